"""Which entity or value a name in a user's file means."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rudikpy.arrays import Ints, among, distinct
from rudikpy.graph.graph import Graph
from rudikpy.graph.ids import term_ids
from rudikpy.rdf.prefixes import Prefixes, spellings
from rudikpy.rdf.terms import (
    BARE,
    Term,
    around_name,
    bare,
    bare_name,
    iri,
    is_blank,
    is_literal,
    literal,
    split_literal,
)

SAMPLED_TERMS = 2000
MAX_MANNERS = 5  # One side of a predicate seldom has more than two.


@dataclass(frozen=True)
class _AsLiteral:
    datatype: str
    language: str

    def spelled(self, name: str, prefixes: Prefixes) -> Term:
        return literal(name, self.datatype, self.language)


@dataclass(frozen=True)
class _AsIri:
    namespace: str
    closing: str

    def spelled(self, name: str, prefixes: Prefixes) -> Term:
        if self.namespace == BARE:
            return bare(name)
        return prefixes.expand(name) or iri(self.namespace + name.removesuffix(self.closing) + self.closing)


def _manner(term: Term) -> _AsLiteral | _AsIri:
    if is_literal(term):
        return _AsLiteral(*split_literal(term)[1:])
    namespace, _, closing = around_name(term)
    return _AsIri(namespace, closing)


class Manners:
    """How some terms are written: in which namespaces, and with which datatypes and languages."""

    def __init__(self, graph: Graph, usual: Ints) -> None:
        self._usual = distinct(usual)
        self.sample = [term for term in graph.terms(self._usual[:SAMPLED_TERMS]) if not is_blank(term)]
        self._prefixes = Prefixes.covering(self.sample, graph.options.prefixes)
        self._common = [manner for manner, _ in Counter(map(_manner, self.sample)).most_common(MAX_MANNERS)]

    def readings(self, term: Term) -> list[Term]:
        """What a term may stand for, in the commonest manner first."""
        name = bare_name(term)
        if name is None or not self._common:
            return spellings(term)
        return [manner.spelled(name, self._prefixes) for manner in self._common]

    def usual_among(self, readings: Sequence[Term]) -> Term | None:
        """The first that is one of the usual terms."""
        is_usual = among(self._usual, term_ids(readings))
        return readings[int(is_usual.argmax())] if is_usual.any() else None


def spelled_like(graph: Graph, terms: Sequence[Term], usual: Ints) -> list[Term]:
    """Read bare and prefixed names in the manner of the `usual` terms: in their namespace, or with their datatype.

    So `Q42` finds `wd:Q42` among Wikidata's entities, and `1900` finds a `gYear` among years.
    """
    manners = Manners(graph, usual)
    meanings = {}
    for term in set(terms):
        first, *others = readings = manners.readings(term)
        meanings[term] = (manners.usual_among(readings) if others else None) or first
    return [meanings[term] for term in terms]
