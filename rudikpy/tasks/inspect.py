"""A first look at a source."""

from typing import TYPE_CHECKING, Any

from rudikpy.notebook import data_frame, html_notes, html_table
from rudikpy.rdf.terms import external
from rudikpy.rules.ruleset import Json, messages
from rudikpy.sources.connection import Connection
from rudikpy.tasks.context import TaskContext
from rudikpy.textio.wording import counted

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = ("predicate", "label", "facts", "in_bodies")
_LIMITS = ("rows_per_answer", "entities_per_query", "requests_at_once", "requests_per_second")
LABELLED_TERMS = 500  # One request on every engine.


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
    predicates = await task.graph.source.predicates()
    types = await task.graph.catalogue.types()
    labels = await task.graph.labels([*list(predicates.counts)[:LABELLED_TERMS], *list(types.counts)[:LABELLED_TERMS]])
    found = {
        "source": task.connection.source.name,
        **await _engine_and_limits(task.connection),
        "exact": predicates.exact and types.exact,
        "predicates": [
            {
                "predicate": external(predicate),
                "label": labels.get(predicate),
                "facts": facts,
                "in_bodies": task.graph.admits_in_body(predicate),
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


async def _engine_and_limits(connection: Connection) -> Json:
    if not connection.source.url:
        return {"engine": "embedded", "limits": dict.fromkeys(_LIMITS)}
    service = await connection.service()
    limits = await service.probe_row_limit(), service.adapter.max_values, service.concurrency, service.rate
    return {"engine": service.adapter.name, "limits": dict(zip(_LIMITS, limits, strict=True))}
