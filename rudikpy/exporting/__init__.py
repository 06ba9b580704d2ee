"""Rules in other systems' languages, one module per format. docs/export.md describes them."""

from collections.abc import Callable

from rudikpy.errors import UsageError, suggestion
from rudikpy.exporting.amie import to_amie
from rudikpy.exporting.anyburl import to_anyburl
from rudikpy.exporting.report import Export
from rudikpy.exporting.rudik import to_rudik
from rudikpy.exporting.shacl import to_shacl
from rudikpy.exporting.sparql import to_sparql
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.text import format_rules

__all__ = ["Export", "export_rules"]

_WRITERS: dict[str, Callable[[RuleSet], Export]] = {
    "sparql": to_sparql,
    "shacl": to_shacl,
    "text": lambda rules: Export(format_rules(rules), []),
    "amie": to_amie,
    "anyburl": to_anyburl,
    "rudik": to_rudik,
}


def export_rules(rules: RuleSet, to: str) -> Export:
    """Write rules in a format. Each rule that is left out, or that means something else there, is in `warnings`."""
    if to not in _WRITERS:
        raise UsageError(f"rules are exported to {', '.join(_WRITERS)}, not {to!r}.{suggestion(to, _WRITERS)}")
    return _WRITERS[to](rules)
