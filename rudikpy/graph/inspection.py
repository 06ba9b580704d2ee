"""A first look at a source."""

from rudikpy.graph.labels import labels_of
from rudikpy.graph.reader import Graph
from rudikpy.rdf.terms import external
from rudikpy.rules.ruleset import Json

LABELLED = 500


async def describe(graph: Graph) -> Json:
    connection = graph.connection
    service = await connection.service()
    predicates, types = await graph.catalogue.predicates(), await graph.catalogue.types()
    labels = await labels_of(connection, [*list(predicates.counts)[:LABELLED], *list(types.counts)[:LABELLED]])
    return {
        "source": connection.source.name,
        "engine": service.adapter.name,
        "limits": {
            "rows_per_answer": await service.probe_row_limit(),
            "entities_per_query": service.adapter.max_values,
            "requests_at_once": service.concurrency,
            "requests_per_second": service.rate,
        },
        "exact": predicates.exact and types.exact,
        "predicates": [
            {
                "predicate": external(predicate),
                "label": labels.get(predicate),
                "facts": facts,
                "in_bodies": graph.admits_in_body(predicate),
            }
            for predicate, facts in predicates.counts.items()
        ],
        "types": [
            {"type": external(kind), "label": labels.get(kind), "entities": entities}
            for kind, entities in types.counts.items()
        ],
        "run": connection.summary(),
    }
