"""What the rest of the package asks of a source. One implementation reads a file's arrays, and one asks an endpoint."""

from collections.abc import AsyncIterator, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from rudikpy.arrays import Ints
from rudikpy.graph.edges import Edges, Neighbourhoods
from rudikpy.graph.index import Dictionary
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import Rule


@dataclass(frozen=True)
class TermCounts:
    counts: Mapping[Term, int]
    """Largest first."""
    exact: bool

    @classmethod
    def of(cls, counts: Mapping[Term, int], *, exact: bool) -> "TermCounts":
        return cls(dict(sorted(counts.items(), key=lambda entry: (-entry[1], entry[0]))), exact)


@dataclass(frozen=True)
class PredicateFilter:
    """Which predicates a neighbourhood holds. Namespaces are given as IRIs too."""

    kept: tuple[Term, ...] = ()
    """Admitted whatever else is said."""
    only_kept: bool = False
    """Admit nothing else, except what lies in `namespaces`."""
    namespaces: tuple[Term, ...] = ()
    excluded: tuple[Term, ...] = ()
    excluded_namespaces: tuple[Term, ...] = ()

    def admits(self, predicate: Term) -> bool:
        if predicate in self.kept:
            return True
        if predicate in self.excluded or _is_within(predicate, self.excluded_namespaces):
            return False
        return not self.only_kept or _is_within(predicate, self.namespaces)


def _is_within(predicate: Term, namespaces: tuple[Term, ...]) -> bool:
    return predicate.startswith(tuple(namespace[:-1] for namespace in namespaces))


def admits(along: Term | PredicateFilter, predicate: Term) -> bool:
    return along.admits(predicate) if isinstance(along, PredicateFilter) else along == predicate


class SourceDictionary(Dictionary, Protocol):
    wikibase: bool
    """Whether the source is read as Wikidata."""

    def ids(self, terms: Sequence[Term]) -> Ints:
        """It can read these ids afterwards, also if the source lacks the terms."""


class Pushdown(Protocol):
    """Searches that a server does in a predicate which is too large to fetch. They may raise `SourceError`."""

    async def possible_violations(self, rule: Rule, lower: Term | None, upper: Term | None, *, times: bool) -> Edges:
        """The head's facts in one slice for which the body may hold. `times` says what is probably compared."""

    async def possible_exceptions(self, rule: Rule, expected: Sequence[Sequence[Term]]) -> list[tuple[Term, ...]]:
        """Each row given has a dependency's keys and their value. Each returned has keys and an entity with another."""

    async def unusual_facts(self, predicate: Term, size: int, sample: Edges) -> Edges:
        """Those that a sample would miss: such as a rare datatype, an extreme value, or a faulty text."""


class Entities(Protocol):
    """Some entities, which may be too many to hold at once."""

    async def size(self) -> int | None:
        """One may count several times. None if there are too many to count."""

    async def some(self) -> Ints:
        """Up to a page of them, at hardly any cost."""

    def pages(self) -> AsyncIterator[Ints]: ...


@dataclass(frozen=True)
class HeldEntities(Entities):
    ids: Ints

    async def size(self) -> int:
        return len(self.ids)

    async def some(self) -> Ints:
        return self.ids

    async def pages(self) -> AsyncIterator[Ints]:
        yield self.ids


class UserQuery(NamedTuple):
    """A SELECT query that is known to parse, and to call no other service."""

    prologue: str
    body: str
    column: str


class FactSource(Protocol):
    """Facts come as ids. An answer is whole, or else `CutAnswerError` is raised."""

    dictionary: SourceDictionary
    pushdown: Pushdown | None
    """There is none where all the facts can be read in slices."""
    context_limit: float
    """The most facts that are worth fetching only as the context of others."""
    unsettled: Collection[Term]
    """Predicates whose listing may not be the source's present facts."""
    not_random: Collection[Term]
    """Predicates whose sample allows no confidence interval."""

    def can_look_up(self, term: Term) -> bool: ...

    async def predicates(self) -> TermCounts: ...

    async def some_predicates(self) -> Collection[Term]:
        """Those that are known at hardly any cost."""

    async def object_counts(self, predicate: Term) -> TermCounts:
        """Of the IRIs among its objects."""

    async def size(self, predicate: Term) -> int:
        """A triple that is in two graphs may count twice."""

    async def has_any(self, predicate: Term) -> bool: ...

    async def count_ahead(self, predicates: Collection[Term]) -> None:
        """Their sizes are about to be asked for, and may be cheaper together."""

    async def list_ahead(self, predicates: Collection[Term], *, current: bool) -> None:
        """Likewise, their facts."""

    def subjects(self, predicate: Term, objects: Sequence[Term] = ()) -> Entities:
        """Those that have the predicate, with one of the `objects` if any are given."""

    def selected(self, query: UserQuery) -> Entities:
        """The entities in the first column of its answer."""

    async def facts(self, predicate: Term, *, current: bool = False) -> Edges:
        """With `current`, cached facts are checked against the source."""

    async def some_facts(self, predicate: Term, about: int, seed: int) -> Edges:
        """About that many, and the same ones from any source that can afford it."""

    async def with_objects(self, predicate: Term, objects: Sequence[Term]) -> Edges: ...

    async def neighbourhoods(
        self, nodes: Ints, along: Term | PredicateFilter, *, incoming: bool, cap: int
    ) -> Neighbourhoods:
        """A node with more than `cap` such edges is unknown, as is the incoming side of a literal."""

    async def labels(self, terms: Iterable[Term], language: str, link: Term | None) -> dict[Term, str]:
        """`link` leads from the node with the label to the term, where those differ."""

    async def declared_prefixes(self) -> list[tuple[str, str]]:
        """Each prefix with its namespace."""
