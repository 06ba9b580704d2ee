"""The tables in which YAGO, ConceptNet, KGTK and OpenKE publish graphs."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from rudikpy.errors import InputError
from rudikpy.rdf.terms import XSD, bare, literal
from rudikpy.readers.sheets.cells import Line, StoredNumber
from rudikpy.readers.sheets.columns import Columns, misfit, unread_columns
from rudikpy.readers.tables.cell_terms import LABEL
from rudikpy.readers.tables.layout import Layout, row_per_triple
from rudikpy.textio.opening import BadLines, InputFile, check_text, lines, open_text, plain_name
from rudikpy.textio.wording import counted

_KGTK_VALUE = re.compile(r"""(?:"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'(?=@)|\\.|[^|])+""")
_KGTK_TEXT = re.compile(r"""(?:"(?P<string>.*)"|'(?P<text>.*)'@(?P<language>[A-Za-z][A-Za-z0-9-]*))""")
_KGTK_QUANTITY = re.compile(r"\+?(-?[\d.]+(?:[eE][+-]?\d+)?)(?:\[[^\]]*\])?(Q\d+|[A-Za-z][\w/]*)?")
_KGTK_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


def yago(rows: Sequence[Line]) -> Layout | None:
    """A fact's id, which may be missing, then the triple, and perhaps its object again as a number."""
    data = [cells for _, cells in rows]
    with_ids = [cells for cells in data if cells[0].startswith("<id_")]
    # Facts about facts have an id for their subject.
    if 2 * sum(len(cells) > 3 and cells[3] != "." for cells in with_ids) <= sum(bool(cells[0]) for cells in data):
        return None
    return row_per_triple(Columns(0, [1, 2, 3], 5))


def conceptnet(rows: Sequence[Line]) -> Layout | None:
    """An edge's id, its relation, its start, its end, and JSON about where it comes from."""
    return row_per_triple(Columns(0, [2, 1, 3], 5)) if rows[0][1][0].startswith("/a/[/r/") else None


def kgtk(rows: Sequence[Line]) -> Layout | None:
    header = rows[0][1]
    wanted = ("node1", "label", "node2")
    if not set(wanted) <= set(header):
        return None
    places = [header.index(name) for name in wanted]
    plain = row_per_triple(Columns(1, places, len(header), unread_columns(header, places)))
    return plain._replace(triples=lambda rows, bad: _kgtk_triples(plain.triples(rows, bad)))


def _kgtk_triples(triples: Iterator[Line]) -> Iterator[Line]:
    for number, (subject, predicate, cell) in triples:
        for value in _KGTK_VALUE.findall(cell) if "|" in cell else [cell]:
            yield number, [subject, LABEL if predicate == "label" else predicate, _kgtk_cell(value)]


def _kgtk_cell(value: str) -> str:
    """Dates stay as they are, since a date with a precision is understood in any table."""
    if found := _KGTK_TEXT.fullmatch(value):
        text = re.sub(
            r"\\(.)", lambda escape: _KGTK_ESCAPES.get(escape[1], escape[1]), found["string"] or found["text"] or ""
        )
        return literal(text, language=found["language"])
    if found := _KGTK_QUANTITY.fullmatch(value):
        # The tolerance is dropped, and the column then checks that the units agree.
        return StoredNumber(f"{found[1]} {found[2]}" if found[2] else found[1])
    if value in ("True", "False"):
        return literal(value.lower(), XSD + "boolean")
    # A place on the globe, such as @48.85/2.35.
    return literal(value[1:]) if re.fullmatch(r"@[\d.+-]+/[\d.+-]+", value) else value


def openke(rows: Sequence[Line], name: str, name_files: Sequence[InputFile], encoding: str | None) -> Layout | None:
    """The number of triples, then the numbers of each one's head, tail and relation."""
    data = [cells for _, cells in rows]
    is_counted = len(data[0]) == 1 and data[0][0].isdecimal()
    numbers = [cells for cells in data[is_counted:] if len(cells) == len("htr") and all(map(str.isdecimal, cells))]
    if not (is_counted or plain_name(name).endswith("2id.txt")) or 2 * len(numbers) < max(len(data) - is_counted, 1):
        return None
    folder = name.rpartition("/")[0]
    beside = {plain_name(file): file for file in name_files if file.name.rpartition("/")[0] == folder}
    entities, relations = (_openke_names(beside.get(f"{kind}2id.txt"), encoding) for kind in ("entity", "relation"))
    return Layout(partial(_openke_triples, is_counted, entities, relations))


def _openke_names(file: InputFile | None, encoding: str | None) -> dict[str, str]:
    names: dict[str, str] = {}
    if file is None:
        return names
    with open_text(file, encoding) as text:
        for number, line in enumerate(lines(text, file), 1):
            parts = check_text(line, file, number).strip().rsplit(None, 1)
            if len(parts) == 2 and parts[1].isdecimal():
                # A name such as 1984 is an entity's, too.
                names[parts[1]] = parts[0] if parts[0].startswith(("<", "http")) else bare(parts[0])
            elif parts and number > 1:
                raise InputError(f"{file}, line {number}: expected a name and its number")
    return names


def _openke_triples(
    is_counted: bool, entities: Mapping[str, str], relations: Mapping[str, str], rows: Iterator[Line], bad: BadLines
) -> Iterator[Line]:
    stated = int(next(rows)[1][0]) if is_counted else None
    found = 0
    for number, cells in rows:
        found += 1
        if len(cells) != len("htr") or not all(map(str.isdecimal, cells)):
            bad.add(number, misfit(cells, "the numbers of a head, a tail and a relation"))
            continue
        head, tail, relation = cells
        try:
            yield number, [_named(head, entities), _named(relation, relations), _named(tail, entities)]
        except KeyError as error:
            bad.add(number, f"entity2id.txt or relation2id.txt has no name for {error.args[0]}")
    if stated not in (None, found):
        bad.remark(f"its first line promises {stated:,} triples, but it has {found:,}")
    if shared := sum(len(names) - len(set(names.values())) for names in (entities, relations)):
        bad.remark(f"{counted(shared, 'numbers')} had the name of another, and became one with it")


def _named(number: str, names: Mapping[str, str]) -> str:
    return names[number] if names else bare(number)
