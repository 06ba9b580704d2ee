"""Which of a source's predicates, types and namespaces a typed name means."""

import re

from rudikpy.errors import CutAnswerError, UsageError, suggestion
from rudikpy.graph.source import FactSource, PredicateFilter, TermCounts
from rudikpy.rdf.prefixes import Prefixes, spellings
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term, address_of, bare, bare_name, external, iri, is_iri, parse_term, split_iri
from rudikpy.settings.declarations import ReadingOptions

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


class Catalogue:
    def __init__(self, source: FactSource, options: ReadingOptions) -> None:
        self._source = source
        self._options = options
        self._prefixes = Prefixes(options.prefixes)

    async def types(self) -> TermCounts:
        return await self._source.object_counts(await self.type_predicate())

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
        return self._choose(name, await self._source.predicates(), "predicate")

    async def has_facts(self, predicate: Term) -> bool:
        try:
            return await self._source.size(predicate) > 0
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
        declared = await self._source.declared_prefixes() if colon and prefix not in self._options.prefixes else []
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
        predicates = set()
        namespaces = set()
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
        known = (await self._source.predicates()).counts
        term = Prefixes.covering(known, self._options.prefixes).expand(stem) or bare(stem)
        if not any(predicate.startswith(term[:-1]) for predicate in known):
            raise UsageError(f"no predicate of the source lies in the namespace {name!r}")
        return iri(term[1:-1])
