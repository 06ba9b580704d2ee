"""Learning the plausibility model from a graph alone: its facts against their corruptions."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, groups, hash_rows, random_order
from rudikpy.context import RunContext
from rudikpy.graph.ids import term_id
from rudikpy.model.cases import Cases
from rudikpy.model.classifier import BinnedTable, Classifier, Growth, oddities_by
from rudikpy.model.corruptions import Corruption, corruptions
from rudikpy.model.features import COLUMNS, Features, distinct_rows
from rudikpy.model.known import KnownGraph
from rudikpy.model.lists import Lists
from rudikpy.model.pattern_weights import PatternWeights
from rudikpy.model.plausibility import ErrorRate, Learned, PlausibilityModel
from rudikpy.model.shares import MAX_CHANCE, Ranked, SharePrior, floors
from rudikpy.parallel.threads import in_threads, side_by_side, thread_count
from rudikpy.rdf.terms import Term
from rudikpy.rules.shapes import gives_names

MIN_CASES = 10  # Facts of one predicate, or corruptions of one kind.
MAX_FACTS = 150_000
MAX_FACTS_PER_PREDICATE = 40_000
MAX_VALUE_FACTS = 2000  # The model judges those only in a conflict, or as a prediction.
MIN_CORRUPTIONS_PER_FACT = 1.0
MAX_CORRUPTIONS_PER_FACT = 5  # Few facts get more, since ranks are only as fine as the corruptions.
CORRUPTION_BUDGET = 80_000
MIN_CORRUPTIONS_RANGE = (200, 600)  # For one predicate.
MIN_CORRUPTIONS_BUDGET = 40_000  # What those minimums may cost for all predicates.
FACTS_PER_CORRUPTION = 2
GROWTH = Growth(trees=30, least_gain=0.0)
GROWTH_FOR_PEERS = Growth(trees=60, least_gain=6.0)  # They are the hardest to tell, and the likeliest to fit noise.
# True facts add up as one of these powers of the rank among corruptions.
POWERS = (1, 1.3, 1.6, 2, 2.5, 3)
ERROR_RANK_LIMIT = 0.6  # Errors are looked for up to this rank.
FAR_ERROR_RANK_LIMIT = 0.9  # Or up to this one, unless facts pile up between the two.
MAX_DENSITY_RATIO = 4
# A graph may be all but free of errors, and its predicates are much alike in that.
PRIOR = SharePrior(least=1e-4, spread=0.3)
MIN_REFITTING_ERROR_RATE = 0.005  # So many errors blunt a classifier, which is fitted again without them.
MIN_FACT_WEIGHT = 0.05
# Of the facts that look like errors only for want of backing, the share that lie beside a gap.
BY_A_GAP = 0.12
# Share of the facts of any real graph that are true, and yet look just like a corruption: a song on a second album.
UNUSUAL = {Corruption.PEER: 0.002, Corruption.REPLACED: 0.002, Corruption.MISNAMED: 0.002, Corruption.ANY_END: 0.0005}
NAME_ERROR_DISCOUNT = 0.4  # The model sees only that a name is shared or a second one, as true names are.
MIN_DOUBTED_LOG_ODDS = -2.0
_EVIDENCE = [COLUMNS.index(f"{kind} count") for kind in ("one_step", "two_steps", "three_steps", "rules_against")]


class _TrainingSet(NamedTuple):
    """One predicate's facts, followed by their corruptions."""

    cases: Cases
    drawn: Ints
    """The facts' rows among the known ones."""
    facts: Ints
    """Their rows in the table of all predicates."""
    false: Ints
    kind: Ints
    has_values: bool


async def learn(known: KnownGraph, seed: int, run: RunContext) -> PlausibilityModel:
    features, examples = await side_by_side(run, partial(Features, known.index), partial(_examples, known, seed))
    model = PlausibilityModel(known, features, Learned())
    if not examples:
        return model
    training = _Training(model, examples, seed)
    predicates = list(examples)
    weights = await in_threads(run, "Learning", training.describe, predicates)
    training.finish_table(thread_count(run))
    fits = await in_threads(run, "Learning", training.fit, Corruption)
    for kind, fit in zip(Corruption, fits, strict=True):
        if fit is None:
            continue
        model.learned.classifiers[kind], found = fit
        for predicate, (rate, oddity) in found.items():
            model.learned.rates.setdefault(predicate, {})[kind] = rate
            model.judged(predicate)[examples[predicate].drawn, kind] = oddity
    model.learned.weights = {p: own for p, own in zip(predicates, weights, strict=True) if p in model.learned.rates}
    return model


