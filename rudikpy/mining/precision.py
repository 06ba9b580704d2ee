"""How often a positive rule is right, estimated from what has already been fetched.

Counter-examples cannot tell: a rule that holds for one random pair in a thousand may still be wrong in
nearly all it predicts. So the rule is run forwards from some of the subjects, whose facts are all known.
"""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Mask, among, distinct, shuffled
from rudikpy.graph.edges import Edges
from rudikpy.graph.matching import Matcher, TooManyMatchesError
from rudikpy.graph.relations import Relation
from rudikpy.mining.surroundings import Surroundings
from rudikpy.rules.model import OBJECT, SUBJECT, Rule

SUBJECTS = 400
# A rule that takes more rows than this for each fact it could find leads through a hub, and predicts at random.
ROWS_PER_FACT = 60


class Predictions(NamedTuple):
    right: float
    wrong: float


class PrecisionEstimator:
    def __init__(self, around: Surroundings, facts: Edges, all_objects: float) -> None:
        """`facts` holds every fact of the true examples' subjects; the predicate has `all_objects` objects."""
        examples = around.examples
        subjects = distinct(facts.s)
        self._around = around
        self._subjects = distinct(subjects[shuffled(0, subjects)][:SUBJECTS])
        self._facts = facts[among(self._subjects, facts.s)]
        self._sampled = examples.true & among(self._subjects, examples.subjects)
        self._objects = distinct(examples.objects[examples.true])
        self._objects_per_sampled = max(1.0, all_objects / max(len(self._objects), 1))

    def predictions(self, rule: Rule, covered: Mask) -> Predictions:
        """`covered` marks the examples that the rule covers."""
        relations = self._around.relations
        matcher = Matcher(rule, relations, ROWS_PER_FACT * len(self._facts) + 5000)
        try:
            chunks = matcher.matches({SUBJECT: relations.codes(self._subjects)})
            keys = distinct(*(rows[SUBJECT] * relations.width + rows[OBJECT] for rows in chunks))
        except TooManyMatchesError:
            return Predictions(0.0, 1.0)
        subjects, objects = np.divmod(keys, relations.width)
        s, o = relations.codes(self._facts.s), relations.codes(self._facts.o)
        true = Relation(s[o >= 0], o[o >= 0], relations.width).holds(subjects, objects)
        # Paths to the sampled objects are all here; those to other objects only in part.
        to_sampled = among(self._objects, relations.ids[objects[~true]]).sum()
        right = covered[self._sampled].sum() * len(self._facts) / max(self._sampled.sum(), 1)
        return Predictions(float(right), float(max((~true).sum(), to_sampled * self._objects_per_sampled)))
