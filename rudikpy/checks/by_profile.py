"""The base of the checks that need nothing but the graph's profile."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.context import RunContext
from rudikpy.evidence.shapes import Shape
from rudikpy.evidence.signal import Signal
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term
from rudikpy.settings.declarations import FindingOptions


class ProfileCheck(Check):
    needs_all = False
    """Whether a sample of a predicate is of no use to it."""
    nothing = ""
    """Why it has nothing to check, if that is so."""

    def examines(self, profile: GraphProfile, predicate: Term) -> bool:
        return True

    def examined(self, profile: GraphProfile, predicates: Sequence[Term]) -> Sequence[Term]:
        return [predicate for predicate in predicates if self.examines(profile, predicate)]

    @abstractmethod
    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal | Shape]:
        """Yield signals, and the regularities that SHACL can state. It does no I/O."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        profile = await scope.profiler.profile()
        run.budget.check_time()
        wanted = [predicate for predicate in scope.predicates if predicate in profile.sizes]
        ours = [predicate for predicate in self.examined(profile, wanted) if len(profile.index[predicate])]
        usable = [predicate for predicate in ours if predicate in profile.listed or not self.needs_all]
        found = list(self.signals(profile, usable))
        checked = sum(len(profile.index[p]) for p in usable)
        skipped = max(
            sum(profile.sizes[p] if p not in profile.listed else len(profile.index[p]) for p in ours) - checked, 0
        )
        return CheckResult(
            checked=checked,
            signals=[entry for entry in found if isinstance(entry, Signal)],
            shapes=[entry for entry in found if isinstance(entry, Shape)],
            skipped=skipped,
            unseen=skipped,
            why="too large to list" if skipped else "" if checked else self.nothing,
        )
