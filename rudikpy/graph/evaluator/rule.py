"""What a rule means: the bindings of its variables for which the body holds, found a set at a time."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, batches, distinct, spans
from rudikpy.graph.evaluator.bindings import ROW, Bindings, concatenate, first_of_each_row, may_bind, select
from rudikpy.graph.index import GraphIndex, Relation
from rudikpy.rdf.comparing import Values, compare
from rudikpy.rdf.terms import Fact, Term, is_variable
from rudikpy.rdf.values import value_of
from rudikpy.rules.model import AnyOf, Atom, Condition, Rule

BINDINGS_PER_BLOCK = 1 << 18


class TooManyMatchesError(Exception):
    """Matching would build more rows than its budget."""


class Witness(NamedTuple):
    """The facts that make a body hold for one pair."""

    row: int
    head: Fact
    body: tuple[Fact, ...]


class _Extension(NamedTuple):
    """A way to bind one more variable: row `i` takes `counts[i]` of `nodes`, from `starts[i]` on."""

    variable: Term
    nodes: Ints
    starts: Ints
    counts: Ints
    settled: Atom | None
    """The atom that then holds by construction."""


def pivot(rule: Rule) -> Term:
    """The head's first variable."""
    return next(filter(is_variable, rule.head.arguments))


def anchor(rule: Rule) -> Atom:
    """An atom that gives the pivot its values."""
    return next(atom for atom in (*rule.atoms, rule.head) if pivot(rule) in atom.arguments)


