"""The check against another graph."""

from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.context import RunContext
from rudikpy.settings.declarations import FindingOptions


class AgainstReference(Check):
    """Facts that the graph of --against contradicts, and those that only it has."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        reference = scope.reference
        if reference is None:
            return CheckResult(checked=0, why="there is no other graph; --against names one")
        predicates = [p for p in run.steps("Comparing", scope.predicates) if reference.judged(p)]
        checked = sum(map(reference.judged, predicates))
        skipped = max(sum([await scope.graph.size(predicate) for predicate in scope.predicates]) - checked, 0)
        return CheckResult(
            checked=checked,
            anomalies=[anomaly for predicate in predicates for anomaly in reference.contradictions(predicate)],
            predictions=[found for p in predicates for found in reference.additions(p, options.min_score)],
            skipped=skipped,
            why="the other graph lacks their predicate or one of their ends" * bool(skipped),
        )
