"""Wikidata's vocabulary: recognising it, and reading its dates at their precision."""

from dataclasses import replace

from rudikpy.graph.catalogue import Catalogue
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import XSD, Fact, Term, iri, split_literal
from rudikpy.rdf.times import WHOLE_DAY, implied_precision
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources.connection import Connection
from rudikpy.sources.dictionary import with_precision
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.service import number

_DIRECT = f"<{WELL_KNOWN['wdt']}"
_PROPERTIES = "http://www.wikidata.org/prop/"
_ONTOLOGY = "http://wikiba.se/ontology#"
_INSTANCE_OF = f"{_DIRECT}P31>"
_TIME_VALUE, _TIME_PRECISION = (iri(_ONTOLOGY + name) for name in ("timeValue", "timePrecision"))
_DATE_TIME = f'"^^<{XSD}dateTime>'
# These say again, through statement nodes, what the direct claims say.
_STATEMENTS = (
    *(_PROPERTIES + part for part in ("P*", "statement/", "qualifier/", "reference/", "direct-normalized/")),
    _ONTOLOGY,
)


async def recognised(catalogue: Catalogue) -> bool:
    known = await catalogue.some_predicates()
    return any(predicate.startswith(_DIRECT) for predicate in known) or await catalogue.has_any(_INSTANCE_OF)


async def options_for(catalogue: Catalogue, options: ReadingOptions) -> ReadingOptions:
    """Fill in what the user left open. Unlike the preset, this keeps the predicates of other vocabularies."""
    untyped = options.type_predicate == ReadingOptions.type_predicate
    return replace(
        options,
        exclude=options.exclude if options.allow else (*options.exclude, *_STATEMENTS),
        type_predicate=_INSTANCE_OF if untyped and await catalogue.has_any(_INSTANCE_OF) else options.type_predicate,
        predicate_namespace=options.predicate_namespace or _DIRECT[1:],
        label_link=options.label_link or _ONTOLOGY + "directClaim",
        blank_namespace=(*options.blank_namespace, "http://www.wikidata.org/.well-known/genid/"),
    )


async def with_precisions(connection: Connection, catalogue: Catalogue, facts: list[Fact]) -> list[Fact]:
    """Mark the dates whose stated precision is not the one that they look like."""
    doubtful = {
        (s, f"<{_PROPERTIES}{p[len(_DIRECT) :]}"): p
        for s, p, o in facts
        if o.endswith(_DATE_TIME) and p.startswith(_DIRECT) and s.startswith("<") and _implied(o) < WHOLE_DAY
    }
    if not doubtful or not await states_precisions(catalogue):
        return facts
    stated: dict[Fact, int] = {}
    claims = {
        f"{s} {claim}": (s, claim, f"<{_PROPERTIES}statement/value/{p[len(_DIRECT) :]}")
        for (s, claim), p in doubtful.items()
    }

    async def ask(part: list[str]) -> None:
        query = queries.time_precisions([claims[key] for key in part], _TIME_VALUE, _TIME_PRECISION)
        for s, claim, precision, time in await (await connection.service()).everything(query):
            fact = s, doubtful[s, claim], time
            stated[fact] = min(number(precision), stated.get(fact, WHOLE_DAY))

    await (await connection.batches()).run(sorted(claims), ask, lambda: 2)
    return [
        (s, p, o) if (k := stated.get((s, p, o))) is None or k == _implied(o) else (s, p, with_precision(o, k))
        for s, p, o in facts
    ]


async def states_precisions(catalogue: Catalogue) -> bool:
    return await catalogue.has_any(_TIME_PRECISION)


def _implied(date: Term) -> int:
    return implied_precision(split_literal(date)[0]) or WHOLE_DAY
