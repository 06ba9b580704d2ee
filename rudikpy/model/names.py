"""What the names of its ends say of a link: trees that tell held-out facts from their corruptions by names alone."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, Singles, distinct, hash_rows
from rudikpy.context import RunContext
from rudikpy.graph.index import GraphIndex
from rudikpy.model.cases import FOLDS, Cases
from rudikpy.model.known import KnownGraph
from rudikpy.model.name_features import WHOLE_GRAPH, NameFeatures, Projection
from rudikpy.rdf.terms import Term

if TYPE_CHECKING:
    from lightgbm import Booster

MIN_LINKS = 100
MAX_LINKS = 80_000
TREES_PER_HALF = 80
_PARAMETERS = {
    "objective": "binary",
    "learning_rate": 0.15,
    "lambda_l2": 10.0,
    "min_gain_to_split": 2.0,
    "max_bin": 63,
    "num_threads": 1,
    "force_col_wise": True,
    "verbosity": -1,
}


def is_for_tuning(subjects: Ints, objects: Ints) -> Mask:
    """Marks half of all pairs of ids. An encoder is tuned on those, and how far to trust it is learned on the rest."""
    half: Mask = hash_rows(1, subjects ^ objects) % np.uint64(2) == 0
    return half


class NameTrees(NamedTuple):
    """All that training gives."""

    projection: Projection
    predicates: Sequence[Term]
    halves: Sequence["Booster"]
    """Each has learned from the other half of the cases."""

    @classmethod
    def learn(
        cls, known: KnownGraph, vectors: Singles, seed: int, run: RunContext, *, is_tuned: bool
    ) -> "NameTrees | None":
        import lightgbm

        index = known.index
        rng = np.random.default_rng(seed)
        links = {
            p: facts[~index.literal[facts.o] & ~(is_tuned & is_for_tuning(index.ids[facts.s], index.ids[facts.o]))]
            for p, facts in known.facts.items()
        }
        if (total := sum(map(len, links.values()))) < MIN_LINKS:
            return None
        links = {p: own[rng.random(len(own)) * total < MAX_LINKS] for p, own in links.items() if len(own)}
        projection = Projection(vectors[known.entities])
        parts = []
        projected = projection.of(vectors)
        for fold in run.steps("Learning from names", range(FOLDS)):
            features = NameFeatures(index, projected, fold)
            for number, (predicate, own) in enumerate(links.items()):
                if len(facts := own[own.folds(index) == fold]):
                    s, o, source, true = map(np.concatenate, zip(*_examples(known, predicate, facts, rng), strict=True))
                    table = np.column_stack((features.table(known.head(predicate), s, o), np.full(len(s), number)))
                    weight = np.where(true, 1, true.sum() / max((~true).sum(), 1))
                    parts.append((table, true, weight, facts.halves(index)[source]))
        table, true, weight, halves = map(np.concatenate, zip(*parts, strict=True))
        sets = (lightgbm.Dataset(table[rows], true[rows], weight=weight[rows]) for rows in (halves != 0, halves != 1))
        return cls(projection, list(links), [lightgbm.train(_PARAMETERS, cases, TREES_PER_HALF) for cases in sets])


def _examples(
    known: KnownGraph, predicate: Term, facts: Cases, rng: np.random.Generator
) -> Iterator[tuple[Ints, Ints, Ints, Mask]]:
    """The facts, then each with an end of another of them, then with any entity from that side of the predicate."""
    stated = known.index[predicate]
    rows = np.arange(len(facts))
    objects = stated.inverse.subjects
    yield facts.s, facts.o, rows, np.ones(len(rows), dtype=bool)
    for pools in ((facts.s, facts.o), (stated.subjects, objects[~known.index.literal[objects]])):
        keeps_subject = rng.random(len(rows)) < 1 / 2
        s = np.where(keeps_subject, facts.s, rng.choice(pools[0], len(rows)))
        o = np.where(keeps_subject, rng.choice(pools[1], len(rows)), facts.o)
        false = (s != o) & ~stated.holds(s, o)
        yield s[false], o[false], rows[false], np.zeros(false.sum(), dtype=bool)


class NameEvidence:
    def __init__(self, trees: NameTrees, index: GraphIndex, vectors: Singles) -> None:
        self._trees = trees
        self._index = index
        projected = trees.projection.of(vectors)
        self._features = cache(lambda fold: NameFeatures(index, projected, fold))

    def knows(self, predicate: Term) -> bool:
        return predicate in self._trees.predicates

    def log_odds(self, predicate: Term, head: int, cases: Cases) -> Floats:
        """That each case is a fact and no corruption. It is 0 for those that names say nothing of."""
        found = np.zeros(len(cases))
        halves = cases.halves(self._index)
        judged = ~self._index.literal[cases.o] & self.knows(predicate)
        is_linked = np.bincount(self._index.adjacency.between(cases.s, cases.o)[0], minlength=len(cases)) > 0
        folds = np.where(is_linked, cases.folds(self._index), WHOLE_GRAPH)
        for fold in distinct(folds[judged]).tolist():
            rows = np.flatnonzero(judged & (folds == fold))
            number = np.full(len(rows), self._trees.predicates.index(predicate))
            table = np.column_stack((self._features(fold).table(head, cases.s[rows], cases.o[rows]), number))
            for half, trees in enumerate(self._trees.halves):
                if (own := halves[rows] == half).any():
                    found[rows[own]] = trees.predict(table[own], raw_score=True, num_threads=1)
        return found
