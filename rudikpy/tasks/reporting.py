"""From what an audit has found to its result: less the baseline, cut to the limit, and with names."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import filterfalse

from rudikpy.errors import BudgetError
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.findings.baseline import Baseline, record_unlisted
from rudikpy.findings.results import Findings
from rudikpy.profile.loading import OWN_DATA
from rudikpy.rdf.terms import Term, parse_term
from rudikpy.rules.ruleset import Json
from rudikpy.tasks.anchoring import with_owners
from rudikpy.tasks.checking import (
    Checked,
    described,
    note_samples,
    note_unlikely,
    without_ignored,
)
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.examining import Examined
from rudikpy.tasks.stages import build_findings
from rudikpy.textio.wording import counted, join_names


async def report(task: TaskContext, examined: Examined, baseline: Findings | None) -> Findings:
    settings = task.settings
    rules = examined.rules
    found = replace(without_ignored(task, examined.found))
    predictions = examined.predictions
    predicted = examined.predicted.copy()
    profile = examined.profile
    if task.ignored:
        predicted.subtract(prediction.p for prediction in predictions)
        predictions = task.ignored.remaining(predictions, are_missing=True)
        predicted.update(prediction.p for prediction in predictions)
        if unused := [*map(str, task.ignored.unused())]:
            task.run.notes.append(f"these entries of {task.ignored.path} cover nothing: {join_names(unused)}")
    everything = await anchor_findings(task, found)
    if baseline:
        predictions = _keep_news(task, Baseline(baseline, everything, settings), found, predictions, predicted)
    note_samples(task, found)
    note_unlikely(task, found)
    found = described(task, found, profile, predictions[: settings.limit])
    wrong = Counter(finding.p for finding in found.suspects)
    targets = [
        target | {"suspects": wrong[p], "predictions": predicted[p]}
        for target in rules.targets
        for p in [parse_term(target["predicate"])]
    ]
    findings = await build_findings(
        task,
        replace(rules, targets=targets),
        {"suspects": found.suspects, "predictions": predictions},
        {"suspects": len(found.suspects), "anomalies": len(found.anomalies), "predictions": predicted.total()},
        found.anomalies,
        found.coverage,
        found.names,
    )
    shown: list[Finding | Anomaly] = [*findings.suspects, *findings.anomalies]
    size = await _size(task) if profile else None
    return replace(findings, shapes=found.shapes, unlisted=record_unlisted(everything, shown, settings), size=size)


async def _size(task: TaskContext) -> Json | None:
    with suppress(BudgetError):
        tally = await task.graph.source.predicates()
        counts = [count for predicate, count in tally.counts.items() if not predicate.startswith(OWN_DATA)]
        return {"facts": sum(counts), "predicates": len(counts)} if tally.exact else None
    return None


async def anchor_findings(task: TaskContext, found: Checked) -> list[Finding | Anomaly]:
    """Return all the findings. A baseline knows their blank nodes by their owners."""
    found.suspects = await with_owners(task.graph, found.suspects)
    found.anomalies = await with_owners(task.graph, found.anomalies)
    found.unlikely = await with_owners(task.graph, found.unlikely)
    return [*found.suspects, *found.anomalies, *found.unlikely]


def _keep_news(
    task: TaskContext, baseline: Baseline, found: Checked, predictions: list[Finding], predicted: Counter[Term]
) -> list[Finding]:
    """Take what the baseline has out of `found` and `predicted`, and return the new predictions."""
    errors_before = len(found.suspects) + len(found.anomalies)
    predictions_before = len(predictions)
    found.suspects = baseline.news(found.suspects)
    found.anomalies = baseline.news(found.anomalies)
    found.unlikely = baseline.news(found.unlikely)
    predicted.subtract(finding.p for finding in filter(baseline.predicts, predictions))
    predictions = list(filterfalse(baseline.predicts, predictions))
    old_errors = errors_before - len(found.suspects) - len(found.anomalies)
    old_predictions = predictions_before - len(predictions)
    task.run.notes.append(f"{counted(old_errors + old_predictions, 'findings')} of the baseline not listed")
    if old_errors:
        task.run.withhold("suspects", f"the baseline has the {old_errors:,} found", as_note=False)
    if old_predictions:
        task.run.withhold("predictions", f"the baseline has the {old_predictions:,} found", as_note=False)
    if baseline.assumed:
        task.run.notes.append(
            f"the baseline lists only the first of a group, so {baseline.assumed:,} more are known by their number "
            "alone; a new baseline would have them all"
        )
    return predictions