def _examples(known: KnownGraph, seed: int) -> dict[Term, _TrainingSet]:
    usable = {p: own for p, own in known.facts.items() if len(own) >= MIN_CASES}
    of_values = {p for p, own in usable.items() if known.index.literal[own.o].mean() > 0.5}
    sizes = {
        p: min(len(own), MAX_VALUE_FACTS if p in of_values else MAX_FACTS_PER_PREDICATE) for p, own in usable.items()
    }
    total = max(sum(sizes.values()), 1)
    found = {}
    first = 0
    share = min(1.0, MAX_FACTS / total)
    per_fact = min(max(CORRUPTION_BUDGET / total, MIN_CORRUPTIONS_PER_FACT), MAX_CORRUPTIONS_PER_FACT)
    fewest = int(np.clip(MIN_CORRUPTIONS_BUDGET / max(len(sizes), 1), *MIN_CORRUPTIONS_RANGE))
    for predicate, size in sizes.items():
        facts = known.facts[predicate]
        most = max(round(share * size), fewest)
        drawn = np.arange(len(facts))
        if len(facts) > most:
            drawn = random_order(seed, known.index.ids[facts.s], known.index.ids[facts.o])[:most]
        facts = facts[drawn]
        rng = np.random.default_rng(hash_rows(seed, np.array([term_id(predicate)])))
        has_values = predicate in of_values
        # Values go wrong in fewer ways.
        count = max(round(per_fact * len(facts)), fewest) // (2 if has_values else 1)
        false, kind = corruptions(known.index, known.head(predicate), facts, known.entities, count, rng)
        rows = np.arange(first, first := first + len(facts) + len(false))
        found[predicate] = _TrainingSet(
            Cases.union((facts, false)), drawn, rows[: len(facts)], rows[len(facts) :], kind, has_values
        )
    return found


