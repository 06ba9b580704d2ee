"""Learning the plausibility model from a graph alone: its facts against their corruptions."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from rudikpy.arrays import Floats, Ints, hashed, shuffled
from rudikpy.context import RunContext
from rudikpy.graph.ids import term_id
from rudikpy.parallel.threads import in_threads
from rudikpy.plausibility.cases import Cases
from rudikpy.plausibility.classifier import Classifier
from rudikpy.plausibility.corruptions import Corruption, corruptions
from rudikpy.plausibility.features import Features, Table
from rudikpy.plausibility.model import KnownGraph, Learned, PlausibilityModel
from rudikpy.plausibility.pattern_weights import PatternWeights
from rudikpy.plausibility.shares import Curve, Prior, Ranked, curves
from rudikpy.rdf.terms import Term

# The values below are all by judgement.

# Facts of one predicate, and corruptions of one kind, below which nothing is learned of it.
FEWEST = 10
# Facts that are learned from, in all and of one predicate.
MOST_FACTS, MOST_OF_ONE = 200_000, 40_000
# Corruptions for each fact: more where the facts are few, up to so many in all. Ranks are only as fine as that.
LEAST_PER_FACT, MOST_PER_FACT, AFFORDABLE = 1.5, 5, 180_000
# The fewest corruptions for a predicate.
FEWEST_CORRUPTIONS = 600
# Facts that one classifier sees for each corruption of its kind.
FACTS_PER_CORRUPTION = 4
# True facts add up as one of these powers of the rank among corruptions.
POWERS = (1, 1.3, 1.6, 2, 2.5, 3)
# Errors are looked for up to the first rank, or the second if facts are at most this many times as dense between them.
REACH, FAR_REACH, PILE = 0.6, 0.9, 4
# A graph may be all but free of errors, and its predicates are much alike in that.
PRIOR = Prior(least=1e-4, spread=0.3)
# Share of errors from which they blunt a classifier enough to fit it again without them.
NOISY = 0.005
# The kind that a fact has among the corruptions.
_FACT = -1


class _TrainingSet(NamedTuple):
    """One predicate's facts, followed by its corruptions."""

    weights: list[PatternWeights]
    table: Table
    kind: Ints
    folds: Ints
    has_values: bool


async def learn(known: KnownGraph, seed: int, run: RunContext) -> PlausibilityModel:
    features = Features(known.index)
    model = PlausibilityModel(known, features, Learned())
    predicates = [predicate for predicate, facts in known.facts.items() if len(facts) >= FEWEST]
    total = max(sum(min(len(known.facts[p]), MOST_OF_ONE) for p in predicates), 1)
    share, per_fact = min(1.0, MOST_FACTS / total), min(max(AFFORDABLE / total, LEAST_PER_FACT), MOST_PER_FACT)
    made = await in_threads(
        run, "Learning", lambda n: _examples(model, predicates[n], share, per_fact, seed), range(len(predicates))
    )
    examples = dict(zip(predicates, made, strict=True))
    fits = await in_threads(run, "Learning", lambda kind: _fit(examples, Corruption(kind), seed), Corruption)
    oddities = {p: np.full((int((own.kind == _FACT).sum()), len(Corruption)), np.nan) for p, own in examples.items()}
    for kind, fit in zip(Corruption, fits, strict=True):
        if fit is None:
            continue
        model.learned.classifiers[kind], found = fit
        for predicate, (curve, oddity) in found.items():
            model.learned.weights[predicate] = examples[predicate].weights
            model.learned.curves.setdefault(predicate, {})[kind] = curve
            oddities[predicate][:, kind] = oddity
    model.of_facts |= {p: own for p, own in oddities.items() if len(own) == len(known.facts[p])}
    return model


