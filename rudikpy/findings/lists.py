"""The result of `completeness`: for each subject, whether its list of objects is complete."""

from typing import TYPE_CHECKING, Any

from rudikpy.notebook import SHOWN_ROWS, counted, data_frame, html_notes, html_table
from rudikpy.rules.ruleset import messages

if TYPE_CHECKING:
    from pandas import DataFrame

COLUMNS = ("s", "p", "objects", "complete", "probability", "rule")


class ListVerdicts(dict[str, Any]):
    """The JSON of `rudikpy completeness`, as a dictionary that shows itself briefly."""

    def __repr__(self) -> str:
        lacking = sum(not entry["complete"] for entry in self["completeness"])
        return f"<Completeness of {counted(len(self['completeness']), 'lists')}: {lacking:,} incomplete>"

    def _repr_html_(self) -> str:
        entries = self["completeness"]
        rows = ([entry[key] for key in COLUMNS] for entry in entries[:SHOWN_ROWS])
        return html_table(counted(len(entries), "lists"), COLUMNS, rows, len(entries)) + html_notes(
            messages(self["run"])
        )

    def to_pandas(self) -> "DataFrame":
        """One row for each subject and predicate."""
        return data_frame(self["completeness"], COLUMNS)
