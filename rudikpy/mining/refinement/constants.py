"""Rules with constants: a variable that takes only one value (Ahmadi et al., 2020, section 6.2), and plain tests."""

from collections.abc import Iterator, Sequence

import numpy as np

from rudikpy.arrays import Mask, distinct_pairs
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.bindings import ROW, concatenate
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.mining.examples.sampling import Target
from rudikpy.mining.objectives.negative import Rates, lift_of
from rudikpy.mining.objectives.positive import PRECISION_POWER, SUFFICIENT_PRECISION
from rudikpy.mining.refinement.conditions import MIN_GROUP_EXAMPLES, Group, tests_at
from rudikpy.mining.search.bitsets import count
from rudikpy.mining.search.candidates import Candidates
from rudikpy.mining.search.cover import MinedRule, coverage_measures
from rudikpy.mining.search.steps import (
    A,
    B,
)
from rudikpy.rdf.terms import Term, is_variable
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Kind, Rule
from rudikpy.settings.declarations import MiningOptions
from rudikpy.statistics import wilson

MAX_RULES = 6
MAX_HEAD_CONSTANTS = 20
Z_SCORE = 3.0  # 99.7%, since hundreds of tests are tried.
MIN_GAIN_OVER_GUESSING = 0.4  # As a share of the gap between guessing the head and always being right.
MIN_NEW_COVERAGE = 0.02
MIN_NEGATIVE_COVERAGE = 0.05


def promote_constants(candidates: Candidates, found: MinedRule) -> MinedRule:
    """Replace each variable that can take one same value in all the examples that the rule is meant to cover."""
    rule = found.rule
    subgraph = candidates.subgraph
    meant = np.flatnonzero(
        candidates.layout.unpack(found.covered) & (candidates.examples.true == (rule.kind == "positive"))
    )
    parts = list(RuleEvaluator(rule, subgraph.index).matches(subgraph.ends[A][meant], subgraph.ends[B][meant]))
    ordered = {term for part in rule.comparisons if part.op != "!=" for term in part.arguments}
    for variable in (
        sorted(parts[0].keys() - {ROW, *ordered}) if len(meant) >= MIN_GROUP_EXAMPLES // 2 and parts else ()
    ):
        rows = concatenate(parts)
        values = np.bincount(distinct_pairs(rows[ROW], rows[variable], subgraph.index.node_count)[1])
        if values.max() == len(meant) and sum(map(is_variable, rule.head.arguments)) > (
            variable in rule.head.arguments
        ):
            [constant] = subgraph.index.terms([int(values.argmax())])
            narrowed = _with_constant(rule, variable, constant)
            covered = candidates.layout.pack_mask(RuleEvaluator(narrowed, subgraph.index).covers(*subgraph.ends))
            measures = found.measures | coverage_measures(
                candidates, covered, found.judged | covered, found.measures["new_examples"]
            )
            return promote_constants(candidates, MinedRule(narrowed, measures, covered, found.judged | covered))
    return found


def _with_constant(rule: Rule, variable: Term, constant: Term) -> Rule:
    def rename(term: Term) -> Term:
        return constant if term == variable else term

    body = (part.renamed(rename) for part in rule.body)
    return Rule(
        rule.kind,
        rule.head.renamed(rename),
        tuple(part for part in body if any(map(is_variable, part.arguments))),
        rule.distinct,
    )


