"""The plausibility model: how likely any triple is to be true, judged without itself."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Floats, Ints, groups, locate
from rudikpy.graph.edges import Edges
from rudikpy.model.cases import Cases
from rudikpy.model.classifier import ROWS_PER_BLOCK, Classifier, oddities_by
from rudikpy.model.corruptions import Corruption
from rudikpy.model.features import COLUMNS, Features, Table, distinct_rows
from rudikpy.model.known import KnownGraph
from rudikpy.model.names import NameEvidence
from rudikpy.model.pattern_weights import PatternWeights
from rudikpy.rdf.terms import Term

# A fact is scored by the one kind of corruption that fits it best, so the other kinds' errors go uncounted. This factor
# on the odds makes up for them. Fitted with `benchmarks.calibration`.
OTHER_KINDS = 1.5
SECOND_OPINION_WEIGHT = 0.5  # Names and structure say much the same.


class ErrorRate(NamedTuple):
    """For one predicate and one kind of corruption."""

    share: float
    """Of the facts, those that are like the corruptions."""
    ceiling: float
    """Of those, the ones that are wrong."""

    def log_odds(self, oddity: Floats) -> Floats:
        """That a fact is wrong, by Bayes' rule."""
        odds = np.log(OTHER_KINDS * self.share) + oddity
        capped: Floats = np.log(self.ceiling) - np.logaddexp(-odds, np.log1p(-self.ceiling))
        return capped


@dataclass
class Learned:
    """All that training gives. It names no entity, so it also serves a later state of the graph."""

    weights: dict[Term, list[PatternWeights]] = field(default_factory=dict)
    classifiers: dict[Corruption, Classifier] = field(default_factory=dict)
    rates: dict[Term, dict[Corruption, ErrorRate]] = field(default_factory=dict)


class PlausibilityModel:
    def __init__(self, known: KnownGraph, features: Features, learned: Learned) -> None:
        self.known = known
        self.learned = learned
        self.features = features
        self.names: NameEvidence | None = None
        self._of_facts: dict[Term, Floats] = {}

    def knows(self, predicate: Term) -> bool:
        return predicate in self.learned.rates and predicate in self.known.facts

    def cases(self, predicate: Term, triples: Edges) -> Cases:
        """From triples as ids."""
        index = self.known.index
        return Cases.of(index[predicate], index.codes(triples.s), index.codes(triples.o))

    def table(self, predicate: Term, cases: Cases) -> Table:
        known = self.known
        return self.features.of(
            known.head(predicate), known.rules_of(predicate), cases, self.learned.weights[predicate]
        )

    def oddities(self, predicate: Term, cases: Cases) -> Floats:
        """A column for each kind of `Corruption`: the log of how much likelier a case is as that than as a fact."""
        return self._with_names(predicate, cases, self._by_structure(predicate, cases))

    def _by_structure(self, predicate: Term, cases: Cases) -> Floats:
        found = np.full((len(cases), len(Corruption)), np.nan)
        kinds = list(self.learned.rates[predicate])
        classifiers = [self.learned.classifiers[kind] for kind in kinds]
        for first in range(0, len(cases), ROWS_PER_BLOCK):
            block = cases[first : first + ROWS_PER_BLOCK]
            table = self.table(predicate, block)
            halves = block.halves(self.known.index)
            # In a regular graph, many facts look just the same.
            rows, alike = distinct_rows(table, halves)
            found[first : first + ROWS_PER_BLOCK, kinds] = oddities_by(classifiers, table, halves, rows)[alike]
        return found

    def _with_names(self, predicate: Term, cases: Cases, oddities: Floats) -> Floats:
        """Names know little of a link's direction."""
        if self.names is None:
            return oddities
        odds = self.names.log_odds(predicate, self.known.head(predicate), cases)
        return oddities + np.outer(-SECOND_OPINION_WEIGHT * odds, np.array(list(Corruption)) < Corruption.SWAPPED)

    def judged(self, predicate: Term) -> Floats:
        """What structure says of each known fact. A row is all NaN until it has been worked out."""
        if predicate not in self._of_facts:
            self._of_facts[predicate] = np.full((len(self.known.facts[predicate]), len(Corruption)), np.nan)
        return self._of_facts[predicate]

    def oddities_of_facts(self, predicate: Term, rows: Ints | None = None) -> Floats:
        """Those of the known facts, or of some. Facts between equivalent nodes are judged once for all."""
        facts = self.known.facts[predicate]
        judged = self.judged(predicate)
        rows = np.arange(len(facts)) if rows is None else rows
        if len(new := rows[np.isnan(judged[rows]).all(axis=1)]):
            cases = facts[new]
            alike = self.known.equivalence
            first, group = groups(alike[cases.s], alike[cases.o], cases.parts(self.known.index))
            # In the order of the facts, neighbouring lookups lie close together.
            judged[np.sort(new[first])] = self._by_structure(predicate, facts[np.sort(new[first])])
            judged[new] = judged[new[first]][group]
        return self._with_names(predicate, facts[rows], judged[rows])

    def oddities_of(self, predicate: Term, facts: Cases) -> Floats:
        """Like `oddities`, for facts, most of which are known ones."""
        known = self.known.facts[predicate]
        row = locate(self.known.index.pair_keys(known.s, known.o), self.known.index.pair_keys(facts.s, facts.o))
        found = np.empty((len(facts), len(Corruption)))
        found[row >= 0] = self.oddities_of_facts(predicate, row[row >= 0])
        found[row < 0] = self.oddities(predicate, facts[row < 0])
        return found

    def wrong(self, predicate: Term, oddities: Floats) -> Floats:
        """For facts of the graph, the log odds of being an error of each kind. The kinds overlap, so take the most."""
        odds = np.full(oddities.shape, -np.inf)
        for kind, rate in self.learned.rates[predicate].items():
            if kind != Corruption.NEAR:
                odds[:, kind] = rate.log_odds(oddities[:, kind])
        return odds

    def false_claim(self, oddities: Floats) -> Floats:
        """The log odds that a claim is false, if half of all claims are, and each kind of corruption is as common."""
        odds: Floats = np.log(np.nanmean(np.exp(oddities), axis=1))
        return odds

    def contributions(self, predicate: Term, cases: Cases, kinds: Ints) -> Floats:
        """How much each of the `COLUMNS` makes each case look like its kind of corruption."""
        table = self.table(predicate, cases)
        halves = cases.halves(self.known.index)
        found = np.zeros((len(cases), len(COLUMNS)))
        for kind in self.learned.rates[predicate]:
            rows = kinds == kind
            found[rows] = self.learned.classifiers[kind].contributions(table[rows], halves[rows])
        return found
