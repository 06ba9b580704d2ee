"""What each format must do for a copy, and the splicing that they share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from rudikpy.rdf.terms import Fact

Replacements: TypeAlias = Mapping[Fact, Fact | None]
"""What takes each fact's place, if anything does."""


class Splice(NamedTuple):
    start: int
    end: int
    text: str


class Editable(Protocol):
    """A file's text, with the places of its facts."""

    notes: list[str]

    def as_read(self, old: Fact, new: Fact) -> Fact:
        """What `new` would be read as in the place of `old`."""
        return new

    def can_replace(self, old: Fact, new: Fact | None) -> bool: ...

    def can_add(self, new: Fact) -> bool: ...

    def edited(self, replacements: Replacements, added: Sequence[Fact]) -> str: ...


def spliced(text: str, splices: Iterable[Splice]) -> str:
    """Facts that share a cell give the same splice, which is made once."""
    parts = []
    done = 0
    for start, end, new in sorted(set(splices)):
        parts += [text[done:start], new]
        done = max(done, end)
    return "".join([*parts, text[done:]])


def with_lines(text: str, lines: Sequence[str]) -> str:
    """Append them, with the line end that the text has."""
    ending = "\r\n" if "\r\n" in text else "\n"
    start = ending * (not text.endswith(("\n", "\r")))
    return text + start + "".join(line + ending for line in lines) if lines else text
