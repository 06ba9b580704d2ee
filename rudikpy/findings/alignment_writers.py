"""Links as `owl:sameAs`, and links and alignments as SSSOM and OWL."""

import csv
import io
import json
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from uuid import NAMESPACE_URL, uuid5

from rudikpy.findings.lists import Listing
from rudikpy.rdf.prefixes import WELL_KNOWN, Prefixes
from rudikpy.rdf.terms import BARE, Term, address_of, around_name, is_blank, n_triples, parse_term
from rudikpy.rules.ruleset import Json
from rudikpy.textio.spreadsheets import as_csv
from rudikpy.version import VERSION

_SEMAPV = "https://w3id.org/semapv/vocab/"
_AXIOMS = {
    "links": ("owl:sameAs", ""),
    "alignments": ("owl:equivalentProperty", "rdfs:subPropertyOf"),
    "classes": ("owl:equivalentClass", "rdfs:subClassOf"),
    "values": ("owl:equivalentClass", "rdfs:subClassOf"),
}


class Written(NamedTuple):
    text: str
    left_out: int = 0
    """Entries that the format cannot state."""


def write_alignment(found: Listing, form: str) -> Written:
    if form == "csv":
        return Written(as_csv(found.columns, found.rows()))
    if form == "nt":
        same = f"<{WELL_KNOWN['owl']}sameAs>"
        return Written("".join(f"{_term(link['left'])} {same} {_term(link['right'])} .\n" for link in found["links"]))
    entries = [entry | {"list": name} for name in found.lists for entry in found[name]]
    return _sssom(entries) if form == "sssom" else _owl(entries)


def _term(text: str) -> str:
    return n_triples(parse_term(text))


def _simple(entry: Json) -> tuple[Term, str, Term] | None:
    """The entry as one triple between two names, if it is that simple."""
    left, right = ([side] if isinstance(side, str) else side for side in (entry["left"], entry["right"]))
    same, narrower = _AXIOMS[entry["list"]]
    relation = entry.get("relation", "equivalent")
    if entry["list"] == "values" or len(left) + len(right) > 2:
        return None
    is_inverse = entry["list"] == "alignments" and right[0].startswith("^")
    one = parse_term(left[0])
    other = parse_term(right[0][is_inverse:])
    if is_blank(one) or is_blank(other) or (is_inverse and relation != "equivalent"):
        return None
    predicate = "owl:inverseOf" if is_inverse else same if relation == "equivalent" else narrower
    return (other, predicate, one) if relation == "broader" else (one, predicate, other)


def _sssom(entries: Sequence[Json]) -> Written:
    rows = [(triple, entry) for entry in entries if (triple := _simple(entry))]
    prefixes = Prefixes.covering((term for (s, _, o), _ in rows for term in (s, o)), {"name": BARE})

    def curie(term: Term) -> str:
        # SSSOM allows any local part, which must stay escaped as it is in the IRI.
        prefix = (prefixes.shorten(term, loosely=True) or "").partition(":")[0]
        return f"{prefix}:{address_of(term).removeprefix(around_name(term)[0])}"

    table = io.StringIO()
    writer = csv.writer(table, delimiter="\t", lineterminator="\n")
    writer.writerow(("subject_id", "predicate_id", "object_id", "mapping_justification", "confidence"))
    writer.writerows((curie(s), p, curie(o), "semapv:CompositeMatching", entry["score"]) for (s, p, o), entry in rows)
    used = prefixes.used | {name: WELL_KNOWN[name] for name in ("owl", "rdfs")} | {"semapv": _SEMAPV}
    header = [
        "curie_map:",
        *(f"  {prefix}: {json.dumps(namespace)}" for prefix, namespace in sorted(used.items())),
        f"mapping_set_id: urn:uuid:{uuid5(NAMESPACE_URL, table.getvalue())}",
        "license: https://w3id.org/sssom/license/unspecified",
        "mapping_tool: rudikpy",
        f'mapping_tool_version: "{VERSION}"',
    ]
    return Written("".join(f"#{line}\n" for line in header) + table.getvalue(), len(entries) - len(rows))


def _owl(entries: Sequence[Json]) -> Written:
    axioms = [(entry, list(_axioms(entry))) for entry in entries]
    lines = [f"@prefix {name}: <{WELL_KNOWN[name]}> ." for name in ("owl", "rdfs")]
    lines += [f"{axiom} .  # {entry['score']:.2f}" for entry, own in axioms for axiom in own]
    return Written("\n".join(lines) + "\n", sum(not own for _, own in axioms))


def _axioms(entry: Json) -> Iterator[str]:
    if triple := _simple(entry):
        yield f"{n_triples(triple[0])} {triple[1]} {n_triples(triple[2])}"
        return
    if entry["list"] == "classes" or (entry["list"] == "values" and entry["left"]):
        return
    body, head = ("right", "left") if entry["relation"] == "broader" else ("left", "right")
    same, narrower = _AXIOMS[entry["list"]]
    if entry["list"] == "values":
        one, other = (_class(entry[f"{side}_if"]) for side in (body, head))
        yield f"{one} {same if entry['relation'] == 'equivalent' else narrower} {other}"
        return
    if entry["relation"] == "equivalent" and entry[head][1:]:
        body, head = head, body
    # OWL can say that a path implies a property, and never the converse.
    if entry[body][1:]:
        yield f"{_property(entry[head][0])} owl:propertyChainAxiom ( {' '.join(map(_property, entry[body]))} )"
    elif not entry[head][1:]:
        yield f"{_property(entry[body][0])} {narrower} {_property(entry[head][0])}"


def _property(step: str) -> str:
    return f"[ owl:inverseOf {_term(step[1:])} ]" if step.startswith("^") else _term(step)


def _class(items: Sequence[Sequence[str]]) -> str:
    parts = [
        _term(value)
        if p == f"<{WELL_KNOWN['rdf']}type>"
        else f"[ a owl:Restriction ; owl:onProperty {_property(p)} ; owl:hasValue {_term(value)} ]"
        for p, value in items
    ]
    return f"[ a owl:Class ; owl:intersectionOf ( {' '.join(parts)} ) ]" if parts[1:] else parts[0]
