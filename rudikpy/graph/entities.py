"""Which entity or value a name in a user's file means."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from rudikpy.arrays import Ints, among, distinct
from rudikpy.graph.ids import term_ids
from rudikpy.graph.reader import Graph
from rudikpy.rdf.prefixes import Prefixes, spellings
from rudikpy.rdf.terms import (
    BARE,
    Term,
    around_name,
    bare,
    bare_name,
    iri,
    is_blank,
    is_iri,
    is_literal,
    literal,
    split_iri,
    split_literal,
)

# Terms that are looked at to learn the usual namespaces and datatypes, and how many of those are tried for a name.
# Both by judgement: one side of a predicate seldom has more than two.
SAMPLE, MOST_MANNERS = 2000, 5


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


def spelled_like(graph: Graph, terms: Sequence[Term], usual: Ints) -> list[Term]:
    """Read bare and prefixed names in the manner of the `usual` terms: in their namespace, or with their datatype.

    So `Q42` finds `wd:Q42` among Wikidata's entities, and `1900` finds a `gYear` among years.
    """
    usual = distinct(usual)
    sample = [term for term in graph.terms(usual[:SAMPLE]) if not is_blank(term)]
    prefixes = Prefixes.covering(sample, graph.options.prefixes)
    # Users' files may have an IRI that ends in a slash as the first release showed it: a prefix alone, like `paris:`.
    released = Prefixes.naming({split_iri(term)[0] for term in sample if is_iri(term)}, graph.options.prefixes)
    manners = Counter(map(_manner, sample))
    common = [manner for manner, _ in manners.most_common(MOST_MANNERS)]

    def meaning(term: Term) -> Term:
        name = bare_name(term)
        if name is None or not common:
            options = spellings(term)
            return options[int(among(usual, term_ids(options)).argmax())] if options[1:] else term
        options = [manner.spelled(name, prefixes) for manner in common]
        options += filter(None, [released.expand(name)])
        return options[int(among(usual, term_ids(options)).argmax())] if len(options) > 1 else options[0]

    meanings = {term: meaning(term) for term in set(terms)}
    return [meanings[term] for term in terms]
