"""What another package needs to add a strategy, a check, a rule format or an engine. See docs/architecture.md."""

from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.context import RunContext
from rudikpy.evidence.finding import Absence
from rudikpy.graph.graph import Graph
from rudikpy.mining.strategies.protocol import MinedPredicate, Strategy
from rudikpy.rules.formats.protocol import Export, RuleFile, RuleFormat
from rudikpy.settings.declarations import FindingOptions, MiningOptions
from rudikpy.sources.sparql.adapter import Adapter

__all__ = [
    "Absence",
    "Adapter",
    "Check",
    "CheckResult",
    "CheckScope",
    "Export",
    "FindingOptions",
    "Graph",
    "MinedPredicate",
    "MiningOptions",
    "RuleFile",
    "RuleFormat",
    "RunContext",
    "Strategy",
]