def _examples(model: PlausibilityModel, predicate: Term, share: float, per_fact: float, seed: int) -> _TrainingSet:
    known, facts = model.known, model.known.facts[predicate]
    index, head = known.index, known.head(predicate)
    if len(facts) > (most := max(round(share * min(len(facts), MOST_OF_ONE)), FEWEST_CORRUPTIONS)):
        facts = facts[shuffled(seed, index.ids[facts.s], index.ids[facts.o])[:most]]
    rng = np.random.default_rng(hashed(seed, np.array([term_id(predicate)])))
    count = max(round(per_fact * len(facts)), FEWEST_CORRUPTIONS)
    false, kind = corruptions(index, head, facts, known.entities, count, rng)
    cases, kind = Cases.union((facts, false)), np.concatenate((np.full(len(facts), _FACT), kind))
    weights, table = model.features.learn(head, known.rules_of(predicate), cases, kind == _FACT)
    return _TrainingSet(weights, table, kind, cases.folds(index), bool(index.literal[facts.o].mean() > 0.5))


def _fit(
    examples: Mapping[Term, _TrainingSet], kind: Corruption, seed: int
) -> tuple[Classifier, dict[Term, tuple[Curve, Floats]]] | None:
    """Return the classifier for one kind, with each predicate's curve and the oddities of its facts."""
    examples = {p: own for p, own in examples.items() if (own.kind == kind).sum() >= FEWEST}
    trust = {predicate: np.ones((own.kind == _FACT).sum()) for predicate, own in examples.items()}
    folds = np.concatenate([np.empty(0), *(own.folds[own.kind == kind] % 2 for own in examples.values())])
    if len(set(folds)) < 2:
        return None
    for _ in range(2):
        classifier, found = _classifier(examples, kind, trust, seed), dict[Term, tuple[Curve, Floats]]()
        ranked = {predicate: _ranked(classifier, own, kind) for predicate, own in examples.items()}
        # Links and values go wrong for different reasons, so neither says how clean the other is.
        for has_values in (False, True):
            alike = [predicate for predicate, own in examples.items() if own.has_values == has_values]
            for predicate, curve in zip(alike, curves([ranked[p] for p in alike], POWERS, PRIOR), strict=True):
                found[predicate] = curve, ranked[predicate].mixed
        errors = sum(curve.rate * len(oddity) for curve, oddity in found.values())
        if kind == Corruption.NEAR or errors < NOISY * sum(map(len, trust.values())):
            break
        trust = {predicate: expit(-curve.at(oddity)) for predicate, (curve, oddity) in found.items()}
    return classifier, found


def _ranked(classifier: Classifier, own: _TrainingSet, kind: Corruption) -> Ranked:
    facts, false = (
        classifier.oddity(own.table[rows], own.folds[rows]) for rows in (own.kind == _FACT, own.kind == kind)
    )
    ranked = Ranked(facts, false, len(facts), REACH)
    near, far = ranked.counts(np.array([0, REACH, FAR_REACH]))
    is_even = far / (FAR_REACH - REACH) <= PILE * (near + 1) / REACH
    apart = ranked._replace(reach=FAR_REACH, is_apart=True)
    return apart if is_even and apart.thins_out() else ranked


def _classifier(
    examples: Mapping[Term, _TrainingSet], kind: Corruption, trust: Mapping[Term, Floats], seed: int
) -> Classifier:
    """Each predicate's facts and corruptions weigh the same. `trust` is each fact's chance of being true."""
    rng, parts = np.random.default_rng([seed, kind]), []
    for predicate, own in examples.items():
        false = np.flatnonzero(own.kind == kind)
        facts = rng.permutation(len(trust[predicate]))[: FACTS_PER_CORRUPTION * len(false)]
        rows = np.concatenate((facts, false))
        weight = np.concatenate((trust[predicate][facts], np.full(len(false), len(facts) / len(false))))
        parts.append((own.table[rows], own.kind[rows] == kind, weight, own.folds[rows]))
    table, is_false, weight, folds = map(np.concatenate, zip(*parts, strict=True))
    return Classifier.fit(table, is_false, weight, folds, seed)
