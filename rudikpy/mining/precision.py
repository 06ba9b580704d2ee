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

    @property
    def precision(self) -> float:
        return self.right / max(self.right + self.wrong, 1)

    def plus(self, other: "Predictions") -> "Predictions":
        return Predictions(self.right + other.right, self.wrong + other.wrong)


class PrecisionEstimator:
    def __init__(self, around: Surroundings, facts: Edges, all_objects: float, held_out: Mask) -> None:
        """`facts` holds every fact of the true examples' subjects; the predicate has `all_objects` objects."""
        examples = around.examples
        subjects = distinct(facts.s)
        self._around = around
        self._unseen = distinct(examples.subjects[held_out])
        self._subjects = distinct(subjects[shuffled(0, subjects)][:SUBJECTS])
        self._facts = facts[among(self._subjects, facts.s)]
        self._sampled = examples.true & among(self._subjects, examples.subjects)
        self._objects = distinct(examples.objects[examples.true])
        self._objects_per_sampled = max(1.0, all_objects / max(len(self._objects), 1))

    def predictions(self, rule: Rule, covered: Mask) -> tuple[Predictions, Predictions]:
        """Return those about the subjects that a search may see, and about the rest. `covered` marks examples."""
        relations = self._around.relations
        matcher = Matcher(rule, relations, ROWS_PER_FACT * len(self._facts) + 5000)
        try:
            chunks = matcher.matches({SUBJECT: relations.codes(self._subjects)})
            keys = distinct(*(rows[SUBJECT] * relations.width + rows[OBJECT] for rows in chunks))
        except TooManyMatchesError:
            return Predictions(0.0, 1.0), Predictions(0.0, 1.0)
        subjects, objects = np.divmod(keys, relations.width)
        s, o = relations.codes(self._facts.s), relations.codes(self._facts.o)
        true = Relation(s[o >= 0], o[o >= 0], relations.width).holds(subjects, objects)
        wrong_subjects, wrong_objects = relations.ids[subjects[~true]], relations.ids[objects[~true]]

        def about(unseen: bool) -> Predictions:
            sampled = self._sampled & (among(self._unseen, self._around.examples.subjects) == unseen)
            facts = (among(self._unseen, self._facts.s) == unseen).sum()
            wrong = wrong_objects[among(self._unseen, wrong_subjects) == unseen]
            # Paths to the sampled objects are all here; those to other objects only in part.
            scaled = among(self._objects, wrong).sum() * self._objects_per_sampled
            return Predictions(
                float(covered[sampled].sum() * facts / max(sampled.sum(), 1)), float(max(len(wrong), scaled))
            )

        return about(False), about(True)
