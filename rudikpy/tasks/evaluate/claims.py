"""Claim classification: accuracy and F1 of the probabilities that `check` gives."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rudikpy.evidence.finding import Finding
from rudikpy.rdf.terms import external
from rudikpy.readers.claim_files import Rows, read_claims
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.evaluate.evaluated import Evaluated
from rudikpy.tasks.evaluate.metrics import Evaluation, best_threshold
from rudikpy.tasks.verify import verify_claims
from rudikpy.textio.wording import counted

MIN_VALIDATION_CLAIMS = 5  # From here, a predicate has a threshold of its own, as in CoDEx's protocol.


async def evaluate_claims(task: TaskContext, files: Sequence[Rows], evaluated: Evaluated) -> Evaluation:
    """`files` are the true and false claims of the validation split, which sets the thresholds, then of the test."""
    splits = [await read_claims(task.graph, rows, task.run) for rows in files]
    checked = await verify_claims(task, await evaluated.rules(task), [claim for split in splits for claim in split], {})
    true = np.repeat([True, False, True, False], [len(split) for split in splits])
    chances = np.array([finding.score for finding in checked.claims])
    first = len(splits[0]) + len(splits[1])
    threshold = best_threshold(chances[:first], true[:first])
    predicates = np.array([external(f.p) for f in checked.claims])
    cuts: dict[str, float] = {}
    for predicate in dict.fromkeys(predicates[:first].tolist()):
        if len(rows := np.flatnonzero(predicates[:first] == predicate)) >= MIN_VALIDATION_CLAIMS:
            cuts[predicate] = best_threshold(chances[rows], true[rows])
    said = chances[first:] >= [cuts.get(p, threshold) for p in predicates[first:]]
    truth = true[first:]
    explained = [
        replace(f, verdict="true" if is_true else "false").as_json() | {"explanation": _explanation(f)}
        for f, is_true in zip(checked.claims[first:], said, strict=True)
    ]
    figures = {
        "accuracy": round(float((said == truth).mean()), 4),
        "f1": round(2 * int((said & truth).sum()) / int(said.sum() + truth.sum()), 4),
        "threshold": round(threshold, 4),
        "thresholds": {predicate: round(cut, 4) for predicate, cut in cuts.items()},
        "accuracy_at_half": round(float(((chances[first:] > 0.5) == truth).mean()), 4),
        "claims": explained,
        "rules": checked.rules.as_json()["rules"],
        "run": task.summary(),
    }
    return Evaluation(figures)


def _explanation(claim: Finding) -> str:
    reasons = [*(entry.reason for entry in claim.evidence), *(name.message for name in claim.unknown)]
    reason = next(filter(None, reasons), "")
    return reason or f"It rests on {counted(len(claim.evidence), 'rules')}."
