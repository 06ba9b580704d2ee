"""Counts and lists as the notes on a file word them."""

from collections.abc import Iterable

# Names that a note lists. By judgement: enough to recognise what is meant, on one line.
LISTED = 5


def amount(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(names: Iterable[str]) -> str:
    names = list(names)
    rest = len(names) - LISTED
    return ", ".join(names[:LISTED]) + (f" and {rest:,} more" if rest > 0 else "")
