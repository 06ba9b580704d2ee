"""One way in which some facts break a negative rule."""

from dataclasses import dataclass

import numpy as np

from rudikpy.graph.ids import term_id
from rudikpy.rdf.comparing import Values, compare
from rudikpy.rdf.terms import Fact, Term, is_literal, is_variable
from rudikpy.rdf.values import Sort, value_of
from rudikpy.rules.model import AnyOf, Atom, Comparison, Rule


@dataclass(frozen=True, slots=True)
class Violation:
    rule: Rule
    head: Fact
    body: tuple[Fact, ...]
    """One fact for each atom."""
    against_order: bool = False
    """It puts values in the wrong order, by more than an odd case would."""

    @property
    def facts(self) -> frozenset[Fact]:
        return frozenset((self.head, *self.body))

    @property
    def ordered(self) -> frozenset[Fact]:
        """The facts whose numbers or dates the rule compares."""
        compared = {term for test in self.rule.comparisons for term in test.arguments}
        facts = (fact for atom, fact in self._matches() if atom.o in compared and is_literal(fact[2]))
        return frozenset(fact for fact in facts if value_of(fact[2]).sort >= Sort.NUMBER)

    def is_resolved_by(self, old: Fact, new: Fact) -> bool:
        """Whether its facts no longer break the rule, once `new` stands in the place of `old`."""
        bound: dict[Term, Term] = {}
        for atom, fact in self._matches():
            s, p, o = new if fact == old else fact
            if p != atom.p:
                return True
            for argument, term in zip(atom.arguments, (s, o), strict=True):
                wanted = bound.setdefault(argument, term) if is_variable(argument) else argument
                if term != wanted:
                    return True
        entities = [term for term in bound.values() if not is_literal(term)]
        if self.rule.distinct and len(set(entities)) < len(entities):
            return True
        return not all(_holds(test, bound) for test in self.rule.body if not isinstance(test, Atom))

    def _matches(self) -> list[tuple[Atom, Fact]]:
        return list(zip((self.rule.head, *self.rule.atoms), (self.head, *self.body), strict=True))


def _holds(test: Comparison | AnyOf, bound: dict[Term, Term]) -> bool:
    if isinstance(test, AnyOf):
        return any(_holds(option, bound) for option in test.options)
    terms = [bound.get(argument, argument) for argument in test.arguments]
    left, right = (Values.from_values(np.array([term_id(term)]), [value_of(term)]) for term in terms)
    return bool(compare(left, test.op, right, test.offset)[0])
