"""A parser's quads as the facts that an audit speaks of, and those facts' terms as a file writes them."""

from collections.abc import Iterable

from pyoxigraph import Quad, RdfFormat, Triple

from rudikpy.rdf.blank_nodes import blank_names
from rudikpy.rdf.terms import Fact, Term, bare_name, iri, is_blank, n_triples
from rudikpy.readers.rdf.ntriples import GraphChoice, TripleWriter


def facts_of(quads: Iterable[Quad], syntax: RdfFormat, graph: str | None) -> list[Fact | None]:
    """One for each quad. It is None for a quad of another graph, and for one that quotes a triple."""
    writer, choice = TripleWriter(0, syntax), GraphChoice(graph)
    read = [(quad, [*writer.facts(choice.quads([quad]))]) for quad in quads]
    names = blank_names(fact for _, facts in read for fact in facts)

    def named(s: Term, p: Term, o: Term) -> Fact:
        return names.get(s, s), p, names.get(o, o)

    return [named(*facts[0]) if facts and not isinstance(quad.object, Triple) else None for quad, facts in read]


def written(term: Term) -> str:
    """A bare name was a relative IRI."""
    name = bare_name(term)
    return n_triples(term) if name is None else iri(name)


def brings_no_blank(old: Fact | None, new: Fact | None) -> bool:
    """Our names for blank nodes are not the file's."""
    return not any(is_blank(term) and (not old or term != old[place]) for place, term in enumerate(new or ()))
