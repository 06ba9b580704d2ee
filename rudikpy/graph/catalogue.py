"""What a source contains, in outline: its predicates and types, and which of them a typed name means."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from rudikpy.errors import CutAnswerError, QueryTimeoutError, UsageError, suggestion
from rudikpy.rdf.prefixes import Prefixes, spellings
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term, address_of, bare, bare_name, external, iri, is_iri, parse_term, split_iri
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources.arrays.index import FileIndex
from rudikpy.sources.connection import Connection
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.queries import PredicateFilter, Select
from rudikpy.sources.sparql.results import Row
from rudikpy.sources.sparql.service import insist, number

# Triples past which counting by predicate, which reads the whole graph, gives way to counting a first part of it,
# and the triples in that part. Both by judgement, to stay within the time limits of public endpoints.
SCAN_LIMIT, STAND_IN = 20_000_000, 100_000
# Triples that an endpoint's vocabulary is recognised from. By judgement.
GLANCE = 100

# Names, documentation, identity and schema: they describe the graph rather than the world.
EXCLUDED = (
    *("rdfs:", "owl:", "prov:", "rdf:first", "rdf:rest"),
    *(f"skos:{name}" for name in ("prefLabel", "altLabel", "hiddenLabel", "definition", "note", "exactMatch")),
    *(f"foaf:{name}" for name in ("name", "depiction", "homepage", "isPrimaryTopicOf", "primaryTopic", "page")),
    *(f"schema:{name}" for name in ("name", "alternateName", "description", "sameAs", "image", "url", "about")),
    *("dct:title", "dct:description", "dbo:abstract", "dbo:thumbnail", "dbo:wikiPage*"),
    *(
        "http://www.openlinksw.com/schemas/",
        "http://www.w3.org/ns/ldp#",
        "http://www.w3.org/ns/sparql-service-description#",
    ),
)


@dataclass(frozen=True)
class TermCounts:
    counts: Mapping[Term, int]
    """Largest first."""
    exact: bool

    @classmethod
    def of(cls, counts: Mapping[Term, int], *, exact: bool) -> "TermCounts":
        return cls(dict(sorted(counts.items(), key=lambda entry: (-entry[1], entry[0]))), exact)


class Catalogue:
    def __init__(self, connection: Connection, options: ReadingOptions, index: FileIndex | None) -> None:
        self._index = index
        self._connection = connection
        self._options = options
        self._prefixes = Prefixes(options.prefixes)
        self._uncountable: dict[Term, str] = {}
        """Predicates that the server failed to count, and why, so that it is not asked twice."""

    async def predicates(self) -> TermCounts:
        if self._index:
            return TermCounts.of(self._index.sizes, exact=True)
        return await self._tally("p", queries.TRIPLES)

    async def types(self) -> TermCounts:
        if self._index:
            kinds, counts = np.unique(self._index.facts(await self.type_predicate()).o, return_counts=True)
            found = zip(self._index.terms(self._index.codes(kinds)), counts.tolist(), strict=True)
            return TermCounts.of({kind: count for kind, count in found if is_iri(kind)}, exact=True)
        return await self._tally("o", queries.facts(await self.type_predicate()))

    async def _tally(self, column: str, rows: Select) -> TermCounts:
        async def ask() -> tuple[dict[Term, int], bool]:
            service = await self._connection.service()
            try:
                exact = self._connection.source.url is None or not await service.page(
                    rows, SCAN_LIMIT, 1, ordered=False
                )
                found = await service.everything(queries.tally(column, rows)) if exact else []
            except CutAnswerError:
                exact = False
            if not exact:
                found = await service.everything(queries.tally(column, rows.first(STAND_IN)))
            return {row[0]: number(row[1]) for row in found if is_iri(row[0])}, exact

        counts, exact = await self._connection.answers.remember(f"tally {column} {rows.pattern}", ask)
        return TermCounts.of(counts, exact=exact)

    async def size(self, predicate: Term) -> int:
        """How many facts a predicate has. A triple that is in two graphs may count twice."""
        if self._index:
            return self._index.sizes.get(predicate, 0)
        if predicate not in self._uncountable:
            try:
                return await self._connection.answers.remember(f"size {predicate}", lambda: self.recount(predicate))
            except CutAnswerError as error:
                self._uncountable[predicate] = str(error)
        raise CutAnswerError(self._uncountable[predicate])

    async def recount(self, predicate: Term) -> int:
        """A count that takes too long is not asked for again. A bounded one settles it for all but huge predicates."""
        service, facts = await self._connection.service(), queries.facts(predicate)
        try:
            return await service.count(facts)
        except QueryTimeoutError:
            if (size := await service.count(facts.first(STAND_IN))) < STAND_IN:
                return size
            raise

    def note_size(self, predicate: Term, size: int) -> None:
        self._connection.answers.put(f"size {predicate}", size)

    async def some_predicates(self) -> Collection[Term]:
        """All of a file's, and those of an endpoint's first few triples."""

        async def ask() -> list[Term]:
            try:
                rows = await self._first(queries.TRIPLES, GLANCE)
            except CutAnswerError:
                rows = await self._first(queries.TRIPLES, 1)
            return sorted({p for _, p, _ in rows})

        if self._connection.source.url is None:
            return (await self.predicates()).counts
        return await self._connection.answers.remember("first predicates", ask)

    async def has_any(self, predicate: Term) -> bool:
        """Like `has_facts`, at the cost of one row."""

        async def ask() -> bool:
            return bool(await self._first(queries.facts(predicate), 1))

        if self._connection.source.url is None:
            return predicate in (await self.predicates()).counts
        return await self._connection.answers.remember(f"any {predicate}", ask)

    async def _first(self, query: Select, rows: int) -> list[Row]:
        service = await self._connection.service()
        return await insist(lambda: service.page(query, 0, rows, ordered=False), after_timeouts=True)

    async def present(self, predicate: Term) -> Term | None:
        """The predicate, or else schema.org's other spelling of it, if the source has facts with it."""
        for spelling in spellings(predicate):
            if can_ask_about(spelling) and await self.has_facts(spelling):
                return spelling
        return None

    async def predicate(self, name: str) -> Term:
        """Find the predicate meant by an IRI, a prefixed name or a unique local name."""
        namespace = self.spelled_out(self._options.predicate_namespace or "")
        term = self.spelled_out(name) or (namespace and iri(address_of(namespace) + name.strip()))
        if term and (found := await self.present(term)):
            return found
        return self._choose(name, await self.predicates(), "predicate")

    async def has_facts(self, predicate: Term) -> bool:
        try:
            return await self.size(predicate) > 0
        except CutAnswerError:
            # Only a predicate with very many facts is too slow to count.
            return True

    async def type(self, name: str) -> Term:
        term = self.spelled_out(name)
        if term and spellings(term)[1:]:
            known = (await self.types()).counts
            return next((spelling for spelling in spellings(term) if spelling in known), term)
        return term or self._choose(name, await self.types(), "type")

    async def type_predicate(self) -> Term:
        name = self._options.type_predicate
        return self.spelled_out(name) or await self.predicate(name)

    def spelled_out(self, name: str) -> Term | None:
        """Return the IRI if the name gives it in full or by a known prefix."""
        term = self._prefixes.expand(name.strip()) or parse_term(name.strip())
        return term if is_iri(term) and bare_name(term) is None else None

    async def expansions(self, name: str) -> list[Term]:
        """What a prefixed name may stand for: by `--prefix`, by the source's own files, or by a well-known prefix."""
        prefix, colon, local = name.partition(":")
        declared = await self._connection.file_prefixes() if colon and prefix not in self._options.prefixes else []
        found = [*(iri(namespace + local) for own, namespace in declared if own == prefix), self._prefixes.expand(name)]
        return list(dict.fromkeys(spelling for term in found if term for spelling in spellings(term)))

    def _choose(self, name: str, known: TermCounts, noun: str) -> Term:
        name = name.strip()
        if bare(name) in known.counts:
            return bare(name)
        prefixes = Prefixes.covering(known.counts, self._options.prefixes)
        shown = {term: prefixes.shorten(term) or external(term) for term in known.counts}
        matches = [term for term in known.counts if name in (split_iri(term)[1], shown[term])]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise UsageError(f"{name!r} could be the {noun} {' or '.join(sorted(shown[t] for t in matches))}")
        local = re.split(r"[/#:]", name.strip("<>"))[-1]
        near = suggestion(local, (split_iri(term)[1] for term in known.counts))
        where = "the source" if known.exact else "the part of the source that was looked at (give its IRI)"
        raise UsageError(f"there is no {noun} {name!r} in {where}.{near or ' `rudikpy inspect` lists them.'}")

    async def body_filter(self, *, every_predicate: bool) -> PredicateFilter:
        """Apply `allow` and `exclude`. Without `every_predicate`, those in `EXCLUDED` are left out too."""
        allowed, namespaces = await self._predicates_and_namespaces(self._options.allow)
        excluded, excluded_namespaces = await self._predicates_and_namespaces(self._options.exclude)
        usual, usual_namespaces = await self._predicates_and_namespaces(() if every_predicate else EXCLUDED)
        return PredicateFilter(
            kept=tuple(sorted(allowed - excluded)),
            only_kept=bool(self._options.allow),
            namespaces=tuple(sorted(namespaces)),
            excluded=tuple(sorted(excluded | usual)),
            excluded_namespaces=tuple(sorted(excluded_namespaces | (usual_namespaces - namespaces))),
        )

    async def _predicates_and_namespaces(self, names: tuple[str, ...]) -> tuple[set[Term], set[Term]]:
        predicates, namespaces = set(), set()
        for name in names:
            if name.rstrip(">").endswith(("/", "#", ":", "*")):
                namespaces.update(spellings(await self._namespace(name)))
            else:
                predicates.update(spellings(self.spelled_out(name) or await self.predicate(name)))
        return predicates, namespaces

    async def _namespace(self, name: str) -> Term:
        stem = name.removesuffix("*")
        if term := self.spelled_out(stem):
            return term
        known = (await self.predicates()).counts
        term = Prefixes.covering(known, self._options.prefixes).expand(stem) or bare(stem)
        if not any(predicate.startswith(term[:-1]) for predicate in known):
            raise UsageError(f"no predicate of the source lies in the namespace {name!r}")
        return iri(term[1:-1])
