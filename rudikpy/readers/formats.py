"""Telling a file's format, from its extension and its first bytes. Those that are not read are named."""

import re
import zlib
from typing import NoReturn

from rudikpy.errors import InputError, UsageError, suggestion
from rudikpy.readers.archives import is_tar, open_zip
from rudikpy.readers.extensions import FORMATS
from rudikpy.textio.opening import OLE_MAGIC, ZIP_MAGIC, InputFile, extension, open_bytes, open_text

SNIFFED_LETTERS = 1 << 16  # Room for a licence in comments before the first statement.
MIN_SUSPECT_COMPRESSION = 50  # From this ratio, a file may be a bomb.

_AS_TABLE = "save it as xlsx or CSV"
_AS_TURTLE = "save it as Turtle or RDF/XML, with Protégé or `robot convert`"
_AS_FRAME = "load it with pandas and give rudikpy.open the DataFrame, or save it as CSV"
_BY_BYTES = {
    b"$HDT": "HDT; convert it to N-Triples with hdt2rdf",
    b"PAR1": f"Parquet; {_AS_FRAME}",
    b"ARROW1": f"Arrow; {_AS_FRAME}",
    b"SQLite format 3": f"an SQLite database; {_AS_FRAME}",
    OLE_MAGIC: "an xls workbook, or one with a password; save it as xlsx with no password, or as CSV",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"%PDF-": "a PDF document; give the data that it was made from",
}
_BY_MEMBER = {
    "META-INF/manifest.xml": f"an OpenDocument file, such as ods; {_AS_TABLE}",
    "xl/workbook.bin": f"an xlsb workbook; {_AS_TABLE}",
    "Index/Document.iwa": f"a Numbers document; {_AS_TABLE}",
}
_BY_TEXT = {
    r"<(\w+:)?Ontology\b(?![^>]*rdf:about)[^>]*xmlns": f"OWL/XML; {_AS_TURTLE}",
    r"(Prefix|Ontology)\s*\([^)]*<": f"OWL's functional syntax; {_AS_TURTLE}",
    r"(Prefix:\s+\S*:|Ontology:)\s+<": f"OWL's Manchester syntax; {_AS_TURTLE}",
    r"format-version: \d": f"OBO; {_AS_TURTLE}",
    r"<(graphml|gexf)\s": "GraphML or GEXF; open it in Gephi, and export its nodes and edges as CSV",
    r"<(TriX|trix)\s": "TriX; convert it to N-Quads, with Jena's riot",
    r"<html[\s>](?!\s*<\S+>\s+\S+\s*\.)": "a web page; download the raw file, or take out its JSON-LD",
}
_PREAMBLE = re.compile(r"(?:\s|\ufeff|#.*|<\?.*?\?>|<!--(?s:.*?)-->|<!(?i:doctype)[^\[>]*(?:\[(?s:.*?)\])?\s*>)*+")
_NODE = r"(?:<[^<>\n]*>|_:\S+)"
_TURTLE = rf"(?i:(?:@prefix\s*|prefix\s+)\S*:|@?base\s*<)|<<|(?:{_NODE}|\[)\s"
_STATEMENT = re.compile(rf'(?:{_NODE}|<<.*>>)\s*{_NODE}\s*(?:{_NODE}|<<.*>>|".*"\S*)\s*{_NODE}?\s*\.')


def format_of(file: InputFile, named: str | None, encoding: str | None) -> str:
    """One of the values of `FORMATS`. `named` is the extension to go by in the place of the file's own."""
    if packed := _packed_format(file):
        return packed
    with open_text(file, encoding) as stream:
        start = stream.read(SNIFFED_LETTERS)
    preamble = _PREAMBLE.match(start)
    text = start[preamble.end() if preamble else 0 :]
    for pattern, what in _BY_TEXT.items():
        if re.match(pattern, text):
            _refuse(file, what)
    ending = _known(named) if named else extension(file)
    found = FORMATS.get(ending)
    if found in ("workbook", "archive"):
        raise InputError(f"{file} is damaged, or is no {found}; if it is text, name its format with --syntax")
    # Ontology editors save Turtle as `.owl` too.
    if found == "rdf" and re.match(r"\s*(#|@prefix|@base|prefix\s|<\w+://)", start, re.I):
        return "ttl"
    if found := found or _sniffed(text, may_be_table=not ending):
        return found
    raise InputError(f"cannot tell the format of {file}; name it with --syntax: ttl, nt, nq, trig, rdf, jsonld or csv")


def _known(syntax: str) -> str:
    if (ending := re.sub(r"\W", "", syntax.lower())) not in FORMATS:
        raise UsageError(f"--syntax is one of {', '.join(FORMATS)}, not {syntax!r}.{suggestion(ending, FORMATS)}")
    return ending


def _refuse(file: InputFile, what: str) -> NoReturn:
    name, _, remedy = what.partition("; ")
    raise InputError(f"{file} is {name}, which is not read; {remedy}")


def _packed_format(file: InputFile) -> str | None:
    with open_bytes(file) as stream:
        start = stream.read(SNIFFED_LETTERS)
        # Unpacking alone shows a bomb for what it is much sooner than parsing it would.
        if len(zlib.compress(start, 1)) * MIN_SUSPECT_COMPRESSION < len(start):
            while stream.read(SNIFFED_LETTERS):
                pass
    for magic, what in _BY_BYTES.items():
        # `PAR1` may also be the first name in a table.
        if start.startswith(magic) and (b"\0" in start or FORMATS.get(extension(file)) != "table"):
            _refuse(file, what)
    if not start.startswith(ZIP_MAGIC):
        return "archive" if is_tar(start) else None
    with open_zip(file) as archive:
        members = set(archive.namelist())
    for member in members & _BY_MEMBER.keys():
        _refuse(file, _BY_MEMBER[member])
    return "workbook" if "xl/workbook.xml" in members else "archive"


def _sniffed(text: str, *, may_be_table: bool) -> str | None:
    """N-Quads includes N-Triples, and TriG includes Turtle."""
    lines = [line.strip() for line in text.split("\n")[: -1 if "\n" in text else None]]
    statements = [bool(_STATEMENT.match(line)) for line in lines if line and not line.startswith("#")]
    if 2 * sum(statements) > len(statements) and statements[0] and not re.search(r"[;,{]\s*$", text, re.MULTILINE):
        return "nq"
    if re.match(r'\{\s*"|\[\s*\{', text):
        return "jsonld"
    if re.match(r"<[\w:.-]+\s[^>]*xmlns", text):
        return "rdf"
    if re.match(_TURTLE, text) and re.search(r"(?m)[.;}]\s*$", text) and not re.match(r"<id_\S*\t", text):
        return "trig"
    return "table" if may_be_table and "\0" not in text else None
