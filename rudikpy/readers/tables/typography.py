"""Names that a word processor has changed in some cells and not in others, so that one entity became two."""

import re
from collections.abc import Iterable, Iterator
from itertools import filterfalse

from rudikpy.textio.wording import counted

_PLAIN = str.maketrans("\u2018\u2019\u201c\u201d\u2010\u2011\u2013\u2014", "''\"\"----")
_TYPESET = re.compile(f"[{''.join(map(chr, _PLAIN))}]")


class Lookalikes:
    """Only the typeset names are remembered, since they are few. They are not merged: both may be meant."""

    def __init__(self) -> None:
        self._typeset: dict[str, str] = {}
        self._found: dict[str, None] = {}

    def survey(self, cells: Iterable[str]) -> None:
        for cell in filter(_TYPESET.search, filterfalse(str.isascii, cells)):
            self._typeset[cell.translate(_PLAIN)] = cell

    def look_for(self, cells: Iterable[str]) -> None:
        if self._typeset:
            self._found |= {cell: None for cell in cells if cell in self._typeset}

    def notes(self) -> Iterator[str]:
        if first := next(iter(self._found), None):
            yield (
                f"read as two entities, though only their apostrophes, quotes or dashes differ: "
                f"{counted(len(self._found), 'pairs')} of names, such as {first[:60]} and {self._typeset[first][:60]}"
            )
