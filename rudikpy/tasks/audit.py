"""Finding what is wrong, by running the checks, and the whole audit, which also mines and predicts."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.errors import BudgetError
from rudikpy.findings.model import Anomaly, Coverage, Finding
from rudikpy.findings.results import Findings
from rudikpy.graph.loader import FactLoader
from rudikpy.graph.scoring import QUICK_ROWS, score_rules
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term, parse_term
from rudikpy.registry import CHECKS
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.mine import mine
from rudikpy.tasks.predict import Predictor
from rudikpy.tasks.stages import listed, prepared


@dataclass
class _Checked:
    suspects: list[Finding] = field(default_factory=list)
    anomalies: list[Anomaly] = field(default_factory=list)
    coverage: list[Coverage] = field(default_factory=list)


async def errors(task: TaskContext, rules: RuleSet) -> Findings:
    """Run the one check that given rules are for."""
    rules, loader = await prepared(task, rules)
    heads = sorted({rule.head.p for rule in rules})
    found = await _checked(task, ["violations"], CheckScope(task.graph, heads, rules, loader) if loader else None)
    return await listed(
        task, rules, {"suspects": found.suspects}, {"suspects": len(found.suspects)}, (), found.coverage
    )


async def audit(task: TaskContext, predicates: Sequence[str]) -> Findings:
    return await audit_with(task, await mine(task, predicates, to_apply=True), predicates)


async def audit_with(task: TaskContext, rules: RuleSet, predicates: Sequence[str]) -> Findings:
    """The rest of an audit, once its rules are settled."""
    settings, run = task.settings, task.run
    rules, loader = await prepared(task, rules)
    if loader:
        rules = await score_rules(loader, rules, settings, run, min(QUICK_ROWS, settings.max_pairs))
    checks = [name for name in dict.fromkeys(settings.check or CHECKS) if name not in settings.skip_check]
    if not checks:
        run.notes.append("every check was skipped, so nothing can be suspect (--skip-check)")
    found = await _checked(task, checks, await _scope(task, predicates, rules, loader) if loader else None)
    predictions: list[Finding] = []
    predicted: Counter[Term] = Counter()
    if loader and rules:
        predictor = Predictor(loader, rules, settings, run)
        predictions, predicted = await predictor.findings("positive"), predictor.totals
    wrong = Counter(finding.p for finding in found.suspects)
    targets = [
        target | {"suspects": wrong[p], "predictions": predicted[p]}
        for target in rules.targets
        for p in [parse_term(target["predicate"])]
    ]
    return await listed(
        task,
        replace(rules, targets=targets),
        {"suspects": found.suspects, "predictions": predictions},
        {"suspects": len(found.suspects), "anomalies": len(found.anomalies), "predictions": predicted.total()},
        found.anomalies,
        found.coverage,
    )


async def _scope(task: TaskContext, names: Sequence[str], rules: RuleSet, loader: FactLoader) -> CheckScope | None:
    graph = task.graph
    try:
        predicates = [await graph.catalogue.predicate(name) for name in names] or await graph.predicates()
    except BudgetError as error:
        task.run.missing.append(f"nothing was checked: {error}")
        return None
    return CheckScope(graph, list(filter(can_ask_about, dict.fromkeys(predicates))), rules, loader)


async def _checked(task: TaskContext, names: Iterable[str], scope: CheckScope | None) -> _Checked:
    """There is no scope if the budget ran out before any check could start."""
    found = _Checked()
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
        found.suspects += result.suspects
        named = (replace(anomaly, check=name, id="") for anomaly in likely)
        found.anomalies += {anomaly.id: anomaly for anomaly in named}.values()
        found.coverage.append(Coverage(name, int(result.checked), int(result.skipped), result.why))
    found.suspects.sort(key=lambda finding: (-finding.score, finding.fact))
    found.anomalies.sort(key=lambda anomaly: (-anomaly.score, anomaly.id))
    return found
