"""Find what is wrong and what is missing in a knowledge graph. docs/python.md describes this API."""

from importlib import import_module
from typing import TYPE_CHECKING

from rudikpy.errors import CacheError, IgnoredSettingWarning, InputError, RudikpyError, SourceError, UsageError
from rudikpy.version import VERSION

if TYPE_CHECKING:
    from rudikpy.api import (
        align,
        align_async,
        audit,
        audit_async,
        check,
        check_async,
        evaluate_claims,
        evaluate_claims_async,
        evaluate_links,
        evaluate_links_async,
        find_errors,
        find_errors_async,
        inspect,
        inspect_async,
        keys,
        keys_async,
        link,
        link_async,
        mine,
        mine_async,
        predict,
        predict_async,
        refine,
        refine_async,
        score,
        score_async,
        translate,
        translate_async,
        vet,
        vet_async,
    )
    from rudikpy.evidence.finding import Anomaly, Finding
    from rudikpy.findings.results import Findings
    from rudikpy.rules.formats.files import export_rules, read_rules
    from rudikpy.rules.formats.text import parse_rule
    from rudikpy.rules.measures import Measures
    from rudikpy.rules.model import AnyOf, Atom, Comparison, Rule
    from rudikpy.rules.ruleset import RuleSet
    from rudikpy.session import KnowledgeGraph
    from rudikpy.session import open as open

__version__ = VERSION
# `open` is public too. It is left out so that `from rudikpy import *` does not hide Python's own.
__all__ = [
    "Anomaly",
    "AnyOf",
    "Atom",
    "CacheError",
    "Comparison",
    "Finding",
    "Findings",
    "IgnoredSettingWarning",
    "InputError",
    "KnowledgeGraph",
    "Measures",
    "RudikpyError",
    "Rule",
    "RuleSet",
    "SourceError",
    "UsageError",
    "align",
    "align_async",
    "audit",
    "audit_async",
    "check",
    "check_async",
    "evaluate_claims",
    "evaluate_claims_async",
    "evaluate_links",
    "evaluate_links_async",
    "export_rules",
    "find_errors",
    "find_errors_async",
    "inspect",
    "inspect_async",
    "keys",
    "keys_async",
    "link",
    "link_async",
    "mine",
    "mine_async",
    "parse_rule",
    "predict",
    "predict_async",
    "read_rules",
    "refine",
    "refine_async",
    "score",
    "score_async",
    "translate",
    "translate_async",
    "vet",
    "vet_async",
]

# Searched in order on first use, so that `rudikpy --help` does not wait for numpy.
_HOMES = (
    *("rules.model", "rules.measures", "rules.ruleset", "rules.formats.text", "rules.formats.files"),
    *("evidence.finding", "findings.results", "api", "session"),
)


def __getattr__(name: str) -> object:
    if name in __dir__():
        for home in _HOMES:
            if hasattr(module := import_module(f"rudikpy.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'rudikpy' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "open", "__version__"]
