"""A first look at a source."""

from typing import TYPE_CHECKING, Any

from rudikpy.notebook import counted, data_frame, html_notes, html_table
from rudikpy.rdf.terms import external
from rudikpy.rules.ruleset import messages
from rudikpy.tasks.context import TaskContext

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = ("predicate", "label", "facts", "in_bodies")
# The commonest predicates, and types, whose labels are fetched. By judgement: one request on every engine.
LABELLED = 500


class Description(dict[str, Any]):
    """The JSON of `rudikpy inspect`, as a dictionary that shows itself briefly."""

    def _outline(self) -> str:
        return f"{counted(len(self['predicates']), 'predicates')} and {counted(len(self['types']), 'types')}"

    def __repr__(self) -> str:
        return f"<Description of {self['source']}: {self._outline()}>"

    def _repr_html_(self) -> str:
        rows = ([row[key] for key in _COLUMNS] for row in self["predicates"])
        return html_table(self._outline(), _COLUMNS, rows, len(self["predicates"])) + html_notes(messages(self["run"]))

    def to_pandas(self) -> "DataFrame":
        """One row per predicate."""
        return data_frame(self["predicates"], _COLUMNS)


async def describe(task: TaskContext) -> Description:
    graph, connection = task.graph, task.connection
    # A file's limits are known without loading it into a store.
    service = connection.unopened_service() if graph.file_index else await connection.service()
    predicates, types = await graph.catalogue.predicates(), await graph.catalogue.types()
    labels = await graph.labels([*list(predicates.counts)[:LABELLED], *list(types.counts)[:LABELLED]])
    found = {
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
        "run": task.summary(),
    }
    return Description(found)
