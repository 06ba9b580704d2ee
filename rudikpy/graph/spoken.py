"""A term's name as running text has it."""

from collections.abc import Sequence
from urllib.parse import unquote

from rudikpy.graph.graph import Graph
from rudikpy.rdf.terms import Term, is_blank, is_literal, name_of, split_literal
from rudikpy.rules.sentences import words


async def spoken_names(graph: Graph, terms: Sequence[Term]) -> list[str]:
    """The label, or else the words of the local name."""
    labels = await graph.labels(term for term in terms if not is_literal(term))
    return [labels.get(term) or spoken_name(term) for term in terms]


def spoken_name(term: Term) -> str:
    if is_literal(term):
        return split_literal(term)[0]
    name = "" if is_blank(term) else unquote(name_of(term))
    # Where underscores part the words, a capital within one is its spelling, as in `Paul_McCartney`.
    return name.replace("_", " ").strip() if "_" in name else words(name)
