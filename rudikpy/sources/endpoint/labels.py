"""The labels of an endpoint's terms, through the cache."""

from collections.abc import Iterable

from rudikpy.context import RunContext
from rudikpy.errors import BudgetError, SourceError
from rudikpy.graph.ids import decode, encode
from rudikpy.graph.labels import LABELS, choose_labels
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term
from rudikpy.sources.cache.snapshots import digest
from rudikpy.sources.connection import Connection
from rudikpy.sources.sparql import queries


async def fetch_labels(
    connection: Connection, terms: Iterable[Term], language: str, link: Term | None, run: RunContext
) -> dict[Term, str]:
    keys = {
        term: b"l" + bytes.fromhex(digest(term, language, link)) for term in sorted(set(terms)) if can_ask_about(term)
    }
    known = dict(zip(keys, connection.records.get(keys.values()), strict=True))

    async def ask(part: list[Term]) -> None:
        rows = await (await connection.service()).everything(queries.labels(part, LABELS, language, link))
        chosen = choose_labels(rows, language)
        found = {node: encode(chosen.get(node, "")) for node in part}
        connection.records.put({keys[node]: label for node, label in found.items()})
        known.update(found)

    try:
        if lacking := [term for term, label in known.items() if label is None]:
            await (await connection.batches()).run(lacking, ask, lambda: 2)
    except (SourceError, BudgetError) as error:
        run.notes.append(f"some labels are missing: {error}")
    return {term: decode(label) for term, label in known.items() if label}
