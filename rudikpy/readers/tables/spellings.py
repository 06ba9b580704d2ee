"""What a cell could mean, before its column decides."""

from typing import Literal, NamedTuple

ANYWHERE = ""
"""Stands for the convention of a cell that means the same under each."""


class Meaning(NamedTuple):
    lexical: str
    datatype: str
    """Its name in XML Schema."""


class Spelling(NamedTuple):
    kind: Literal["date", "number"]
    meanings: dict[str, Meaning]
    """By convention, as `--dates` and `--decimals` name them. Empty for a date that lacks its century or its year."""
    unit: str = ""
