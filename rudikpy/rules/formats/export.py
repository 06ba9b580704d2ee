"""Writing rules one by one, with an account of every rule that did not arrive as it was."""

from collections.abc import Callable, Iterable

from rudikpy.errors import UsageError
from rudikpy.rdf.terms import is_variable
from rudikpy.rules.formats.protocol import Export
from rudikpy.rules.model import Condition, Rule
from rudikpy.rules.ruleset import RuleSet


class ExportLog:
    """Writes each rule that can be written, and keeps the reason for each that cannot."""

    def __init__(self, rules: RuleSet, write: Callable[[Rule], str]) -> None:
        self.written: list[tuple[Rule, str]] = []
        self._warnings: list[str] = []
        for rule in rules:
            try:
                self.written.append((rule, write(rule)))
            except UsageError as error:
                self._warnings.append(f"left out rule {rule.id} ({rule}): {error}")

    @property
    def texts(self) -> list[str]:
        return [text for _, text in self.written]

    def warn(self, caveat: str, applies: Callable[[Rule], bool]) -> None:
        """One warning for all the written rules that it applies to."""
        if ids := [rule.id for rule, _ in self.written if applies(rule)]:
            self._warnings.append(f"{caveat}. This affects {len(ids):,} rule{'s' * (len(ids) > 1)}: {' '.join(ids)}")

    def warn_of_distinct(self, system: str, *, distinct: bool) -> None:
        self.warn(
            f"{system} {'keeps two variables from binding' if distinct else 'lets two variables bind'} one entity, "
            f"so a rule that is {'not ' * distinct}distinct matches {'less' if distinct else 'more'} there",
            lambda rule: rule.distinct != distinct and len(variables((rule.head, *rule.body))) > 1,
        )

    def export(self, lines: list[str], between: str = "") -> Export:
        return Export(between.join(f"{line}\n" for line in lines), self._warnings)


def variables(parts: Iterable[Condition]) -> list[str]:
    return list(dict.fromkeys(term for part in parts for term in part.arguments if is_variable(term)))
