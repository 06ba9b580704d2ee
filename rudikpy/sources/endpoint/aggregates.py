"""The few values of a large predicate that a sample would miss and a check wants to see, picked out by the server."""

from rudikpy.arrays import distinct
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.rdf.terms import Term
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.service import number

# The values below are all by judgement.

# Facts at each end of a range: enough to tell a gap from the tail behind it.
EXTREMES = 40
# Facts of one rare kind that are fetched. With more, it is no slip, and none is taken.
MOST = 100
# Share of a sample's objects that must be distinct for the predicate to be a key.
KEY = 0.99


async def unusual_facts(graph: Graph, predicate: Term, sample: Edges) -> Edges:
    """Those with a rare datatype, an extreme value, or a key that is used twice. May raise `CutAnswerError`."""
    tally = await graph.first_rows(queries.datatypes(predicate), MOST)
    wanted = []
    if rare := sorted(kind for kind, count in tally if kind and number(count) < MOST):
        wanted.append(queries.of_datatypes(predicate, rare))
    if graph.values(sample.o).ordered.mean() > 0.5:
        wanted.append(queries.extremes(predicate, EXTREMES))
    elif len(distinct(sample.o)) >= KEY * len(sample):
        wanted.append(queries.with_shared_objects(predicate))
    answers = [await graph.first_rows(query, MOST) for query in wanted]
    return await graph.facts_from(predicate, [row for rows in answers if len(rows) < MOST for row in rows])