class _Training:
    def __init__(self, model: PlausibilityModel, examples: Mapping[Term, _TrainingSet], seed: int) -> None:
        self._model = model
        self._examples = examples
        self._seed = seed
        self._lists = Lists(model.known.index, examples)
        self._halves = np.concatenate([own.cases.halves(model.known.index) for own in examples.values()])
        self._table = np.empty((len(self._halves), len(COLUMNS)), dtype=np.float16)

    def describe(self, predicate: Term) -> list[PatternWeights]:
        """Weigh a predicate's patterns, and fill in its rows of the table."""
        own = self._examples[predicate]
        true = np.arange(len(own.cases)) < len(own.facts)
        rows = slice(own.facts[0], own.facts[0] + len(own.cases))
        weights, self._table[rows] = self._model.features.learn(
            self._model.known.head(predicate), self._model.known.rules_of(predicate), own.cases, true
        )
        return weights

    def finish_table(self, threads: int) -> None:
        self._binned = BinnedTable(self._table, self._halves, threads)
        first, alike = distinct_rows(self._table, self._halves)
        self._first_alike = first[alike]

    def fit(self, kind: Corruption) -> tuple[Classifier, dict[Term, tuple[ErrorRate, Floats]]] | None:
        """Return the classifier for one kind, with each predicate's error rate and the oddities of its facts."""
        false = {p: rows for p, own in self._examples.items() if len(rows := own.false[own.kind == kind]) >= MIN_CASES}
        if len(set(self._halves[np.concatenate([NONE, *false.values()])])) < 2:
            return None
        trust = {predicate: np.ones(len(self._examples[predicate].facts)) for predicate in false}
        isolated: dict[Term, Ranked] = {}
        for _ in range(2):
            classifier = self._classifier(kind, false, trust)
            shares: dict[Term, float] = {}
            usual: dict[Term, float] = {}
            ranked = self._ranked(classifier, false)
            # A group that stood apart at first has been counted, and better trees would only split it by noise.
            counted = ranked | isolated
            isolated = {predicate: own for predicate, own in ranked.items() if own.is_isolated()}
            # Links and values go wrong for different reasons, so neither says how clean the other is.
            for has_values in (False, True):
                alike = [predicate for predicate in false if self._examples[predicate].has_values == has_values]
                shares.update(zip(alike, floors([counted[p] for p in alike], POWERS, PRIOR), strict=True))
                usual |= dict.fromkeys(alike, float(np.median([shares[p] for p in alike] or 0)))
            # Where corrupted values look like true ones, any floor fits, and says nothing of how many are wrong.
            blind = (p for p in false if self._examples[p].has_values and not ranked[p].tells_apart())
            shares |= {predicate: min(shares[predicate], PRIOR.least) for predicate in blind}
            errors = sum(share * len(trust[predicate]) for predicate, share in shares.items())
            if kind == Corruption.NEAR or errors < MIN_REFITTING_ERROR_RATE * sum(map(len, trust.values())):
                break
            # These trees set corruptions against all facts, wrong ones included, so this is a chance and no odds.
            trust = {p: np.maximum(1 - share * np.exp(ranked[p].mixed), MIN_FACT_WEIGHT) for p, share in shares.items()}
        sparse = self._for_want_of_backing(kind, np.concatenate(list(false.values())))
        surest = {p: (MAX_CHANCE - sparse) * (NAME_ERROR_DISCOUNT if gives_names(p) else 1) for p in shares}
        rates = {
            p: ErrorRate(share, surest[p] / (1 + UNUSUAL.get(kind, 0) / max(share, usual[p])))
            for p, share in shares.items()
        }
        rates = self._without_lists(rates, ranked)
        return classifier, {predicate: (rates[predicate], ranked[predicate].mixed) for predicate in false}

    def _without_lists(self, rates: Mapping[Term, ErrorRate], ranked: Mapping[Term, Ranked]) -> dict[Term, ErrorRate]:
        """Errors at the graph's usual rate are to be expected, whatever they look like. Any more may be true lists."""
        listed = {
            p: self._lists.share_among(
                p, own.cases[: len(own.facts)], rates[p].log_odds(ranked[p].mixed) > MIN_DOUBTED_LOG_ODDS
            )
            for p, own in self._examples.items()
            if p in rates
        }
        usual = float(np.median([rate.share * (1 - listed[p]) for p, rate in rates.items()]))
        return {
            p: rate._replace(ceiling=rate.ceiling * (1 - max(1 - usual / rate.share, 0) * listed[p]))
            for p, rate in rates.items()
        }

    def _for_want_of_backing(self, kind: Corruption, false: Ints) -> float:
        """In a sparse graph, nothing backs up a wrong link, and nothing backs up a true one beside a gap either."""
        bare = ~self._table[false][:, _EVIDENCE].any(axis=1)
        return BY_A_GAP * float(bare.mean()) if kind == Corruption.PEER else 0

    def _classifier(self, kind: Corruption, false: Mapping[Term, Ints], trust: Mapping[Term, Floats]) -> Classifier:
        """Each predicate's facts and corruptions weigh the same. `trust` is each fact's chance of being true."""
        rng = np.random.default_rng([self._seed, kind])
        parts = []
        for predicate, rows in false.items():
            facts = np.sort(rng.permutation(len(trust[predicate]))[: FACTS_PER_CORRUPTION * len(rows)])
            parts.append((self._examples[predicate].facts[facts], np.zeros(len(facts), bool), trust[predicate][facts]))
            parts.append((rows, np.ones(len(rows), bool), np.full(len(rows), len(facts) / len(rows))))
        rows, is_false, weight = map(np.concatenate, zip(*parts, strict=True))
        return self._binned.fit(
            rows, is_false, weight, GROWTH_FOR_PEERS if kind == Corruption.PEER else GROWTH, self._seed
        )

    def _ranked(self, classifier: Classifier, false: Mapping[Term, Ints]) -> dict[Term, Ranked]:
        parts = [rows for predicate, own in false.items() for rows in (self._examples[predicate].facts, own)]
        rows = self._first_alike[np.concatenate(parts)]
        first, alike = groups(rows)
        oddity = oddities_by([classifier], self._table, self._halves, rows[first])[alike, 0]
        own = np.split(oddity, np.cumsum([len(rows) for rows in parts])[:-1])
        return dict(zip(false, map(_within_reach, own[::2], own[1::2]), strict=True))


def _within_reach(facts: Floats, false: Floats) -> Ranked:
    ranked = Ranked(facts, false, len(facts), ERROR_RANK_LIMIT)
    near, far = ranked.counts(np.array([0, ERROR_RANK_LIMIT, FAR_ERROR_RANK_LIMIT]))
    is_even = far / (FAR_ERROR_RANK_LIMIT - ERROR_RANK_LIMIT) <= MAX_DENSITY_RATIO * (near + 1) / ERROR_RANK_LIMIT
    apart = ranked._replace(reach=FAR_ERROR_RANK_LIMIT, is_apart=True)
    return apart if is_even and apart.thins_out() else ranked
