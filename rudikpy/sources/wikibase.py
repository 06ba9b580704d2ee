"""Wikidata's vocabulary: recognising it, and reading its dates at their precision."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from rudikpy.graph.source import FactSource
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import XSD, Fact, Term, iri, is_iri, split_literal
from rudikpy.rdf.times import WHOLE_DAY, implied_precision
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.sources.dictionary import with_precision
from rudikpy.sources.sparql.service import number

_DIRECT = f"<{WELL_KNOWN['wdt']}"
_PROPERTIES = "http://www.wikidata.org/prop/"
_ONTOLOGY = "http://wikiba.se/ontology#"
PREFIXES = {"p": _PROPERTIES, "ps": f"{_PROPERTIES}statement/", "pq": f"{_PROPERTIES}qualifier/", "wikibase": _ONTOLOGY}
SUBCLASS_OF = f"{_DIRECT}P279>"
_INSTANCE_OF = f"{_DIRECT}P31>"
TIME_VALUE = iri(_ONTOLOGY + "timeValue")
TIME_PRECISION = iri(_ONTOLOGY + "timePrecision")
_DATE_TIME = f'"^^<{XSD}dateTime>'
# These say again, through statement nodes, what the direct claims say.
_STATEMENTS = (
    *(_PROPERTIES + part for part in ("P*", "statement/", "qualifier/", "reference/", "direct-normalized/")),
    _ONTOLOGY,
)


async def is_recognised(source: FactSource) -> bool:
    return any(map(is_direct, await source.some_predicates())) or await source.has_any(_INSTANCE_OF)


async def options_for(source: FactSource, options: ReadingOptions) -> ReadingOptions:
    """Fill in what the user left open. Unlike the preset, this keeps the predicates of other vocabularies."""
    untyped = options.type_predicate == ReadingOptions.type_predicate
    return replace(
        options,
        exclude=options.exclude if options.allow else (*options.exclude, *_STATEMENTS),
        type_predicate=_INSTANCE_OF if untyped and await source.has_any(_INSTANCE_OF) else options.type_predicate,
        predicate_namespace=options.predicate_namespace or _DIRECT[1:],
        label_link=options.label_link or _ONTOLOGY + "directClaim",
        blank_namespace=(*options.blank_namespace, "http://www.wikidata.org/.well-known/genid/"),
    )


def is_direct(predicate: Term) -> bool:
    return predicate.startswith(_DIRECT)


def statement_path(direct: Term) -> tuple[Term, Term]:
    """The predicates that lead from an entity to its statement, and on to the node of that statement's value."""
    name = direct.removeprefix(_DIRECT)
    return f"<{_PROPERTIES}{name}", f"<{_PROPERTIES}statement/value/{name}"


def may_be_imprecise(fact: Fact) -> bool:
    s, p, o = fact
    return o.endswith(_DATE_TIME) and is_direct(p) and is_iri(s) and _implied(o) < WHOLE_DAY


def mark_dates(stated: Iterable[Sequence[Term]]) -> dict[Fact, Term]:
    """Each row is a fact and its precision. Return the marked dates of those whose precision is not as it looks."""
    coarsest: dict[Fact, int] = {}
    for s, p, date, precision in stated:
        if may_be_imprecise((s, p, date)):
            coarsest[s, p, date] = min(number(precision), coarsest.get((s, p, date), WHOLE_DAY))
    return {fact: with_precision(fact[2], own) for fact, own in coarsest.items() if own != _implied(fact[2])}


def _implied(date: Term) -> int:
    return implied_precision(split_literal(date)[0]) or WHOLE_DAY
