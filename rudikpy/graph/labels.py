"""The names that people gave to terms."""

from collections.abc import Iterable

from rudikpy.context import RunContext
from rudikpy.errors import BudgetError, SourceError
from rudikpy.graph.ids import decode, encode
from rudikpy.rdf.prefixes import SCHEMA_ORG, WELL_KNOWN
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import RDFS, Term, iri, is_blank, is_literal, split_literal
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
        found = dict.fromkeys(part, b"")
        # The last to be written wins: the wanted language, then the most trusted predicate, then the alphabet.
        options = [
            (node, *split_literal(label), rank) for node, rank, label in rows if is_literal(label) and node in found
        ]
        for node, text, *_ in sorted(options, key=lambda o: (o[3] != language, o[4], o[1]), reverse=True):
            found[node] = encode(text)
        connection.records.put({keys[node]: label for node, label in found.items()})
        known.update(found)

    try:
        if lacking := [term for term, label in known.items() if label is None]:
            await (await connection.batches()).run(lacking, ask, lambda: 2)
    except (SourceError, BudgetError) as error:
        run.notes.append(f"some labels are missing: {error}")
    return {term: decode(label) for term, label in known.items() if label}
