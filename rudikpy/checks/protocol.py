"""What a check is. docs/architecture.md shows how to add one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from rudikpy.context import RunContext
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.evidence.focus import Focus
from rudikpy.evidence.shapes import Shape
from rudikpy.evidence.signal import Signal
from rudikpy.evidence.violation import Violation
from rudikpy.graph.graph import Graph
from rudikpy.graph.view import GraphView
from rudikpy.model.learner import Learner
from rudikpy.profile.loading import Profiler
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.ruleset import RuleSet
from rudikpy.settings.declarations import FindingOptions, MiningOptions

if TYPE_CHECKING:
    from rudikpy.linking.reference import Reference


@dataclass(frozen=True)
class CheckScope:
    """What an audit gives a check to look at."""

    graph: Graph
    predicates: Sequence[Term]
    """Those that the user named, or else all of the graph's."""
    rules: RuleSet
    view: GraphView
    """Has the facts that the rules need."""
    learner: Learner
    """Gives the plausibility model, which all checks share."""
    profiler: Profiler
    """Gives the graph's profile, which they share too."""
    reference: "Reference | None" = None
    """The graph of `--against`."""
    only_rules: bool = False
    """Whether nothing but the rules is to be applied."""
    predicts: bool = True
    """Whether missing facts are wanted too."""
    focus: Focus | None = None
    """Where only some entities' findings are wanted, a check may spare itself the work on others."""

    @classmethod
    def of(cls, learner: Learner, predicates: Sequence[Term], options: MiningOptions, run: RunContext) -> "CheckScope":
        profiler = Profiler(learner.view.graph, predicates, options.schema, options, run)
        return cls(learner.view.graph, predicates, learner.rules, learner.view, learner, profiler)


class Conflicts(NamedTuple):
    violations: Sequence[Violation]
    rules: RuleSet
    sizes: Mapping[Term, int]
    odds: Mapping[Fact, float]
    """The link model's log odds that a fact is wrong."""
    stances: Mapping[Fact, float]
    """The part of those that comes from another graph."""
    are_around_a_change: bool = False
    """How often a rule is broken is then known only from its measures."""


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """What a check found, in any order, and how many facts it looked at."""

    checked: int
    anomalies: Sequence[Anomaly] = ()
    suspects: Sequence[Finding] = ()
    """Each needs evidence that names one of the scope's rules."""
    signals: Sequence[Signal] = ()
    """What our own checks return. Scoring makes anomalies of them."""
    conflicts: Conflicts | None = None
    """Violations of rules. Scoring blames one fact of each, once it knows what the other checks doubt."""
    predictions: Sequence[Finding] = ()
    shapes: Sequence[Shape] = ()
    """The regularities that it has learned, as far as SHACL can state them."""
    by_model: bool = False
    """Its scores are the plausibility model's, as those of the suspects are."""
    gives_way: bool = False
    """Leave out its anomalies about facts that a listed finding of another check accounts for."""
    least_score: float = 0
    """It left out doubts that score below this, and would report them for a lower `min_score`."""
    skipped: int = 0
    unseen: int = 0
    """Those of the skipped facts that it could have judged, had they been read. They make the run partial."""
    why: str = ""
    """Why facts were skipped, or why there was nothing to check."""


class Check(Protocol):
    """Looks for one kind of error. The audit names, filters and ranks what it finds."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        """A `BudgetError` may be let through: the audit then says that this check is missing."""
