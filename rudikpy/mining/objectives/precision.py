"""How often a positive rule is right, estimated from what has already been fetched.

Counter-examples cannot tell: a rule that holds for one random pair in a thousand may still be wrong in
nearly all it predicts. So the rule is run forwards from some of the subjects, whose facts are all known.
"""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Mask, among, distinct, random_order
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.rule import RuleEvaluator, TooManyMatchesError
from rudikpy.graph.index import GraphIndex, Relation
from rudikpy.mining.examples.sampling import Target
from rudikpy.mining.objectives.robust import held_out
from rudikpy.mining.search.candidates import Candidates
from rudikpy.mining.search.subgraph import ExampleSubgraph
from rudikpy.rules.model import SUBJECT, Rule
from rudikpy.settings.declarations import MiningOptions

SAMPLED_SUBJECTS = 400  # A rate then has a 95% interval of five points either way at the most.
MAX_ROWS_PER_FACT = 60  # A rule that takes more leads through a hub, and predicts at random.
FREE_ROWS = 5000
MAX_ERROR_RATIO = 0.9  # Of its errors to those of guessing.


class Predictions(NamedTuple):
    right: float
    wrong: float
    by_guessing: float = 0
    """How many of the same subjects have the one object that most of them have."""
    subjects: float = 0

    @property
    def precision(self) -> float:
        return self.right / max(self.right + self.wrong, 1)

    @property
    def beats_guessing(self) -> bool:
        """Whether the atoms that lead to the object tell more than that the rule applies to the subject."""
        guessing = self.by_guessing / max(self.subjects, 1)
        return 1 - self.precision < MAX_ERROR_RATIO * (1 - guessing)

    def plus(self, other: "Predictions") -> "Predictions":
        return Predictions(*(ours + theirs for ours, theirs in zip(self, other, strict=True)))


class PrecisionEstimator:
    def __init__(self, subgraph: ExampleSubgraph, facts: Edges, all_objects: float, held_out: Mask) -> None:
        """`facts` holds every fact of the true examples' subjects; the predicate has `all_objects` objects."""
        examples = subgraph.examples
        subjects = distinct(facts.s)
        self._subgraph = subgraph
        unseen = distinct(examples.subjects[held_out])
        self._unseen_examples = among(unseen, examples.subjects)
        self._unseen = unseen
        self._subjects = distinct(subjects[random_order(0, subjects)][:SAMPLED_SUBJECTS])
        self._facts = facts[among(self._subjects, facts.s)]
        self._unseen_facts = among(unseen, self._facts.s)
        self._coded: tuple[GraphIndex, Relation] | None = None
        self._sampled = examples.true & among(self._subjects, examples.subjects)
        self._objects = distinct(examples.objects[examples.true])
        self._objects_per_sampled = max(1.0, all_objects / max(len(self._objects), 1))

    def predictions(self, rule: Rule, covered: Mask) -> tuple[Predictions, Predictions]:
        """Return those about the subjects that a search may see, and about the rest. `covered` marks examples."""
        index = self._subgraph.index
        evaluator = RuleEvaluator(rule, index, MAX_ROWS_PER_FACT * len(self._facts) + FREE_ROWS)
        try:
            subjects, objects = evaluator.pairs({SUBJECT: index.codes(self._subjects)})
        except TooManyMatchesError:
            return Predictions(0.0, 1.0), Predictions(0.0, 1.0)
        known = self._known(index)
        wrong = ~known.holds(subjects, objects)
        is_unseen = among(self._unseen, index.ids[subjects[wrong]])
        # Paths to the sampled objects are all here; those to other objects only in part.
        to_sampled = among(self._objects, index.ids[objects[wrong]])
        reached = distinct(subjects)
        theirs = known.o[among(reached, known.s)]
        has_commonest = known.holds(reached, np.full(len(reached), np.bincount(theirs, minlength=1).argmax()))

        def about(unseen: bool) -> Predictions:
            sampled = self._sampled & (self._unseen_examples == unseen)
            ours = is_unseen == unseen
            facts = (self._unseen_facts == unseen).sum()
            scaled = to_sampled[ours].sum() * self._objects_per_sampled
            right = float(covered[sampled].sum() * facts / max(sampled.sum(), 1))
            guesses = has_commonest[among(self._unseen, index.ids[reached]) == unseen]
            return Predictions(right, float(max(ours.sum(), scaled)), int(guesses.sum()), len(guesses))

        return about(False), about(True)

    def _known(self, index: GraphIndex) -> Relation:
        if self._coded is None or self._coded[0] is not index:
            s = index.codes(self._facts.s)
            o = index.codes(self._facts.o)
            self._coded = index, Relation(s[o >= 0], o[o >= 0], index.node_count)
        return self._coded[1]


async def subjects_facts(candidates: Candidates, target: Target) -> Edges:
    """Every fact of the true examples' subjects, and the true examples themselves."""
    examples = candidates.examples
    true = Edges(examples.subjects, np.full(len(examples), target.id), examples.objects)[examples.true]
    facts, _ = await target.facts_about(true.s)
    return Edges.union((facts, true[~facts.links(true.s, true.o)]))


async def precision_estimator(candidates: Candidates, target: Target, options: MiningOptions) -> PrecisionEstimator:
    facts = await subjects_facts(candidates, target)
    objects = len(distinct(target.facts.o))
    if not target.whole and target.size:
        # Objects seen once stand for unseen ones; those seen more often are probably all there are.
        once = (np.unique(target.facts.o, return_counts=True)[1] == 1).sum()
        objects += int(once * (target.size / len(target.facts) - 1))
    return PrecisionEstimator(candidates.subgraph, facts, objects, held_out(candidates.examples, options.seed))