class RuleEvaluator:
    """Works on pairs of node codes whatever the head's shape, constants and a repeated variable included.

    A head variable that only comparisons mention ranges over that side of the head's predicate.
    """

    def __init__(self, rule: Rule, index: GraphIndex, most_rows: float = math.inf, *, circular: bool = True) -> None:
        """Without `circular`, no pair is covered by way of its own fact."""
        assert not rule.gives_value
        self.rule = rule
        self.index = index
        self.pivot = pivot(rule)
        self.rows_built = 0
        self._most_rows = most_rows
        self._circular = circular

    @property
    def facts(self) -> Relation:
        """Those of the head's predicate."""
        return self.index[self.rule.head.p]

    def bindings(self, start: Bindings) -> Iterator[Bindings]:
        """Yield, in chunks, every binding of all variables that extends a row of `start`."""
        size = len(next(iter(start.values()))) if start else 1
        rows: Bindings = {ROW: np.arange(size)}
        for variable, codes in start.items():
            rows = self._bind(rows, variable, codes[rows[ROW]])
        return self._extend(rows, self.rule.body)

    def matches(self, subjects: Ints, objects: Ints) -> Iterator[Bindings]:
        """Yield the bindings whose head is one of the pairs. `ROW` says which."""
        head = self.rule.head
        fits = (subjects >= 0) & (objects >= 0)
        for term, codes in zip(head.arguments, (subjects, objects), strict=True):
            fits &= is_variable(term) or codes == self.index.code(term)
        rows = np.flatnonzero(fits & (head.s != head.o or subjects == objects))
        start = {term: codes[rows] for term, codes in ((head.s, subjects), (head.o, objects)) if is_variable(term)}
        for bindings in self.bindings(start):
            found = bindings | {ROW: rows[bindings[ROW]]}
            for atom in () if self._circular else (atom for atom in self.rule.atoms if atom.p == head.p):
                s, o = self.columns(atom, found)
                found = select(found, (s != subjects[found[ROW]]) | (o != objects[found[ROW]]))
            yield found

    def covers(self, subjects: Ints, objects: Ints) -> Mask:
        covered = np.zeros(len(subjects), dtype=bool)
        for bindings in self.matches(subjects, objects):
            covered[bindings[ROW]] = True
        return covered

    def pairs(self, start: Bindings) -> tuple[Ints, Ints]:
        """Return the distinct pairs where the body holds, from some bindings of the head's variables."""
        keys = (self.index.pair_keys(*self.columns(self.rule.head, rows)) for rows in self.bindings(start))
        return self.index.pairs_of(distinct(*map(distinct, keys)))

    def witnesses(self, subjects: Ints, objects: Ints, per_pair: int) -> Iterator[Witness]:
        """Yield up to `per_pair` for each pair that the body covers."""
        parts = [first_of_each_row(rows, per_pair) for rows in self.matches(subjects, objects)]
        if not parts:
            return
        rows = first_of_each_row(concatenate(parts), per_pair)
        atoms = (self.rule.head, *self.rule.atoms)
        columns = [self.columns(atom, rows) for atom in atoms]
        codes = distinct(*(column for pair in columns for column in pair))
        term = dict(zip(codes.tolist(), self.index.terms(codes), strict=True))
        facts = [
            [(term[s], atom.p, term[o]) for s, o in zip(s_codes.tolist(), o_codes.tolist(), strict=True)]
            for atom, (s_codes, o_codes) in zip(atoms, columns, strict=True)
        ]
        for row, head, *body in zip(rows[ROW].tolist(), *facts, strict=True):
            yield Witness(row, head, tuple(body))

    def columns(self, atom: Atom, bindings: Bindings) -> tuple[Ints, Ints]:
        return self._column(bindings, atom.s), self._column(bindings, atom.o)

    def pivot_nodes(self) -> Ints:
        """Every node that the pivot could bind, and maybe more."""
        atom = anchor(self.rule)
        relation = self.index[atom.p]
        return (relation if atom.s == self.pivot else relation.inverse).subjects

    def _extend(self, rows: Bindings, open_parts: Sequence[Condition]) -> Iterator[Bindings]:
        waiting = []
        for part in open_parts:
            if all(self._known(rows, term) for term in part.arguments):
                rows = select(rows, self._holds(rows, part))
            else:
                waiting.append(part)
        if not len(rows[ROW]):
            return
        options = [self._along(rows, part) for part in waiting if isinstance(part, Atom)]
        options = options or [self._whole_side(rows, v) for v in self.rule.head.arguments if not self._known(rows, v)]
        if not options:
            yield rows
            return
        variable, nodes, starts, counts, settled = min(options, key=lambda option: option.counts.sum())
        self.rows_built += int(counts.sum())
        if self.rows_built > self._most_rows:
            raise TooManyMatchesError
        waiting = [part for part in waiting if part is not settled]
        for chunk in batches(counts, BINDINGS_PER_BLOCK):
            owners, positions = spans(starts[chunk], counts[chunk])
            extended = self._bind(select(rows, owners + chunk.start), variable, nodes.take(positions))
            yield from self._extend(extended, waiting)

    def _along(self, rows: Bindings, atom: Atom) -> _Extension:
        relation = self.index[atom.p]
        if self._known(rows, atom.s):
            return _Extension(atom.o, relation.o, *self._extents(rows, relation, atom.s), atom)
        if self._known(rows, atom.o):
            return _Extension(atom.s, relation.inverse.o, *self._extents(rows, relation.inverse, atom.o), atom)
        return self._each_of(rows, atom.s, relation.subjects)

    def _whole_side(self, rows: Bindings, variable: Term) -> _Extension:
        side = self.facts if variable == self.rule.head.s else self.facts.inverse
        return self._each_of(rows, variable, side.subjects)

    def _each_of(self, rows: Bindings, variable: Term, nodes: Ints) -> _Extension:
        size = len(rows[ROW])
        return _Extension(variable, nodes, np.zeros(size, dtype=np.int64), np.full(size, len(nodes)), None)

    def _extents(self, rows: Bindings, relation: Relation, term: Term) -> tuple[Ints, Ints]:
        codes = self._column(rows, term)
        starts, counts = relation.extents(np.maximum(codes, 0))
        return starts, counts * (codes >= 0)

    def _bind(self, rows: Bindings, variable: Term, codes: Ints) -> Bindings:
        bound = rows | {variable: codes}
        if not self.rule.distinct or len(rows) == 1:
            return bound
        free = may_bind(self.index, codes, [column for name, column in rows.items() if name != ROW])
        return bound if free.all() else select(bound, free)

    def _holds(self, rows: Bindings, part: Condition) -> Mask:
        if isinstance(part, Atom):
            subjects = self._column(rows, part.s)
            objects = self._column(rows, part.o)
            found: Mask = self.index[part.p].holds(subjects, objects) & (subjects >= 0) & (objects >= 0)
            return found
        if isinstance(part, AnyOf):
            return np.asarray(np.any([self._holds(rows, option) for option in part.options], axis=0))
        return compare(self._values(rows, part.left), part.op, self._values(rows, part.right), part.offset)

    def _known(self, rows: Bindings, term: Term) -> bool:
        return term in rows or not is_variable(term)

    def _column(self, rows: Bindings, term: Term) -> Ints:
        return rows[term] if is_variable(term) else np.full(len(rows[ROW]), self.index.code(term))

    def _values(self, rows: Bindings, term: Term) -> Values:
        if is_variable(term):
            return self.index.values(rows[term])
        constant = Values.from_values(np.array([self.index.code(term)]), [value_of(term)])
        return constant[np.zeros(len(rows[ROW]), dtype=np.int64)]


def bindings_of(rule: Rule, atoms: tuple[Atom, ...], index: GraphIndex, most_rows: float) -> Bindings:
    """Every way in which some atoms of a rule's body hold, under the rule's names for the variables."""
    alone = Rule("positive", Atom(rule.head.s, rule.head.p, rule.head.s), atoms, rule.distinct)
    theirs = {
        term: renamed
        for ours, atom in zip(atoms, alone.atoms, strict=True)
        for term, renamed in zip(ours.arguments, atom.arguments, strict=True)
        if is_variable(term)
    }
    rows = concatenate([*RuleEvaluator(alone, index, most_rows).bindings({})])
    return {term: rows.get(name, NONE) for term, name in theirs.items()}
