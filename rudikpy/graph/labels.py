"""The names that people gave to terms."""

from collections.abc import Iterable, Sequence

from rudikpy.arrays import Ints
from rudikpy.context import RunContext
from rudikpy.errors import BudgetError, SourceError
from rudikpy.graph.ids import decode, encode, term_ids
from rudikpy.rdf.prefixes import SCHEMA_ORG, WELL_KNOWN
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import RDFS, Term, iri, is_blank, is_literal, split_literal
from rudikpy.sources.arrays.index import FileIndex
from rudikpy.sources.cache.snapshots import digest
from rudikpy.sources.connection import Connection
from rudikpy.sources.sparql import queries

# The most trusted first.
LABELS = (iri(RDFS + "label"), iri(WELL_KNOWN["skos"] + "prefLabel"), *(iri(one + "name") for one in SCHEMA_ORG))


async def labels_of(
    connection: Connection, terms: Iterable[Term], language: str, link: Term | None, run: RunContext
) -> dict[Term, str]:
    """`link` leads from the node with the label to the term, where those differ."""
    keys = {
        term: b"l" + bytes.fromhex(digest(term, language, link))
        for term in sorted(set(terms))
        if can_ask_about(term) and not is_blank(term)
    }
    known = dict(zip(keys, connection.records.get(keys.values()), strict=True))

    async def ask(part: list[Term]) -> None:
        rows = await (await connection.service()).everything(queries.labels(part, LABELS, language, link))
        chosen = _preferred(rows, language)
        found = {node: encode(chosen.get(node, "")) for node in part}
        connection.records.put({keys[node]: label for node, label in found.items()})
        known.update(found)

    try:
        if lacking := [term for term, label in known.items() if label is None]:
            await (await connection.batches()).run(lacking, ask, lambda: 2)
    except (SourceError, BudgetError) as error:
        run.notes.append(f"some labels are missing: {error}")
    return {term: decode(label) for term, label in known.items() if label}


def labels_in(index: FileIndex, terms: Iterable[Term], language: str, link: Term | None) -> dict[Term, str]:
    """The same, from a file's index."""

    def pairs(nodes: Ints, predicate: Term, *, incoming: bool = False) -> list[tuple[Term, Term]]:
        edges = index.neighbourhoods(nodes, predicate, incoming=incoming).edges
        return list(zip(*(index.terms(index.codes(ids)) for ids in (edges.s, edges.o)), strict=True))

    nodes = term_ids(term for term in terms if not is_blank(term))
    rows = [
        (node, str(rank), label) for rank, predicate in enumerate(LABELS) for node, label in pairs(nodes, predicate)
    ]
    if link:
        stands_for = dict(pairs(nodes, link, incoming=True))
        rows += [(stands_for[node], "0", label) for node, label in pairs(term_ids(stands_for), LABELS[0])]
    tags = {label: split_literal(label)[2] for _, _, label in rows if is_literal(label)}
    wanted = {
        label for label, tag in tags.items() if tag in ("", "mul") or f"{tag}-".startswith(f"{language.lower()}-")
    }
    return {
        node: text for node, text in _preferred((row for row in rows if row[2] in wanted), language).items() if text
    }


def _preferred(rows: Iterable[Sequence[Term]], language: str) -> dict[Term, str]:
    """The wanted language goes first, then the predicate's rank, then the alphabet."""
    options = [(node, *split_literal(label), rank) for node, rank, label in rows if is_literal(label)]
    return {
        node: text for node, text, *_ in sorted(options, key=lambda o: (o[3] != language, o[4], o[1]), reverse=True)
    }
