"""From a server's rows to facts: blank nodes get names, unknown values go, and Wikidata's dates get their precision."""

from collections.abc import Sequence

from rudikpy.context import RunContext
from rudikpy.graph.source import admits
from rudikpy.rdf.blank_nodes import LABELLED
from rudikpy.rdf.terms import Fact, Term, is_blank
from rudikpy.sources import wikibase
from rudikpy.sources.connection import Connection
from rudikpy.sources.endpoint.blank_nodes import BlankNodes
from rudikpy.sources.endpoint.counts import EndpointCounts
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.queries import Hop
from rudikpy.sources.sparql.results import Row


class RowReader:
    def __init__(
        self, connection: Connection, counts: EndpointCounts, run: RunContext, unknown: Sequence[str], *, dates: bool
    ) -> None:
        """`unknown` has the namespaces that stand for unknown values. `dates` looks up their precision."""
        self.blanks = BlankNodes(connection, run)
        self.key = tuple(unknown), dates
        """Records that were read in another way cannot be used."""
        self._connection = connection
        self._counts = counts
        self._dropped = (LABELLED, *(f"<{namespace}" for namespace in unknown))
        self._dates = dates

    async def of_predicate(
        self, predicate: Term, rows: Sequence[Row], *, fresh: bool = False, most_owners: int | None = None
    ) -> tuple[list[Fact], int]:
        """Return the facts of `(s, o)` rows, and how many rows have a blank node that could not be reached."""
        facts = [(s, predicate, o) for s, o in rows]
        unnamed = [s for s, o in rows if s.startswith(LABELLED) or o.startswith(LABELLED)]
        named = []
        if owners := [s for s in unnamed if not s.startswith(LABELLED)]:
            below = await self.blanks.below(owners, fresh=fresh)
            named += [fact for fact in below if fact[1] == predicate and not is_blank(fact[0])]
        if expected := len(unnamed) - len(owners):
            named += await self.blanks.with_facts(predicate, (), expected, fresh=fresh, most_owners=most_owners)
        return await self._finished([*facts, *named]), max(len(unnamed) - len(named), 0)

    async def of_hop(self, hop: Hop, rows: Sequence[Row]) -> list[Fact]:
        """Return `(node, predicate, neighbour)` for the rows of `hop.edges`."""
        along = hop.along
        edges: list[Fact] = [(row[0], along if isinstance(along, str) else row[1], row[-1]) for row in rows]
        if unnamed := [node for node, _, other in edges if other.startswith(LABELLED)]:
            if hop.incoming:
                found = await self.blanks.with_facts(along, sorted(set(unnamed)), len(unnamed))
            else:
                found = await self.blanks.below(unnamed)
            edges += _seen_from(hop, set(unnamed), found)
        return edges if hop.incoming and not unnamed and not self._dropped[1:] else await self._finished(edges)

    def of_blanks(self, hop: Hop, nodes: Sequence[Term]) -> list[Fact]:
        """The same for blank nodes, whose facts came with their owner's."""
        return _seen_from(hop, set(nodes), self.blanks.facts_at(nodes))

    async def _finished(self, facts: list[Fact]) -> list[Fact]:
        dropped = self._dropped
        facts = [fact for fact in facts if not (fact[2].startswith(dropped) or fact[0].startswith(dropped))]
        return await self._with_precisions(facts) if self._dates else facts

    async def _with_precisions(self, facts: list[Fact]) -> list[Fact]:
        doubtful = {f"{s} {p}": (s, p) for s, p, o in facts if wikibase.may_be_imprecise((s, p, o))}
        if not doubtful or not await self._counts.has_any(wikibase.TIME_PRECISION):
            return facts
        stated: list[Row] = []

        async def ask(keys: list[str]) -> None:
            claims = [(s, p, *wikibase.statement_path(p)) for s, p in map(doubtful.__getitem__, keys)]
            query = queries.time_precisions(claims, wikibase.TIME_VALUE, wikibase.TIME_PRECISION)
            stated.extend(await (await self._connection.service()).everything(query))

        await (await self._connection.batches()).run(sorted(doubtful), ask, lambda: 2)
        marked = wikibase.mark_dates((s, p, date, precision) for s, p, precision, date in stated)
        return [(*fact[:2], marked.get(fact, fact[2])) for fact in facts]


def _seen_from(hop: Hop, nodes: set[Term], facts: Sequence[Fact]) -> list[Fact]:
    edges = ((o, p, s) if hop.incoming else (s, p, o) for s, p, o in facts)
    return [edge for edge in edges if edge[0] in nodes and admits(hop.along, edge[1])]
