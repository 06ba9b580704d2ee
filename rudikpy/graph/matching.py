"""What a rule's body means: the bindings of its variables that hold in some facts, a set at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from rudikpy.arrays import Ints, Mask, batches, spans
from rudikpy.graph.relations import Relation, Relations
from rudikpy.rdf.comparing import Values, compare
from rudikpy.rdf.terms import Term, is_variable
from rudikpy.rdf.values import value_of
from rudikpy.rules.model import AnyOf, Atom, Condition, Rule

Bindings: TypeAlias = dict[Term, Ints]
"""A column of node codes per variable, and under `ROW` the starting row that each binding came from."""

ROW = "#"
CHUNK = 1 << 18


class TooManyMatchesError(Exception):
    """Matching would build more rows than its budget."""


class Matcher:
    """Matches one rule. A head variable that only comparisons mention ranges over that side of the head."""

    def __init__(self, rule: Rule, relations: Relations, budget: float = math.inf) -> None:
        self._rule = rule
        self._relations = relations
        self._budget = budget
        self.spent = 0

    def matches(self, start: Bindings) -> Iterator[Bindings]:
        """Yield, in chunks, every binding of all variables that extends a row of `start`."""
        size = len(next(iter(start.values()))) if start else 1
        rows: Bindings = {ROW: np.arange(size)}
        for variable, codes in start.items():
            rows = self._bind(rows, variable, codes[rows[ROW]])
        return self._extend(rows, self._rule.body)

    def _extend(self, rows: Bindings, open_parts: Sequence[Condition]) -> Iterator[Bindings]:
        waiting = []
        for part in open_parts:
            if all(self._known(rows, term) for term in part.arguments):
                rows = _select(rows, self._holds(rows, part))
            else:
                waiting.append(part)
        if not len(rows[ROW]):
            return
        options = [self._option(rows, part) for part in waiting if isinstance(part, Atom)]
        options = options or [self._whole_side(rows, v) for v in self._rule.head.arguments if not self._known(rows, v)]
        if not options:
            yield rows
            return
        variable, source, starts, counts, settled = min(options, key=lambda option: option[3].sum())
        self.spent += int(counts.sum())
        if self.spent > self._budget:
            raise TooManyMatchesError
        waiting = [part for part in waiting if part is not settled]
        for chunk in batches(counts, CHUNK):
            owners, positions = spans(starts[chunk], counts[chunk])
            extended = self._bind(_select(rows, owners + chunk.start), variable, source[positions])
            yield from self._extend(extended, waiting)

    def _option(self, rows: Bindings, atom: Atom) -> "_Option":
        relation = self._relations[atom.p]
        if self._known(rows, atom.s):
            return atom.o, relation.o, *self._extents(rows, relation, atom.s), atom
        if self._known(rows, atom.o):
            return atom.s, relation.inverse.o, *self._extents(rows, relation.inverse, atom.o), atom
        return self._each_of(rows, atom.s, relation.subjects)

    def _whole_side(self, rows: Bindings, variable: Term) -> "_Option":
        head = self._relations[self._rule.head.p]
        return self._each_of(rows, variable, (head if variable == self._rule.head.s else head.inverse).subjects)

    def _each_of(self, rows: Bindings, variable: Term, nodes: Ints) -> "_Option":
        size = len(rows[ROW])
        return variable, nodes, np.zeros(size, dtype=np.int64), np.full(size, len(nodes)), None

    def _extents(self, rows: Bindings, relation: Relation, term: Term) -> tuple[Ints, Ints]:
        codes = self.column(rows, term)
        starts, counts = relation.extents(np.maximum(codes, 0))
        return starts, counts * (codes >= 0)

    def _bind(self, rows: Bindings, variable: Term, codes: Ints) -> Bindings:
        bound = rows | {variable: codes}
        if not self._rule.distinct or len(rows) == 1:
            return bound
        clash = np.logical_or.reduce([column == codes for name, column in rows.items() if name != ROW])
        return _select(bound, ~clash | self._relations.literal[codes]) if clash.any() else bound

    def _holds(self, rows: Bindings, part: Condition) -> Mask:
        if isinstance(part, Atom):
            subjects, objects = self.column(rows, part.s), self.column(rows, part.o)
            found: Mask = self._relations[part.p].holds(subjects, objects) & (subjects >= 0) & (objects >= 0)
            return found
        if isinstance(part, AnyOf):
            return np.asarray(np.any([self._holds(rows, option) for option in part.options], axis=0))
        return compare(self._values(rows, part.left), part.op, self._values(rows, part.right), part.offset)

    def _known(self, rows: Bindings, term: Term) -> bool:
        return term in rows or not is_variable(term)

    def column(self, rows: Bindings, term: Term) -> Ints:
        return rows[term] if is_variable(term) else np.full(len(rows[ROW]), self._relations.code(term))

    def _values(self, rows: Bindings, term: Term) -> Values:
        if is_variable(term):
            return self._relations.values(rows[term])
        constant = Values.from_values(np.array([self._relations.code(term)]), [value_of(term)])
        return constant[np.zeros(len(rows[ROW]), dtype=np.int64)]


_Option: TypeAlias = tuple[Term, Ints, Ints, Ints, Atom | None]
"""A way to bind one more variable: where its nodes are, each row's span of them, and the atom this settles."""


def _select(rows: Bindings, chosen: Ints | Mask) -> Bindings:
    return {name: column[chosen] for name, column in rows.items()}
