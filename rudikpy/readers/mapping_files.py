"""Known links and mappings, as users give them: RDF, SSSOM, a table of pairs, or a result of `link` or `align`."""

import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from rudikpy.context import RunContext
from rudikpy.errors import InputError
from rudikpy.graph.graph import Graph
from rudikpy.rdf.prefixes import WELL_KNOWN, Prefixes
from rudikpy.rdf.terms import Term, is_blank, is_iri, name_of, parse_term
from rudikpy.readers.claim_files import Rows, read_cells
from rudikpy.readers.extensions import FORMATS
from rudikpy.readers.sheets.delimited import delimited_table
from rudikpy.rules.mappings import Mapped, Step
from rudikpy.textio.opening import extension, read_text

MappingLike: TypeAlias = Rows | Mapping[str, Any]
"""A file's path, pairs, or the result of `link` or `align`."""

MAX_FILE_BYTES = 1 << 29  # Half a million links with their evidence.
_RELATIONS = {
    **dict.fromkeys(("sameAs", "equivalentProperty", "equivalentClass", "exactMatch", "inverseOf"), "equivalent"),
    **dict.fromkeys(("subPropertyOf", "subClassOf", "broadMatch"), "narrower"),
    "narrowMatch": "broader",
}
_ROLES = ("subjectid", "predicateid", "objectid")
_SSSOM = "https://w3id.org/sssom/"
_NO_TERM = f"<{_SSSOM}NoTermFound>"
# An entry of YAML's `curie_map`.
_DECLARATION = r"""[ \t]+["']?([\w.-]+)["']?:[ \t]+["']*([a-z]+:[^\s"']+)"""
_STANDARDS = tuple(f"<{WELL_KNOWN[prefix]}" for prefix in ("owl", "rdfs", "skos"))


async def read_mapping(graph: Graph, given: MappingLike, run: RunContext) -> list[Mapped]:
    name = str(given) if isinstance(given, str | os.PathLike) else "the mapping"
    if isinstance(given, Mapping):
        found = list(_from_json(given, name))
    elif not isinstance(given, str | os.PathLike) or (kind := FORMATS.get(extension(given), "table")) == "workbook":
        found = list(_from_pairs(graph, given, run))
    elif kind in ("table", "jsonld"):
        found = await _from_text(graph, given, run)
    else:
        found = await _from_rdf(graph, name, run)
    if not found:
        raise InputError(f"{name} holds no pairs, and no statement such as owl:sameAs or owl:equivalentProperty")
    return found


async def _from_text(graph: Graph, path: str | os.PathLike[str], run: RunContext) -> list[Mapped]:
    text = read_text(path, graph.options.encoding, limit=MAX_FILE_BYTES)
    if re.match(r"\s*[{\[]", text):
        try:
            document = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not valid JSON: {error}") from None
        if isinstance(document, dict) and document.keys() & {"links", "alignments"}:
            return list(_from_json(document, str(path)))
        return await _from_rdf(graph, str(path), run)
    if re.search(r"(?im)^[^#\n]*\bpredicate.?id\b", text[: 1 << 20]):
        return _from_sssom(graph, path, text, run)
    return list(_from_pairs(graph, path, run))


def _from_sssom(graph: Graph, path: str | os.PathLike[str], text: str, run: RunContext) -> list[Mapped]:
    declared = re.findall(rf'(?m)^"?#{_DECLARATION}', text)
    # The metadata is in comments, or else in a file beside the table.
    beside = [file for suffix in (".yml", ".yaml") if (file := Path(path).with_suffix(suffix)).is_file()]
    if beside and not declared:
        declared = re.findall(
            rf"(?m)^{_DECLARATION}", read_text(beside[0], graph.options.encoding, limit=MAX_FILE_BYTES)
        )
    prefixes = Prefixes({"sssom": _SSSOM, **dict(declared), **graph.options.prefixes})
    found: list[Mapped] = []
    lines = (
        line for line in delimited_table(path, graph.options.encoding, len(_ROLES)).rows() if line[1][0][:1] != "#"
    )
    headings = ([re.sub(r"[\W_]", "", cell.lower()) for cell in cells] for _, cells in lines)
    header = next((cells for cells in headings if "predicateid" in cells), [])
    rows = [(number, dict(zip(header, cells, strict=False))) for number, cells in lines]
    for number, row in rows:
        if not all(cells := [row.get(role, "") for role in _ROLES]):
            raise InputError(f"{path}, line {number}: a row needs a subject_id, a predicate_id and an object_id")
        terms = [prefixes.expand(cell) or parse_term(cell) for cell in cells]
        if row.get("predicatemodifier") != "Not" and _NO_TERM not in terms:
            found += _stated(*terms)
    if len(found) < len(rows):
        run.notes.append(f"{path}: {len(rows) - len(found):,} rows state no equivalence or subsumption")
    return found


def _stated(s: Term, p: Term, o: Term) -> list[Mapped]:
    relation = _RELATIONS.get(name_of(p)) if p.startswith(_STANDARDS) else None
    if relation is None or not is_iri(o) or is_blank(s) or is_blank(o):
        return []
    return [Mapped((Step(s),), (Step(o, name_of(p) == "inverseOf"),), relation)]


async def _from_rdf(graph: Graph, path: str, run: RunContext) -> list[Mapped]:
    async with graph.other(path) as other:
        predicates = [p for p in await other.predicates() if name_of(p) in (*_RELATIONS, "propertyChainAxiom")]
        stated = [_stated(*fact) for predicate in predicates for fact in await other.triples(predicate)]
    if skipped := sum(not own for own in stated):
        run.notes.append(f"{path}: {skipped:,} axioms are about more than two names, and were not read")
    return [mapped for own in stated for mapped in own]


def _from_pairs(graph: Graph, rows: Rows, run: RunContext) -> Iterator[Mapped]:
    prefixes = Prefixes(graph.options.prefixes)
    for where, cells in read_cells(rows, "so", graph.options, run.notes):
        try:
            left, right = ((_step(cell, prefixes),) for cell in cells)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        yield Mapped(left, right)


def _step(text: str, prefixes: Prefixes | None = None) -> Step:
    name = text.removeprefix("^")
    return Step((prefixes and prefixes.expand(name)) or parse_term(name), name != text)


def _from_json(document: Mapping[str, Any], name: str) -> Iterator[Mapped]:
    def path(side: str | Sequence[str]) -> tuple[Step, ...]:
        if not side:
            raise ValueError
        return tuple(map(_step, [side] if isinstance(side, str) else side))

    try:
        for entry in (entry for key in ("links", "alignments", "classes") for entry in document.get(key, ())):
            if (relation := entry.get("relation", "equivalent")) not in _RELATIONS.values():
                raise InputError(f"{name}: a relation is equivalent, narrower or broader, not {relation!r}")
            yield Mapped(path(entry["left"]), path(entry["right"]), relation)
    except (KeyError, TypeError, AttributeError, ValueError):
        raise InputError(f'{name}: each entry needs a "left" and a "right", as `link` and `align` write them') from None