class ConstantTests:
    """Rules whose whole body is one test, such as `gender(b, Male) => not mother(a, b)`."""

    def __init__(self, candidates: Candidates, target: Target, options: MiningOptions, facts: Edges) -> None:
        """`facts` holds every fact of the true examples' subjects."""
        self._candidates = candidates
        self._target = target
        self._options = options
        self._facts = facts
        self.groups = [group for end in (A, B) for group in tests_at(candidates.subgraph, end, types=False)]

    def rules(self, kind: Kind, known: Sequence[MinedRule]) -> list[MinedRule]:
        offers = list(self._about_an_object(kind))
        if kind == "negative":
            offers += self._about_any_object()
        words = self._candidates.layout.of[kind == "positive"]
        covered = np.zeros_like(self._candidates.everything)
        for found in known:
            # A general rule that already says it leaves a positive test nothing to add.
            if kind == "positive" and found.measures.get("precision", 0) >= SUFFICIENT_PRECISION:
                covered |= found.covered
        chosen: list[MinedRule] = []
        while offers and len(chosen) < MAX_RULES:
            gains = [int(count((offer.covered & ~covered)[words])) for offer in offers]
            if max(gains) < max(
                2 * self._options.min_support, MIN_NEW_COVERAGE * self._candidates.size(kind == "positive")
            ):
                break
            qualities = [offer.measures.get("precision", 1) ** PRECISION_POWER for offer in offers]
            best = offers.pop(int(np.argmax(np.multiply(gains, qualities))))
            if (new := int(count((best.covered & ~covered)[words]))) >= self._options.min_support:
                chosen.append(
                    best._replace(
                        measures=coverage_measures(self._candidates, best.covered, best.judged, new) | best.measures
                    )
                )
            covered |= best.covered
        return chosen

    def _has(self, atom: Atom) -> Mask:
        subgraph = self._candidates.subgraph
        has: Mask = subgraph.index[atom.p].extents(subgraph.ends[A if atom.s == SUBJECT else B])[1] > 0
        return has

    def _found(self, kind: Kind, head: Atom, group: Group, covered: Mask, measures: Measures) -> MinedRule:
        bits = self._candidates.layout.pack_mask
        return MinedRule(
            Rule(kind, head, group.conditions), measures, bits(covered), bits(self._has(group.conditions[0]))
        )

    def _about_any_object(self) -> Iterator[MinedRule]:
        for group in self.groups:
            found = self._found("negative", Atom(SUBJECT, self._target.predicate, OBJECT), group, group.members, {})
            rates = Rates.of(found.covered[None], found.judged[None], self._candidates.layout)
            common = rates.false >= MIN_NEGATIVE_COVERAGE * rates.false_judged
            if (rates.strong(self._options.min_lift) & rates.clear(Z_SCORE) & common)[0]:
                yield found._replace(measures={"lift": round(float(rates.lift[0]), 1)})

    def _about_an_object(self, kind: Kind) -> Iterator[MinedRule]:
        """Counted over subjects, whose facts are all known, so no counter-example is needed."""
        examples = self._candidates.examples
        rows = np.flatnonzero(examples.true)
        rows = rows[np.unique(examples.subjects[rows], return_index=True)[1]]
        objects, times = np.unique(self._facts.o, return_counts=True)
        for value in objects[
            np.argsort(-times, kind="stable")[: min(MAX_HEAD_CONSTANTS, int((times >= MIN_GROUP_EXAMPLES // 2).sum()))]
        ]:
            has = self._facts.links(examples.subjects[rows], np.full(len(rows), value))
            head = Atom(SUBJECT, self._target.predicate, self._target.graph.terms(np.array([value]))[0])
            for group in self.groups:
                if group.conditions[0].s == SUBJECT and (measures := self._judged(kind, has, group.members[rows])):
                    yield self._found(kind, head, group, group.members & (examples.objects == value), measures)

    def _judged(self, kind: Kind, has: Mask, inside: Mask) -> Measures | None:
        hits = int(has[inside].sum())
        cases = int(inside.sum())
        elsewhere = has[~inside]
        if cases < MIN_GROUP_EXAMPLES // 2 or not len(elsewhere):
            return None
        low, high = map(float, wilson(hits, cases, Z_SCORE))
        if kind == "positive":
            least = max(self._options.min_confidence, has.mean() + MIN_GAIN_OVER_GUESSING * (1 - has.mean()))
            return {"precision": round(hits / cases, 4)} if low >= least else None
        lift = float(lift_of(float(elsewhere.mean()), hits, cases))
        clear = float(wilson(elsewhere.sum(), len(elsewhere), Z_SCORE)[0]) >= 2 * high
        return {"lift": round(lift, 1)} if clear and lift >= self._options.min_lift else None
