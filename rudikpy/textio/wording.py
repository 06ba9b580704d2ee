"""Counts and lists as the notes on a file word them."""

from collections.abc import Iterable

LISTED_NAMES = 5


def amount(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def join_names(names: Iterable[str]) -> str:
    names = list(names)
    rest = len(names) - LISTED_NAMES
    return ", ".join(names[:LISTED_NAMES]) + (f" and {rest:,} more" if rest > 0 else "")
