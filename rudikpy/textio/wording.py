"""Counts and lists as messages word them."""

import re
from collections.abc import Iterable

LISTED_NAMES = 5


def counted(number: int, noun: str) -> str:
    """`noun` is a plural, such as "anomalies"."""
    one = re.sub("(?<=ss)es$|s$", "", re.sub("ies$", "y", noun))
    return f"{number:,} {one if number == 1 else noun}"


def join_names(names: Iterable[str]) -> str:
    names = list(names)
    rest = len(names) - LISTED_NAMES
    return ", ".join(names[:LISTED_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")
