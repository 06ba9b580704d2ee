"""Finding a term by a label or by a name that is nearly its own."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property

from rudikpy.context import RunContext
from rudikpy.errors import CutAnswerError
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.graph.labels import LABELS
from rudikpy.rdf.terms import Term, is_blank, is_literal, literal, split_literal

MAX_LISTED_LABELS = 200_000  # Listed labels match whatever their case and spelling.
NAMES_PER_QUERY = 25
MIN_LIKENESS_PERCENT = 60  # As in `difflib.get_close_matches`.
MAX_SUGGESTIONS = 3


def _folded(name: str) -> str:
    return " ".join(name.replace("_", " ").casefold().split())


class Directory:
    def __init__(self, entries: Iterable[tuple[str, Term]]) -> None:
        """Each entry is a name and a term that has it."""
        self._entries: dict[str, set[tuple[str, Term]]] = defaultdict(set)
        for name, term in entries:
            self._entries[_folded(name)].add((name, term))

    @cached_property
    def _names(self) -> list[str]:
        return sorted(self._entries)

    def called(self, name: str, *, exactly: bool = False) -> list[Term]:
        """Unless it is taken `exactly`, case and underscores count only where they tell two terms apart."""
        entries = self._entries.get(_folded(name), ())
        same = {term for own, term in entries if own == name}
        return sorted(same if same or exactly else {term for _, term in entries})

    def nearest(self, name: str) -> list[tuple[float, Term]]:
        """The terms with the likest names, each with that likeness."""
        from rapidfuzz import fuzz, process

        near = process.extract(
            _folded(name), self._names, scorer=fuzz.ratio, score_cutoff=MIN_LIKENESS_PERCENT, limit=MAX_SUGGESTIONS
        )
        return [(likeness, term) for found, likeness, _ in near for _, term in self._entries[found]]


def suggestions(name: str, directories: Iterable[Directory]) -> list[Term]:
    near = [entry for directory in directories for entry in directory.nearest(name)]
    best = max((likeness for likeness, _ in near), default=0)
    return sorted({term for likeness, term in near if likeness == best})[:MAX_SUGGESTIONS]


class LabelLookup:
    def __init__(self, graph: Graph, run: RunContext) -> None:
        self._graph = graph
        self._run = run
        self._listed: Directory | None = None
        self._unlisted: list[Term] = []

    async def listed(self) -> Directory:
        """The labels that are few enough to read whole."""
        if self._listed is None:
            parts = []
            for predicate in LABELS:
                try:
                    if (size := await self._graph.size(predicate)) > MAX_LISTED_LABELS:
                        self._unlisted.append(predicate)
                    elif size:
                        parts.append(await self._graph.facts(predicate))
                except CutAnswerError:
                    self._unlisted.append(predicate)
            self._listed = self._directory(parts)
        return self._listed

    async def called(self, names: Collection[str]) -> dict[str, list[Term]]:
        """The entities that have each name as a label."""
        listed = await self.listed()
        asked = self._directory([await self._asked(predicate, sorted(names)) for predicate in self._unlisted])
        # A server matches only the exact text, and so another name's answer must not serve for this one.
        return {name: sorted({*listed.called(name), *asked.called(name, exactly=True)}) for name in names}

    async def _asked(self, predicate: Term, names: Sequence[str]) -> Edges:
        found = []
        for first in range(0, len(names), NAMES_PER_QUERY):
            tags = ("", "mul", self._graph.options.language)
            labels = [literal(name, language=tag) for name in names[first : first + NAMES_PER_QUERY] for tag in tags]
            try:
                found.append(await self._graph.source.with_objects(predicate, labels))
            except CutAnswerError as error:
                self._run.missing.append(f"some names were not looked up as labels: {error}")
        return Edges.union(found)

    def _directory(self, parts: Iterable[Edges]) -> Directory:
        facts = Edges.union(parts)
        pairs = zip(self._graph.terms(facts.s), self._graph.terms(facts.o), strict=True)
        return Directory((split_literal(label)[0], s) for s, label in pairs if is_literal(label) and not is_blank(s))
