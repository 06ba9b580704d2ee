"""Reading the ranker's weights."""

import json
import math
from pathlib import Path

from rudikpy import scoring
from rudikpy.errors import InputError
from rudikpy.scoring.ranker import Ranker
from rudikpy.textio.opening import read_text

SHIPPED = Path(scoring.__file__).with_name("weights.json")


def read_ranker(path: str | None) -> Ranker:
    text = read_text(path or SHIPPED)
    try:
        weights = {name: float(weight) for name, weight in json.loads(text).items()}
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        weights = {}
    if "error" not in weights or not all(map(math.isfinite, weights.values())):
        raise InputError(f'{path} has no weights: it should be JSON with a number for "error" and for other features')
    return Ranker(weights)
