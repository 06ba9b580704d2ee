"""What a rule format is. docs/architecture.md shows how to add one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from rudikpy.errors import InputError
from rudikpy.rules.model import Kind
from rudikpy.rules.ruleset import RuleSet


@dataclass(frozen=True)
class Export:
    """Rules in some format, and an account of every rule that did not arrive as it was."""

    text: str
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<Export of {len(self.text):,} characters, with {len(self.warnings):,} warnings>"


class RuleFile(NamedTuple):
    """The text of a rule file, and what else is known of it."""

    text: str
    name: str
    predicate: str | None
    """With `kind`, the head of the rules, for formats that hold only bodies."""
    kind: Kind | None


class RuleFormat(Protocol):
    """Writes rules, and may read them. The first line of a format's docstring describes it to users."""

    extension: str = "txt"
    has_arithmetic: bool = False
    """Unless it is set, `write` is given no arithmetic rule, and the user is told so."""
    has_dependencies: bool = False
    """The same for dependencies."""

    def write(self, rules: RuleSet) -> Export:
        """Each rule that is left out, or that means something else in this format, needs a warning."""

    def recognises(self, line: str, comments: Sequence[str]) -> bool:
        """Whether a line, which follows these `#` comments, shows a file to be in this format."""
        return False

    def read(self, file: RuleFile) -> RuleSet:
        """Raises `InputError`, with the line, for what it cannot read."""
        raise InputError("this format can only be written")
