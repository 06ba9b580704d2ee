"""Running the checks, and putting what they find in one order."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.errors import BudgetError
from rudikpy.findings.model import Anomaly, Coverage, Finding
from rudikpy.rdf.terms import Fact
from rudikpy.registry import CHECKS
from rudikpy.tasks.context import TaskContext


@dataclass
class Checked:
    suspects: list[Finding] = field(default_factory=list)
    anomalies: list[Anomaly] = field(default_factory=list)
    coverage: list[Coverage] = field(default_factory=list)

    def doubts(self) -> dict[Fact, Finding | Anomaly]:
        """For each fact in doubt, the surest finding about it."""
        found: list[tuple[Fact, Finding | Anomaly]] = [(suspect.fact, suspect) for suspect in self.suspects]
        found += [(fact, anomaly) for anomaly in self.anomalies for fact in anomaly.facts]
        return dict(sorted(found, key=lambda entry: entry[1].score))


async def run_checks(task: TaskContext, names: Iterable[str], scope: CheckScope | None) -> Checked:
    """There is no scope if the budget ran out before any check could start."""
    found, explained = Checked(), set[Fact]()
    for name in names:
        result = CheckResult(checked=0, why="the run's budget was used up")
        check: Check = CHECKS.create(name)
        try:
            if scope:
                task.run.progress(f"Checking {name}", 0, 1)
                result = await check.run(scope, task.settings, task.run)
        except BudgetError as error:
            task.run.missing.append(f"the check {name} was not finished: {error}")
        likely = [anomaly for anomaly in result.anomalies if anomaly.score >= task.settings.min_score]
        if unlikely := len(result.anomalies) - len(likely):
            task.run.notes.append(f"{unlikely:,} anomalies of {name} are not listed (--min-score 0 lists them)")
        likely = [anomaly for anomaly in likely if not (anomaly.facts and explained.issuperset(anomaly.facts))]
        explained.update(result.explains)
        found.suspects += result.suspects
        named = (replace(anomaly, check=name, id="") for anomaly in likely)
        found.anomalies += {anomaly.id: anomaly for anomaly in named}.values()
        found.coverage.append(Coverage(name, int(result.checked), int(result.skipped), result.why))
    found.suspects.sort(key=lambda finding: (-finding.score, finding.fact))
    found.anomalies.sort(key=lambda anomaly: (-anomaly.score, anomaly.id))
    return found
