"""A rule's head over some facts: the pairs it stands for, and matching the body from or to them."""

import math
from collections.abc import Iterator

import numpy as np

from rudikpy.arrays import Ints, Mask, distinct
from rudikpy.graph.matching import ROW, Bindings, Matcher
from rudikpy.graph.relations import Relations
from rudikpy.rdf.terms import Term, is_variable
from rudikpy.rules.model import Atom, Rule


class Heads:
    """Works on pairs of node codes whatever the head's shape, constants and a repeated variable included."""

    def __init__(self, rule: Rule, relations: Relations, budget: float = math.inf, *, circular: bool = True) -> None:
        """Without `circular`, no pair is covered by way of its own fact."""
        self._circular = circular
        self.rule = rule
        self.relations = relations
        self.facts = relations[rule.head.p]
        self.matcher = Matcher(rule, relations, budget)

    def matches(self, subjects: Ints, objects: Ints) -> Iterator[Bindings]:
        """Yield the bindings whose head is one of the pairs. `ROW` says which."""
        head, fits = self.rule.head, (subjects >= 0) & (objects >= 0)
        for term, codes in zip(head.arguments, (subjects, objects), strict=True):
            fits &= is_variable(term) or codes == self.relations.code(term)
        rows = np.flatnonzero(fits & (head.s != head.o or subjects == objects))
        start = {term: codes[rows] for term, codes in ((head.s, subjects), (head.o, objects)) if is_variable(term)}
        for bindings in self.matcher.matches(start):
            found = bindings | {ROW: rows[bindings[ROW]]}
            for atom in () if self._circular else (atom for atom in self.rule.atoms if atom.p == head.p):
                s, o = self.columns(atom, found)
                other = (s != subjects[found[ROW]]) | (o != objects[found[ROW]])
                found = {name: column[other] for name, column in found.items()}
            yield found

    def covers(self, subjects: Ints, objects: Ints) -> Mask:
        covered = np.zeros(len(subjects), dtype=bool)
        for bindings in self.matches(subjects, objects):
            covered[bindings[ROW]] = True
        return covered

    def pairs(self, start: Bindings) -> tuple[Ints, Ints]:
        """Return the distinct pairs where the body holds, from some bindings of the head's variables."""
        width = self.relations.width
        keys = (self.columns(self.rule.head, rows) for rows in self.matcher.matches(start))
        subjects, objects = np.divmod(distinct(*(distinct(s * width + o) for s, o in keys)), width)
        return subjects, objects

    def columns(self, atom: Atom, bindings: Bindings) -> tuple[Ints, Ints]:
        return self.matcher.column(bindings, atom.s), self.matcher.column(bindings, atom.o)

    @property
    def pivot(self) -> Term:
        """The head's first variable."""
        return next(filter(is_variable, self.rule.head.arguments))

    def pivot_nodes(self) -> Ints:
        """Every node that the pivot could bind, and maybe more."""
        atom = anchor(self.rule)
        relation = self.relations[atom.p]
        return (relation if atom.s == self.pivot else relation.inverse).subjects


def anchor(rule: Rule) -> Atom:
    """An atom that gives the head's first variable its values."""
    pivot = next(filter(is_variable, rule.head.arguments))
    return next(atom for atom in (*rule.atoms, rule.head) if pivot in atom.arguments)
