"""Adding numeric and date intervals to rules (REGNUM: chapter 3 of Khajeh Nassiri's thesis)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from rudikpy.arrays import Ints, among, distinct, first_rows, groups, random_order, spans
from rudikpy.graph.evaluator.bindings import ROW, concatenate
from rudikpy.graph.evaluator.counting import by_subject
from rudikpy.graph.evaluator.rule import RuleEvaluator, TooManyMatchesError
from rudikpy.graph.index import GraphIndex, Relation
from rudikpy.mining.refinement.intervals import Bounds, Hits, Samples, hits_in, tree_bounds
from rudikpy.rdf.terms import Term
from rudikpy.rdf.values import Sort
from rudikpy.rules.model import MAX_ATOMS, MAX_VARIABLES, Atom, Rule
from rudikpy.settings.declarations import RefiningOptions

MAX_MATCHES = 1_000_000
MAX_VALUES_PER_MATCH = 5
MIN_SUPPORT = 10
MIN_HELD_OUT_SUPPORT = 3
HELD_OUT_SHARE = 0.3
MAX_REFINEMENTS_PER_RULE = 3
MAX_PAIRED_ATOMS = 6  # Of those that gave nothing alone.
DISCOUNT_PER_TERM = 0.97  # The simpler of two equal intervals wins.


def quantities_in(index: GraphIndex, predicates: Sequence[Term]) -> dict[Term, Relation]:
    """Return the predicates that mostly hold numbers or mostly times, with only those facts."""
    found = {}
    for predicate in predicates:
        relation = index[predicate]
        sorts = index.values(relation.o).sort
        for sort in (Sort.NUMBER, Sort.TIME):
            if 2 * (sorts == sort).sum() > len(sorts):
                found[predicate] = Relation(relation.s[sorts == sort], relation.o[sorts == sort], relation.node_count)
    return found


class Refiner:
    def __init__(
        self, rule: Rule, index: GraphIndex, quantities: Mapping[Term, Relation], options: RefiningOptions
    ) -> None:
        self._rule = rule
        self._index = index
        self._quantities = quantities
        self._options = options
        evaluator = RuleEvaluator(rule, index, MAX_MATCHES)
        side = 0 if by_subject(evaluator) else 1
        known = (evaluator.facts, evaluator.facts.inverse)[side].subjects
        parts = list(evaluator.bindings({rule.head.arguments[side]: known}))
        self._rows = concatenate(parts)
        ends = evaluator.columns(rule.head, self._rows) if parts else (known[:0], known[:0])
        first, self._pair = groups(*ends)
        self._right = evaluator.facts.holds(ends[0][first], ends[1][first]) == (rule.kind == "positive")
        nodes = distinct(ends[side])
        unseen = distinct(nodes[random_order(options.seed, index.ids[nodes])[: int(HELD_OUT_SHARE * len(nodes))]])
        self._held_out = among(unseen, ends[side][first])
        self._parent = Hits(int(self._right.sum()), len(first))
        self._least_right = max((1 - options.coverage_margin) * self._parent.right, MIN_SUPPORT)
        self._least_confidence = (1 + options.confidence_margin) * self._parent.confidence

    def rules(self) -> Iterator[Rule]:
        """As in REGNUM, an atom that gave a rule is not combined with others."""
        if self._parent.right < MIN_SUPPORT or self._least_confidence > 1:
            return
        atoms = [
            Atom(v, p, f"?{v[1:]}_{n}")
            for v in sorted(self._rows.keys() - {ROW})
            for n, p in enumerate(self._quantities)
            if self._common(v, p)
        ]
        found: dict[tuple[Atom, ...], tuple[Bounds, Hits] | None] = {
            (atom,): self._best((atom,)) for atom in atoms if len(self._rows) <= MAX_VARIABLES
        }
        barren = [atom for (atom,), best in found.items() if best is None][:MAX_PAIRED_ATOMS]
        found |= {pair: self._best(pair) for pair in combinations(barren, 2) if len(self._rows) < MAX_VARIABLES}
        ranked = sorted(
            ((best, added) for added, best in found.items() if best), key=lambda entry: -entry[0][1].confidence
        )
        for (bounds, _), added in ranked[:MAX_REFINEMENTS_PER_RULE]:
            if len(body := (*self._rule.body, *added, *bounds.conditions)) <= MAX_ATOMS:
                yield replace(self._rule, body=body)

    def _common(self, variable: Term, predicate: Term) -> bool:
        rows = np.flatnonzero(self._right[self._pair])
        has = self._quantities[predicate].extents(self._rows[variable][rows])[1] > 0
        return len(distinct(self._pair[rows[has]])) >= self._least_right

    def _cases(self, atoms: Sequence[Atom]) -> Samples:
        rows: Ints = np.arange(len(self._pair))
        codes: dict[Term, Ints] = {}
        for atom in atoms:
            relation = self._quantities[atom.p]
            starts, counts = relation.extents(self._rows[atom.s][rows])
            if counts.sum() > MAX_VALUES_PER_MATCH * MAX_MATCHES:
                raise TooManyMatchesError
            owners, positions = spans(starts, counts)
            rows = rows[owners]
            codes = {name: column[owners] for name, column in codes.items()} | {atom.o: relation.o[positions]}
        once = first_rows(self._pair[rows], *codes.values())
        values = {name: self._index.values(column[once]) for name, column in codes.items()}
        return Samples(self._pair[rows[once]], values, self._right, self._held_out)

    def _best(self, atoms: Sequence[Atom]) -> tuple[Bounds, Hits] | None:
        """Return the best bounds that meet both margins, if they also gain on what the tree did not see."""
        cases = self._cases(atoms)
        everywhere = np.ones(len(cases.pair), dtype=bool)
        if hits_in(cases, everywhere).right < self._least_right or cases.held_out[cases.pair].all():
            return None
        worthy = []
        for bounds in tree_bounds(cases, self._options.seed):
            counts = hits_in(cases, bounds.rows)
            used = {term for test in bounds.conditions for term in test.arguments}
            if (
                counts.right >= self._least_right
                and counts.confidence >= self._least_confidence
                and used >= cases.values.keys()
            ):
                seen = hits_in(cases, bounds.rows, ~cases.held_out)
                worthy.append((seen.confidence * seen.right * DISCOUNT_PER_TERM ** len(used), bounds, counts))
        if not worthy:
            return None
        _, bounds, counts = max(worthy, key=lambda entry: entry[0])
        before, after = (hits_in(cases, rows, cases.held_out) for rows in (everywhere, bounds.rows))
        gained = (
            after.right >= MIN_HELD_OUT_SUPPORT
            and after.confidence >= (1 + self._options.confidence_margin / 2) * before.confidence
        )
        return (bounds, counts) if gained else None
