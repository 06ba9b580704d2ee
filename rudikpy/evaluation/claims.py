"""Claim classification: accuracy and F1, with everything fitted on the validation split."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rudikpy.arrays import Floats, Mask, among, distinct, extents, locate
from rudikpy.curation import tasks
from rudikpy.curation.calibration import fit_logistic, sigmoid
from rudikpy.curation.claim_files import Rows, read_claims
from rudikpy.curation.findings import Evidence, Finding
from rudikpy.curation.witnesses import witnesses
from rudikpy.evaluation.link_model import LinkModel
from rudikpy.evaluation.links import training_graph
from rudikpy.evaluation.ranking import FEATURES
from rudikpy.evaluation.splits import Questions, known_answers
from rudikpy.graph.heads import Heads
from rudikpy.graph.reader import Graph
from rudikpy.rdf.terms import Fact
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import Json, RuleSet

FIRMNESS = 10.0
# Each direction gives the ranking's features, then these.
_LISTED, _SHARE, _PLACE, _KNOWN = range(FEATURES, FEATURES + 4)


async def evaluate_claims(graph: Graph, files: Sequence[Rows], rules: RuleSet | None) -> Json:
    """`files` are the true and the false claims of the validation split, then those of the test split."""
    splits = [await read_claims(graph, rows) for rows in files]
    claims = [claim for split in splits for claim in split]
    true = np.repeat([True, False, True, False], [len(split) for split in splits])
    valid = np.arange(len(claims)) < len(splits[0]) + len(splits[1])
    if rules is None:
        found, rules, reasons = await _by_mined_rules(graph, claims, splits[0], true[valid])
    else:
        checked = await tasks.check(graph, rules, claims, None)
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
    return {
        "accuracy": round(float((said == truth).mean()), 4),
        "f1": round(2 * int((said & truth).sum()) / int(said.sum() + truth.sum()), 4),
        "threshold": round(threshold, 4),
        "claims": explained,
        "rules": rules.as_json()["rules"],
        "run": graph.connection.summary(),
    }


def best_threshold(chances: Floats, true: Mask) -> float:
    """The cut with the highest accuracy; of several, the nearest to a half."""
    levels = np.unique(chances)
    cuts = np.concatenate(([0.0], (levels[1:] + levels[:-1]) / 2, [1.0 + 1e-9]))
    right = true.sum() - np.searchsorted(np.sort(chances[true]), cuts) + np.searchsorted(np.sort(chances[~true]), cuts)
    best = cuts[right == right.max()]
    return float(best[np.abs(best - 0.5).argmin()])


async def _by_mined_rules(
    graph: Graph, claims: Sequence[Fact], right: Sequence[Fact], true: Mask
) -> tuple[list[Finding], RuleSet, list[str]]:
    """The first claims are those of the validation split, whose truth is `true`."""
    adjacency = await training_graph(graph, [claims])
    questions, model = Questions.of(adjacency, claims), LinkModel(graph.connection, adjacency)
    await model.mine(questions.label)
    await model.fit(Questions.of(adjacency, right))
    seen, best = np.zeros((len(questions.label), FEATURES + 4)), np.full(len(questions.label), -1)
    await model.each("Judging", lambda label: _describe(model, label, questions, seen, best), model.rankers)

    both = np.hstack(np.split(seen, 2))
    both = (both - both[: len(true)].mean(axis=0)) / np.maximum(both[: len(true)].std(axis=0), 1e-3)
    # Each predicate gets a threshold and a slope of its own, held near the common ones.
    own = np.maximum(questions.label[: len(claims), None], -2) // 2 == np.arange(len(adjacency.predicates))
    slope = (both[:, _SHARE] + both[:, FEATURES + 4 + _SHARE])[:, None] / 2
    columns = np.hstack((both, own, own * slope, np.ones((len(claims), 1))))
    firmness = np.concatenate((np.full(both.shape[1], FIRMNESS), np.ones(2 * own.shape[1] + 1)))
    chances = sigmoid(columns @ fit_logistic(columns[: len(true)], true, np.zeros(columns.shape[1]), firmness))

    measures: dict[str, tuple[Rule, Json]] = {}
    found, reasons = [], []
    for row, claim in enumerate(claims):
        rows = (row, row + len(claims)) if row >= len(true) else ()
        evidence = [
            entry
            for side in rows
            for entry in _witnessed(graph, model, questions, side, int(best[side]), row, measures)
        ]
        found.append(Finding(*claim, float(chances[row]), tuple(dict.fromkeys(evidence))))
        reasons.append(_reason(seen[list(rows)]) if rows else "")
    return (
        found,
        RuleSet([rule for rule, _ in measures.values()], {key: m for key, (_, m) in measures.items()}),
        reasons,
    )


def _describe(model: LinkModel, label: int, questions: Questions, seen: Floats, best: np.ndarray) -> None:
    """Note how each claim of one label stands among the other answers that training does not have."""
    width, rows = model.graph.width, np.flatnonzero(questions.label == label)
    known = known_answers(model.graph, label, ())
    seen[rows, _KNOWN] = np.log1p(extents(known // width, questions.node[rows])[1])
    seen[rows, _SHARE], seen[rows, _PLACE] = -np.log(width) * 2, np.log(width)
    for keys, features, cells in model.candidates(label, distinct(questions.node[rows])):
        scores, open_ = model.scores(label, features), ~among(known, keys)
        places = locate(keys, questions.node[rows] * width + questions.answer[rows])
        for row, place in zip(rows[places >= 0].tolist(), places[places >= 0].tolist(), strict=True):
            start, stop = np.searchsorted(keys, (questions.node[row] * width, (questions.node[row] + 1) * width))
            rivals = np.append(scores[start:stop][open_[start:stop] & (np.arange(start, stop) != place)], scores[place])
            seen[row, :FEATURES], seen[row, _LISTED], best[row] = features[place], 1, cells.rule[place]
            seen[row, _SHARE], seen[row, _PLACE] = (
                scores[place] - np.logaddexp.reduce(rivals),
                np.log((rivals >= scores[place]).sum()),
            )


def _witnessed(
    graph: Graph,
    model: LinkModel,
    questions: Questions,
    side: int,
    number: int,
    claim: int,
    measures: dict[str, tuple[Rule, Json]],
) -> list[Evidence]:
    if number < 0:
        return []
    ranker = model.rankers[int(questions.label[side])]
    rule = ranker.rule(number, graph)
    # The two directions can spell one rule in two orders.
    rule, _ = measures.setdefault(rule.id, (rule, {"confidence": round(float(ranker.confidence[number]), 4)}))
    ways = witnesses(graph, Heads(rule, model.graph.relations), questions.node[[claim]], questions.answer[[claim]], 1)
    return [Evidence(rule.id, body) for _, _, body in ways]


def _reason(sides: Floats) -> str:
    confidence = max(float(np.exp(side[1]) - 1e-3) * side[_LISTED] for side in sides)
    support = f"its best rule has a confidence of {confidence:.2f}" if confidence > 1e-3 else "no rule supports it"
    places = (f"number {np.exp(side[_PLACE]):.0f}" if side[_LISTED] else "last" for side in sides)
    return "{}; it ranks {} among the possible objects, and {} among the possible subjects".format(support, *places)
