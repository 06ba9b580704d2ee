"""Rules with constants: a variable that only ever takes one value (RuDiK, section 6.2), and plain tests on an end."""

from collections.abc import Iterator, Sequence

import numpy as np

from rudikpy.arrays import NONE, Mask, distinct
from rudikpy.graph.edges import Edges
from rudikpy.graph.heads import Heads
from rudikpy.graph.matching import ROW
from rudikpy.mining.bitsets import count
from rudikpy.mining.candidates import Candidates
from rudikpy.mining.conditions import FEWEST, Group, tests_at
from rudikpy.mining.cover import Found, coverage_measures
from rudikpy.mining.examples import Target
from rudikpy.mining.negative_rules import Rates
from rudikpy.mining.steps import A, B
from rudikpy.rdf.terms import Term, is_variable
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Kind, Rule
from rudikpy.rules.ruleset import Json
from rudikpy.rules.statistics import wilson
from rudikpy.settings import Settings

MOST_RULES = 6
MOST_OBJECTS = 20
# Hundreds of tests are tried against each other.
CAUTION = 3.0
# A constant head must close this share of the gap between always guessing it and always being right.
BEYOND_GUESSING = 0.4


def promoted(candidates: Candidates, found: Found) -> Found:
    """Replace each variable that can take one same value in all the examples that the rule is meant to cover."""
    rule, around = found.rule, candidates.around
    meant = np.flatnonzero(
        candidates.layout.unpack(found.covered) & (candidates.examples.true == (rule.kind == "positive"))
    )
    parts = list(Heads(rule, around.relations).matches(around.ends[A][meant], around.ends[B][meant]))
    ordered = {term for part in rule.comparisons if part.op != "!=" for term in part.arguments}
    for variable in sorted(parts[0].keys() - {ROW, *ordered}) if len(meant) >= FEWEST // 2 and parts else ():
        width = around.relations.width
        values = np.bincount(distinct(NONE, *(rows[ROW] * width + rows[variable] for rows in parts)) % width)
        if values.max() == len(meant) and sum(map(is_variable, rule.head.arguments)) > (
            variable in rule.head.arguments
        ):
            [constant] = around.graph.terms(around.relations.ids[[values.argmax()]])
            narrowed = _with_constant(rule, variable, constant)
            covered = candidates.layout.pack_mask(Heads(narrowed, around.relations).covers(*around.ends))
            measures = found.measures | coverage_measures(
                candidates, covered, found.judged | covered, found.measures["new_examples"]
            )
            return promoted(candidates, Found(narrowed, measures, covered, found.judged | covered))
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


class Tests:
    """Rules whose whole body is one test, such as `gender(b, Male) => not mother(a, b)`."""

    def __init__(self, candidates: Candidates, target: Target, settings: Settings, facts: Edges) -> None:
        """`facts` holds every fact of the true examples' subjects."""
        self._candidates = candidates
        self._target = target
        self._settings = settings
        self._facts = facts
        self.groups = [group for end in (A, B) for group in tests_at(candidates.around, end, types=False)]

    def rules(self, kind: Kind, known: Sequence[Found]) -> list[Found]:
        offers = list(self._about_an_object(kind))
        if kind == "negative":
            offers += self._about_any_object()
        words = self._candidates.layout.of[kind == "positive"]
        covered = np.zeros_like(self._candidates.everything)
        for found in known:
            # A general rule that already says it leaves a positive test nothing to add.
            covered |= (
                found.covered if kind == "positive" and found.measures.get("precision", 0) >= 0.85 else np.uint64(0)
            )
        chosen: list[Found] = []
        while offers and len(chosen) < MOST_RULES:
            gains = [int(count((offer.covered & ~covered)[words])) for offer in offers]
            if max(gains) < max(2 * self._settings.min_support, 0.02 * self._candidates.size(kind == "positive")):
                break
            best = offers.pop(
                int(
                    np.argmax(
                        [
                            gain * offer.measures.get("precision", 1) ** 3
                            for gain, offer in zip(gains, offers, strict=True)
                        ]
                    )
                )
            )
            if (new := int(count((best.covered & ~covered)[words]))) >= self._settings.min_support:
                chosen.append(
                    best._replace(
                        measures=coverage_measures(self._candidates, best.covered, best.judged, new) | best.measures
                    )
                )
            covered |= best.covered
        return chosen

    def _has(self, atom: Atom) -> Mask:
        around = self._candidates.around
        has: Mask = around.relations[atom.p].extents(around.ends[A if atom.s == SUBJECT else B])[1] > 0
        return has

    def _found(self, kind: Kind, head: Atom, group: Group, covered: Mask, measures: Json) -> Found:
        pack = self._candidates.layout.pack_mask
        return Found(Rule(kind, head, group.conditions), measures, pack(covered), pack(self._has(group.conditions[0])))

    def _about_any_object(self) -> Iterator[Found]:
        for group in self.groups:
            found = self._found("negative", Atom(SUBJECT, self._target.predicate, OBJECT), group, group.members, {})
            rates = Rates.of(found.covered[None], found.judged[None], self._candidates.layout)
            if (rates.strong(self._settings.min_lift) & rates.clear(CAUTION))[0] and rates.false[
                0
            ] >= 0.05 * rates.false_judged[0]:
                yield found._replace(measures={"lift": round(float(rates.lift[0]), 1)})

    def _about_an_object(self, kind: Kind) -> Iterator[Found]:
        """Counted over subjects, whose facts are all known, so no counter-example is needed."""
        examples, facts = self._candidates.examples, self._facts
        rows = np.flatnonzero(examples.true)
        rows = rows[np.unique(examples.subjects[rows], return_index=True)[1]]
        objects, times = np.unique(facts.o, return_counts=True)
        for value in objects[np.argsort(-times, kind="stable")[: min(MOST_OBJECTS, int((times >= FEWEST // 2).sum()))]]:
            has = facts.links(examples.subjects[rows], np.full(len(rows), value))
            head = Atom(SUBJECT, self._target.predicate, self._target.graph.terms(np.array([value]))[0])
            for group in self.groups:
                if group.conditions[0].s == SUBJECT and (measures := self._judged(kind, has, group.members[rows])):
                    yield self._found(kind, head, group, group.members & (examples.objects == value), measures)

    def _judged(self, kind: Kind, has: Mask, inside: Mask) -> Json | None:
        hits, cases, elsewhere = int(has[inside].sum()), int(inside.sum()), has[~inside]
        if cases < FEWEST // 2 or not len(elsewhere):
            return None
        low, high = map(float, wilson(hits, cases, CAUTION))
        if kind == "positive":
            least = max(self._settings.min_confidence, has.mean() + BEYOND_GUESSING * (1 - has.mean()))
            return {"precision": round(hits / cases, 4)} if low >= least else None
        lift = float(elsewhere.mean()) * cases / (hits + 0.5)
        clear = float(wilson(elsewhere.sum(), len(elsewhere), CAUTION)[0]) >= 2 * high
        return {"lift": round(lift, 1)} if clear and lift >= self._settings.min_lift else None
