"""The graph that `canonicalize` makes, as a table or as N-Triples."""

import csv
import io
from collections.abc import Iterator

from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import RDFS, XSD, Fact, Term, bare, iri, literal
from rudikpy.rdf.values import NUMBER
from rudikpy.rules.ruleset import Json

_LABEL = iri(RDFS + "label")
_OTHER_LABEL = iri(WELL_KNOWN["skos"] + "altLabel")


def write_merged_graph(found: Json, form: str) -> str:
    if form == "nt":
        return "".join(f"{' '.join(fact)} .\n" for fact in dict.fromkeys(_facts(found)))
    text = io.StringIO()
    rows = ([" ".join(phrase.split()) for phrase in triple] for triple in found["triples"])
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows([("subject", "predicate", "object"), *rows])
    return text.getvalue()


def _facts(found: Json) -> Iterator[Fact]:
    """A cluster's variants become its other labels, and an object that is a number becomes a value."""
    yield from ((bare(s), bare(p), _value(o) or bare(o)) for s, p, o in found["triples"])
    for cluster in (own for own in (*found["entities"], *found["relations"]) if not _value(own["name"])):
        for place, phrase in enumerate(cluster["members"]):
            yield bare(cluster["name"]), _OTHER_LABEL if place else _LABEL, literal(phrase)


def _value(phrase: str) -> Term | None:
    if not NUMBER.fullmatch(phrase):
        return None
    return literal(phrase, XSD + ("integer" if phrase.lstrip("+-").isdecimal() else "double"))
