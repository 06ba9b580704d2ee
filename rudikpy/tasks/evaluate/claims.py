"""Claim classification: accuracy and F1, with everything fitted on the validation split."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rudikpy.arrays import Floats, Mask, among, distinct, extents, locate, pack
from rudikpy.findings.model import Evidence, Finding
from rudikpy.graph.claim_files import Rows, read_claims
from rudikpy.graph.directed import predicate_of
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.parallel.threads import in_threads
from rudikpy.plausibility.calibration import fit_logistic, sigmoid
from rudikpy.plausibility.ranking.model import LinkModel
from rudikpy.plausibility.ranking.questions import Questions, known_answers
from rudikpy.plausibility.ranking.ranker import FEATURES
from rudikpy.rdf.terms import Fact
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.evaluate.metrics import Evaluation, best_threshold
from rudikpy.tasks.evaluate.training import Evaluated, training_graph
from rudikpy.tasks.verify import verify

# The L2 penalty on the weights that all predicates share; each one's own have 1. By judgement.
L2_PENALTY = 10.0
# Each direction gives the ranking's features, then these.
_LISTED, _SHARE, _PLACE, _KNOWN = range(FEATURES, FEATURES + 4)


async def evaluate_claims(task: TaskContext, files: Sequence[Rows], evaluated: Evaluated) -> Evaluation:
    """`files` are the true and the false claims of the validation split, then those of the test split."""
    rules = await evaluated.rules(task)
    splits = [await read_claims(task.graph, rows, task.run) for rows in files]
    claims = [claim for split in splits for claim in split]
    true = np.repeat([True, False, True, False], [len(split) for split in splits])
    valid = np.arange(len(claims)) < len(splits[0]) + len(splits[1])
    if rules is None:
        found, rules, reasons = await _by_mined_rules(task, claims, splits[0], true[valid])
    else:
        checked = await verify(task, rules, claims, None)
        found, rules = list(checked.claims), checked.rules
        reasons = [
            f"{len(f.evidence)} rules speak for or against it" if f.evidence else "no rule applies" for f in found
        ]
    chances = np.array([finding.score for finding in found])
    threshold = best_threshold(chances[valid], true[valid])
    said, truth = chances[~valid] >= threshold, true[~valid]
    explained = [
        replace(finding, verdict="true" if finding.score >= threshold else "false").as_json() | {"explanation": reason}
        for finding, reason in list(zip(found, reasons, strict=True))[int(valid.sum()) :]
    ]
    figures = {
        "accuracy": round(float((said == truth).mean()), 4),
        "f1": round(2 * int((said & truth).sum()) / int(said.sum() + truth.sum()), 4),
        "threshold": round(threshold, 4),
        "claims": explained,
        "rules": rules.as_json()["rules"],
        "run": task.summary(),
    }
    return Evaluation(figures)


async def _by_mined_rules(
    task: TaskContext, claims: Sequence[Fact], right: Sequence[Fact], true: Mask
) -> tuple[list[Finding], RuleSet, list[str]]:
    """The first claims are those of the validation split, whose truth is `true`."""
    index = await training_graph(task, [claims])
    questions, model = Questions.of(index, claims), LinkModel(index, task.settings, task.run)
    await model.mine(questions.directed)
    await model.fit(Questions.of(index, right))
    seen, best = np.zeros((len(questions.directed), FEATURES + 4)), np.full(len(questions.directed), -1)
    await in_threads(
        task.run, "Judging", lambda directed: _describe(model, directed, questions, seen, best), model.rankers
    )

    both = np.hstack(np.split(seen, 2))
    both = (both - both[: len(true)].mean(axis=0)) / np.maximum(both[: len(true)].std(axis=0), 1e-3)
    # Each predicate gets a threshold and a slope of its own, held near the common ones.
    own = predicate_of(questions.directed[: len(claims), None]) == np.arange(len(index.predicates))
    slope = (both[:, _SHARE] + both[:, FEATURES + 4 + _SHARE])[:, None] / 2
    columns = np.hstack((both, own, own * slope, np.ones((len(claims), 1))))
    l2_penalty = np.concatenate((np.full(both.shape[1], L2_PENALTY), np.ones(2 * own.shape[1] + 1)))
    chances = sigmoid(columns @ fit_logistic(columns[: len(true)], true, np.zeros(columns.shape[1]), l2_penalty))

    measures: dict[str, tuple[Rule, Measures]] = {}
    found, reasons = [], []
    for row, claim in enumerate(claims):
        rows = (row, row + len(claims)) if row >= len(true) else ()
        evidence = [
            entry for side in rows for entry in _witnessed(model, questions, side, int(best[side]), row, measures)
        ]
        found.append(Finding(*claim, float(chances[row]), tuple(dict.fromkeys(evidence))))
        reasons.append(_reason(seen[list(rows)]) if rows else "")
    return (
        found,
        RuleSet([rule for rule, _ in measures.values()], {key: m for key, (_, m) in measures.items()}),
        reasons,
    )


def _describe(model: LinkModel, directed: int, questions: Questions, seen: Floats, best: np.ndarray) -> None:
    """Note how each claim of one directed predicate stands among the other answers that training does not have."""
    node_count, rows = model.index.node_count, np.flatnonzero(questions.directed == directed)
    known = known_answers(model.index, directed, ())
    seen[rows, _KNOWN] = np.log1p(extents(model.index.pairs_of(known)[0], questions.node[rows])[1])
    seen[rows, _SHARE], seen[rows, _PLACE] = -np.log(node_count) * 2, np.log(node_count)
    for keys, features, cells in model.candidates(directed, distinct(questions.node[rows])):
        scores, open_ = model.scores(directed, features), ~among(known, keys)
        places = locate(keys, model.index.pair_keys(questions.node[rows], questions.answer[rows]))
        for row, place in zip(rows[places >= 0].tolist(), places[places >= 0].tolist(), strict=True):
            start, stop = np.searchsorted(keys, pack(questions.node[row] + np.arange(2), 0, node_count))
            rivals = np.append(scores[start:stop][open_[start:stop] & (np.arange(start, stop) != place)], scores[place])
            seen[row, :FEATURES], seen[row, _LISTED], best[row] = features[place], 1, cells.rule[place]
            seen[row, _SHARE], seen[row, _PLACE] = (
                scores[place] - np.logaddexp.reduce(rivals),
                np.log((rivals >= scores[place]).sum()),
            )


def _witnessed(
    model: LinkModel,
    questions: Questions,
    side: int,
    number: int,
    claim: int,
    measures: dict[str, tuple[Rule, Measures]],
) -> list[Evidence]:
    if number < 0:
        return []
    ranker = model.rankers[int(questions.directed[side])]
    rule = ranker.rule(number)
    # The two directions can spell one rule in two orders.
    rule, _ = measures.setdefault(rule.id, (rule, {"confidence": round(float(ranker.confidence[number]), 4)}))
    ways = RuleEvaluator(rule, model.index).witnesses(questions.node[[claim]], questions.answer[[claim]], 1)
    return [Evidence(rule.id, body) for _, _, body in ways]


def _reason(sides: Floats) -> str:
    confidence = max(float(np.exp(side[1]) - 1e-3) * side[_LISTED] for side in sides)
    support = f"its best rule has a confidence of {confidence:.2f}" if confidence > 1e-3 else "no rule supports it"
    places = (f"number {np.exp(side[_PLACE]):.0f}" if side[_LISTED] else "last" for side in sides)
    return "{}; it ranks {} among the possible objects, and {} among the possible subjects".format(support, *places)
