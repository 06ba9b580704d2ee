"""All that a run found: its lists of findings, with the rules behind them and what was checked."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, TypeAlias, TypeVar, get_args, overload

from rudikpy.evidence.finding import Anomaly, Coverage, Finding
from rudikpy.evidence.flaws import flaws_of
from rudikpy.evidence.shapes import Shape
from rudikpy.findings import display
from rudikpy.notebook import SHOWN_ROWS, data_frame, html_notes, html_table
from rudikpy.rdf.graphs import GraphLayout
from rudikpy.rdf.names import Names
from rudikpy.rules.ruleset import Json, RuleSet, messages, partial_mark
from rudikpy.scoring.repeats import mark_repeats
from rudikpy.textio.wording import counted

if TYPE_CHECKING:
    from pandas import DataFrame

ListName: TypeAlias = Literal["suspects", "predictions", "false_triples", "claims"]
F = TypeVar("F", bound=Finding | Anomaly)


class FindingList(list[F]):
    """A list of findings that shows itself briefly."""

    def __init__(self, findings: Iterable[F] = (), name: str = "findings", rules: RuleSet | None = None) -> None:
        super().__init__(findings)
        self.name = name
        self._rules = RuleSet(()) if rules is None else rules

    @overload
    def __getitem__(self, place: SupportsIndex) -> F: ...
    @overload
    def __getitem__(self, place: slice) -> "FindingList[F]": ...
    def __getitem__(self, place: Any) -> Any:
        found = super().__getitem__(place)
        return FindingList(found, self.name, self._rules) if isinstance(place, slice) else found

    def __repr__(self) -> str:
        rest = [f"... {len(self) - SHOWN_ROWS:,} more"] if len(self) > SHOWN_ROWS else []
        return "[" + ",\n ".join([*map(repr, self[:SHOWN_ROWS]), *rest]) + "]"

    def _repr_html_(self) -> str:
        shown = self[:SHOWN_ROWS]
        rules = {rule.id: rule for rule in self._rules}
        names = Names((term for finding in shown for term in finding.terms()), self._rules.labels)

        def row(finding: Finding | Anomaly) -> list[object]:
            reasons = display.reasons(finding, names)
            rule = rules.get(reasons[0].rule or "") if reasons else None
            evidence = " | ".join(reason.text for reason in (reasons[:1] if rule else reasons))
            score = f"{getattr(finding, 'verdict', None) or ''} {finding.score:.2f}"
            return [
                score,
                display.headline(finding, names, missing=self.name == "predictions"),
                evidence,
                rule and rule.written(names.short),
            ]

        caption = counted(len(self), self.name.replace("_", " "))
        return html_table(caption, ("score", "finding", "evidence", "rule"), map(row, shown), len(self))

    def rows(self) -> Iterator[list[object]]:
        """The rows of its CSV."""
        noun = self.name.removesuffix("s")
        return (row for finding in self for row in display.flat_rows(finding, noun, self._rules.labels))

    def to_pandas(self) -> "DataFrame":
        """The rows and columns of the CSV format."""
        return _frame(self.rows(), claims=self.name == "claims")


@dataclass(frozen=True)
class Findings:
    """What `errors`, `predict`, `audit` or `vet` found, best first, or what `check` did, in the order of its claims.

    It iterates and indexes over all of them: suspects and anomalies in one ranking, then the other lists.

    >>> found = rudikpy.audit("demo", "child")
    >>> found  # doctest: +ELLIPSIS
    <Findings: ... suspects, ... predictions, by ... rules>
    >>> list(found.to_pandas().columns[:5])
    ['s', 'p', 'o', 'score', 'finding']
    """

    rules: RuleSet
    lists: Mapping[ListName, Sequence[Finding]]
    totals: Mapping[str, int] = field(default_factory=dict)
    """How many there are of each, counting those past the limit."""
    anomalies: Sequence[Anomaly] = ()
    """What the checks doubt besides the suspects, best first."""
    coverage: Sequence[Coverage] = ()
    """What each check looked at."""
    shapes: Sequence[Shape] = field(default=(), compare=False)
    """What the checks have learned, for `--format shacl`."""
    reference: Json | None = None
    """Of an audit against another graph: how many entities are `linked`, some `links`, and the `alignments`."""
    unlisted: Json | None = None
    """Of an audit: digests of what it found and does not list, for when it is a baseline."""
    size: Json | None = None
    """Of an audit: how many `facts` and `predicates` the graph has, if they could be counted."""
    layout: GraphLayout = GraphLayout.DEFAULT
    """Which of the source's graphs hold facts, for a patch."""
    resolved: Sequence[Finding | Anomaly] | None = None
    """Of `vet`: the findings that the change would end."""

    def __post_init__(self) -> None:
        marked = {name: mark_repeats(found) if name == "suspects" else found for name, found in self.lists.items()}
        lists = {name: FindingList(found, name, self.rules) for name, found in marked.items()}
        object.__setattr__(self, "lists", lists)
        object.__setattr__(self, "anomalies", FindingList(mark_repeats(self.anomalies), "anomalies", self.rules))

    def _list(self, name: ListName) -> FindingList[Finding]:
        found = self.lists.get(name, ())
        return found if isinstance(found, FindingList) else FindingList((), name)

    @property
    def suspects(self) -> FindingList[Finding]:
        """Facts of the graph that are probably wrong."""
        return self._list("suspects")

    @property
    def predictions(self) -> FindingList[Finding]:
        """Facts that are probably missing."""
        return self._list("predictions")

    @property
    def false_triples(self) -> FindingList[Finding]:
        """Triples that are not in the graph and are probably false, from `predict(false=True)`."""
        return self._list("false_triples")

    @property
    def claims(self) -> FindingList[Finding]:
        """The claims given to `check`, each with its verdict."""
        return self._list("claims")

    @property
    def run(self) -> Json:
        """Whether the run was `complete`, what is `missing` if not, its `notes`, and what it cost."""
        return self.rules.run

    def sections(self) -> list[FindingList[Finding | Anomaly]]:
        """The lists as people are shown them, with anomalies among the suspects, and repeats and cosmetic ones last."""
        sections = {name: FindingList[Finding | Anomaly](found, name, self.rules) for name, found in self.lists.items()}
        if self.anomalies or self.suspects:
            doubted: list[Sequence[Finding | Anomaly]] = [self.suspects, self.anomalies]
            ranked = sorted(chain(*doubted), key=lambda finding: (finding.comes_last, -finding.score))
            sections["suspects"] = FindingList(ranked, "suspects", self.rules)
        return list(sections.values())

    def __iter__(self) -> Iterator[Finding | Anomaly]:
        return chain.from_iterable(self.sections())

    def __len__(self) -> int:
        return sum(map(len, self.lists.values())) + len(self.anomalies)

    def __bool__(self) -> bool:
        """A result with no findings is still a result: it has rules, coverage and a run."""
        return True

    @overload
    def __getitem__(self, place: int) -> Finding | Anomaly: ...
    @overload
    def __getitem__(self, place: slice) -> FindingList[Finding | Anomaly]: ...
    def __getitem__(self, place: int | slice) -> Finding | Anomaly | FindingList[Finding | Anomaly]:
        return FindingList(self, "findings", self.rules)[place]

    def tally(self) -> str:
        """Such as "3 suspects, 1 anomaly"."""
        totals = self.totals or {name: len(found) for name, found in self.lists.items()}
        tallies = [counted(total, name.replace("_", " ")) for name, total in totals.items()]
        return ", ".join(tallies if self.resolved is None else [*tallies, f"{len(self.resolved):,} resolved"])

    def __repr__(self) -> str:
        return f"<Findings: {self.tally()}, by {counted(len(self.rules), 'rules')}{partial_mark(self.run)}>"

    def _repr_html_(self) -> str:
        tables = "".join(section._repr_html_() for section in self.sections())
        return tables + html_notes([*map(str, self.coverage), *messages(self.run)])

    def rows(self) -> Iterator[list[object]]:
        """The rows of its CSV."""
        return chain.from_iterable(section.rows() for section in self.sections())

    def to_pandas(self) -> "DataFrame":
        """The rows and columns of the CSV format. The column `finding` says which list a row is from."""
        return _frame(self.rows(), claims="claims" in self.lists)

    @classmethod
    def from_json(cls, document: Json) -> "Findings":
        """Read what `as_json` gives."""
        return cls(
            RuleSet.from_json(document),
            {name: [*map(Finding.from_json, document[name])] for name in get_args(ListName) if name in document},
            document.get("totals", {}),
            [*map(Anomaly.from_json, document.get("anomalies", ()))],
            [Coverage(**entry) for entry in document.get("coverage", ())],
            reference=document.get("reference"),
            unlisted=document.get("unlisted"),
            size=document.get("size"),
            layout=GraphLayout(document.get("graphs", GraphLayout.DEFAULT)),
            resolved=[*map(_error_from_json, document["resolved"])] if "resolved" in document else None,
        )

    def as_json(self) -> Json:
        """What the command of the same name writes with `--format json`."""
        found: Json = {name: [finding.as_json() for finding in entries] for name, entries in self.lists.items()}
        if self.anomalies or "anomalies" in self.totals:
            found["anomalies"] = [anomaly.as_json() for anomaly in self.anomalies]
        if self.resolved is not None:
            found["resolved"] = [finding.as_json() for finding in self.resolved]
        if self.coverage:
            found["coverage"] = [entry._asdict() for entry in self.coverage]
        if self.reference:
            found["reference"] = self.reference
        if self.unlisted:
            found["unlisted"] = self.unlisted
        if self.size:
            found["size"] = self.size
        if self.layout is not GraphLayout.DEFAULT:
            found["graphs"] = self.layout.value
        return {**found, "totals": dict(self.totals), **self.rules.as_json()}


def error_count(findings: Findings) -> int:
    """How many suspects and anomalies there are. Each member of a group counts, so more errors are never fewer."""
    members = sum(len(flaws_of(anomaly)) for anomaly in findings.anomalies)
    past_the_limit = findings.totals.get("anomalies", len(findings.anomalies)) - len(findings.anomalies)
    return findings.totals.get("suspects", len(findings.suspects)) + members + past_the_limit


def _error_from_json(entry: Json) -> Finding | Anomaly:
    return (Anomaly if "check" in entry else Finding).from_json(entry)


def _frame(rows: Iterable[Sequence[object]], *, claims: bool) -> "DataFrame":
    header = display.columns(claims=claims)
    return data_frame([dict(zip(header, row, strict=True)) for row in rows], header)
