"""A learned model as a file: NumPy's zip of plain arrays, with a JSON manifest. Nothing in it is ever executed."""

import io
import json
import zipfile
import zlib
from collections.abc import Hashable
from functools import lru_cache
from pathlib import Path

import numpy as np
from lightgbm.basic import LightGBMError

from rudikpy.errors import InputError, RudikpyError
from rudikpy.model.classifier import Classifier
from rudikpy.model.corruptions import Corruption
from rudikpy.model.features import COLUMNS
from rudikpy.model.pattern_weights import PatternWeights
from rudikpy.model.patterns import PatternKind
from rudikpy.model.plausibility import ErrorRate, Learned
from rudikpy.rules.ruleset import RuleSet

MODEL_VERSION = 2  # Raised whenever a feature changes its meaning.
CACHED_MODELS = 4  # A server vets for several sources.
MAX_UNPACKED_BYTES = 2**31  # Fifty times the model of a graph with hundreds of predicates.


def save(path: str, learned: Learned, rules: RuleSet) -> None:
    manifest = {
        "model_version": MODEL_VERSION,
        "columns": COLUMNS,
        "rules": rules.as_json(),
        "classifiers": {kind.name: classifier.texts for kind, classifier in learned.classifiers.items()},
        "rates": {p: {kind.name: rate for kind, rate in rates.items()} for p, rates in learned.rates.items()},
    }
    arrays = {
        f"{number}.{family}.{name}": array
        for number, predicate in enumerate(learned.rates)
        for family, weights in enumerate(learned.weights[predicate])
        for name, array in weights._asdict().items()
    }
    packed = io.BytesIO()
    np.savez_compressed(packed, manifest=np.frombuffer(json.dumps(manifest).encode(), dtype=np.uint8), **arrays)
    try:
        Path(path).expanduser().write_bytes(packed.getvalue())
    except OSError as error:
        raise RudikpyError(f"cannot write {path}: {error.strerror}") from error


def load(path: str) -> tuple[Learned, RuleSet]:
    try:
        state = Path(path).expanduser().stat()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    return _read(path, (state.st_ino, state.st_size, state.st_ctime_ns))


@lru_cache(maxsize=CACHED_MODELS)
def _read(path: str, _state: Hashable) -> tuple[Learned, RuleSet]:
    try:
        with Path(path).expanduser().open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path} unpacks to more than {MAX_UNPACKED_BYTES // 2**20:,} MB")
            manifest = json.loads(arrays["manifest"].tobytes())
            if (manifest["model_version"], tuple(manifest["columns"])) != (MODEL_VERSION, COLUMNS):
                raise InputError(f"{path} is a model of version {manifest['model_version']}; learn it again")
            learned = Learned(classifiers={Corruption[k]: Classifier(t) for k, t in manifest["classifiers"].items()})
            for number, (predicate, rates) in enumerate(manifest["rates"].items()):
                learned.rates[predicate] = {Corruption[k]: ErrorRate(*map(float, rate)) for k, rate in rates.items()}
                learned.weights[predicate] = [
                    PatternWeights(*(arrays[f"{number}.{family:d}.{name}"] for name in PatternWeights._fields))
                    for family in PatternKind
                ]
            return learned, RuleSet.from_json(manifest["rules"])
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, TypeError, ValueError, LightGBMError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"{path} is damaged, or is no model that --save-model wrote") from error
