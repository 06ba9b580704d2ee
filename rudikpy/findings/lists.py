"""The results that are plain lists: the JSON of their command, as a dictionary that shows itself briefly."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from rudikpy.notebook import data_frame, html_notes, html_table
from rudikpy.rules.ruleset import Json, RuleSet, messages, partial_mark
from rudikpy.textio.wording import counted

if TYPE_CHECKING:
    from pandas import DataFrame


class Listing(dict[str, Any]):
    lists: ClassVar[Sequence[str]]
    """The keys whose entries are its rows."""
    columns: ClassVar[Sequence[str]]

    def entries(self) -> Iterator[Json]:
        """Those of all its lists, each with the name of its `list`."""
        return (entry | {"list": name} for name in self.lists for entry in self.get(name, ()))

    def rows(self) -> Iterator[list[object]]:
        """The rows of its CSV."""
        return ([_cell(entry.get(key, "")) for key in self.columns] for entry in self.entries())

    def tally(self) -> str:
        """Such as "3 alignments, 1 class"."""
        sizes = ((name, len(self[name])) for name in self.lists if name in self)
        return ", ".join(counted(size, name.replace("_", "-")) for name, size in sizes)

    def __repr__(self) -> str:
        return f"<{self.tally()}{partial_mark(self['run'])}>"

    def _repr_html_(self) -> str:
        total = sum(len(self.get(name, ())) for name in self.lists)
        return html_table(self.tally(), self.columns, self.rows(), total) + html_notes(messages(self["run"]))

    def to_pandas(self) -> "DataFrame":
        """The rows and columns of the CSV format."""
        return data_frame([dict(zip(self.columns, row, strict=True)) for row in self.rows()], self.columns)


def _cell(value: object) -> object:
    return " ".join(map(str, value)) if isinstance(value, list) else value


class ListVerdicts(Listing):
    """What `completeness` says of each subject and predicate."""

    lists = ("completeness",)
    columns = ("s", "p", "objects", "complete", "probability", "rule")

    def tally(self) -> str:
        """Such as "3 lists"."""
        return counted(len(self["completeness"]), "lists")

    def __repr__(self) -> str:
        lacking = sum(not entry["complete"] for entry in self["completeness"])
        return f"<Completeness of {self.tally()}: {lacking:,} incomplete>"


class EntityLinks(Listing):
    """What `link` finds."""

    lists = ("links",)
    columns = ("left", "right", "score", "left_label", "right_label")

    def entries(self) -> Iterator[Json]:
        """The links, with their entities' labels."""
        labels = self["labels"]
        return (
            link | {f"{side}_label": labels.get(link[side], "") for side in ("left", "right")} for link in self["links"]
        )


class Alignments(Listing):
    """What `align` finds."""

    lists = ("alignments", "classes", "values")
    columns = ("left", "right", "score", "relation", "support", "list", "text")


class FoundKeys(Listing):
    """What `keys` finds."""

    lists = ("keys", "non_keys", "expressions")
    columns = ("list", "class", "entity", "text", "coverage", "exceptions")


class Translation(Listing):
    """What `translate` gives: a rule file, which also says where each rule came from."""

    lists = ("translated", "dropped")
    columns = ("list", "from", "rule", "why")

    @property
    def rules(self) -> RuleSet:
        """In the target's vocabulary, with their measures there."""
        return RuleSet.from_json(self)

    def tally(self) -> str:
        """Such as "3 rules translated, 1 dropped"."""
        origins = {entry["number"] for entry in self["translated"]}
        return f"{counted(len(origins), 'rules')} translated, {len(self['dropped']):,} dropped"


LISTINGS: dict[str, type[Listing]] = {
    "link": EntityLinks,
    "align": Alignments,
    "keys": FoundKeys,
    "translate": Translation,
}
"""By task."""
