"""The SPARQL Query Results XML Format.

ElementTree reads any document. A scan reads the usual spelling several times faster, and parsing is much of an
endpoint's audit. pyoxigraph's reader is as fast, but it trims literals, and takes a cut document for a whole one.
"""

import re
from collections.abc import Sequence
from typing import NoReturn
from xml.etree.ElementTree import Element
from xml.parsers import expat

from defusedxml import ElementTree

from rudikpy.rdf.terms import Term, iri, literal
from rudikpy.sources.sparql.rows import BLANK, UNBOUND, Row

_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_ENCODING = re.compile(rb"""(?:\xef\xbb\xbf)?<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)""")

# The borders between rows that come before a binding. There are several after a row that binds nothing.
_BORDERS = re.compile(rb"((?:[ \t\n]*+</result>[ \t\n]*+<result>)*+)[ \t\n]*+")
# All up to a binding's end tag.
_BINDING = re.compile(
    _BORDERS.pattern
    + rb"""<binding\ name="(\w++)">[ \t\n]*+(
        <uri>[^<]*+</uri>
        | <literal(?:\ (?:datatype|xml:lang)="[^"<>\s]*+")?>[^<]*+</literal>
        | <bnode>[^<]*+</bnode>
    )[ \t\n]*+""",
    re.VERBOSE,
)
_ENDING = re.compile(rb"</result>\s*</results>\s*</sparql>\s*")
_REFERENCE = re.compile(r"&(#x|#|)(\w+);")
_ENTITIES = {"lt": "<", "gt": ">", "amp": "&", "quot": '"', "apos": "'"}
_VIRTUOSO = re.compile(rb'<sparql [^>]*/rf1/result2\.xsd">\n <head>')


def xml_rows(body: bytes, columns: Sequence[str]) -> list[Row]:
    if _VIRTUOSO.match(body):
        # Virtuoso escapes an XML literal even inside CDATA, so only its JSON has the true text.
        if b"<![CDATA[" in body:
            _refuse()
        # It leaves a literal's carriage returns unescaped, and they would be lost.
        body = body.replace(b"\r", b"&#13;")
    return scanned_rows(body, columns) or parsed_rows(body, columns)


def parsed_rows(body: bytes, columns: Sequence[str]) -> list[Row]:
    """Raises `ValueError`, `LookupError` or `SyntaxError` unless the body is a whole result."""
    root = ElementTree.fromstring(body, forbid_dtd=True)
    # The drafts of the format had other namespaces, and some servers give none.
    namespace = root.tag[: root.tag.find("}") + 1]
    if root.tag != f"{namespace}sparql":
        _refuse()
    [results] = (part for part in _children(root, namespace, "head", "results") if part.tag != f"{namespace}head")
    announced = {variable.get("name") for variable in root.iterfind("{*}head/{*}variable")}
    rows = []
    for result in _children(results, namespace, "result"):
        bindings = _children(result, namespace, "binding")
        bound = {binding.attrib["name"]: _bound_term(binding, namespace) for binding in bindings}
        # Other variables in place of ours mean an answer to another question.
        if len(bound) < len(bindings) or not (announced.issuperset(columns) or bound.keys() <= set(columns)):
            _refuse()
        rows.append(tuple(bound.get(column, UNBOUND) for column in columns))
    return rows


def _children(element: Element, namespace: str, *names: str) -> list[Element]:
    """Any other element, or any text between them, could be a server's error message."""
    tags = [namespace + name for name in names]
    if (element.text or "").strip() or any(child.tag not in tags or (child.tail or "").strip() for child in element):
        _refuse()
    return list(element)


def _bound_term(binding: Element, namespace: str) -> Term:
    [term] = _children(binding, namespace, "uri", "literal", "bnode", "unbound", "triple")
    kind = term.tag.removeprefix(namespace)
    if kind in ("unbound", "triple"):
        return UNBOUND if kind == "unbound" else BLANK
    if len(term):
        _refuse()
    return _term(kind, term.text or "", term.get("datatype"), term.get(_LANGUAGE))


def _refuse() -> NoReturn:
    raise ValueError("XML in a form that SPARQL results do not take")


def _term(kind: str, text: str, datatype: str | None, language: str | None) -> Term:
    if kind == "literal":
        return literal(text, datatype, language)
    return iri(text) if kind == "uri" else BLANK + text


def scanned_rows(body: bytes, columns: Sequence[str]) -> list[Row] | None:
    """Return what `parsed_rows` would, without building a tree, or None at anything unusual."""
    first = body.find(b"<result>")
    last = body.rfind(b"</result>")
    declared = _ENCODING.match(body)
    is_utf8 = not declared or declared[1].lower() == b"utf-8"
    # XML reads a carriage return as a line feed.
    if not (0 <= first < last and _ENDING.fullmatch(body, last) and is_utf8) or b"\r" in body:
        return None
    first += len(b"<result>")
    try:
        # The parser judges all that surrounds the rows.
        if len(parsed_rows(body[:first] + body[last:], columns)) != 1:
            return None
        return _scan(body[first:last], columns)
    except (ValueError, LookupError, SyntaxError, expat.ExpatError):
        return None


def _scan(text: bytes, columns: Sequence[str]) -> list[Row]:
    *bindings, rest = text.split(b"</binding>")
    if not _BORDERS.fullmatch(rest):
        _refuse()
    rows: list[Row] = []
    empty = (UNBOUND,) * len(columns)
    row = list(empty)
    for borders, place, term in map(_cells(set(bindings), columns).__getitem__, bindings):
        if borders:
            rows.append(tuple(row))
            rows += [empty] * (borders - 1)
            row = list(empty)
        elif row[place]:
            _refuse()
        row[place] = term
    return [*rows, tuple(row), *[empty] * rest.count(b"<result>")]


def _cells(bindings: set[bytes], columns: Sequence[str]) -> dict[bytes, tuple[int, int, Term]]:
    """Most bindings repeat, so each is read once: how many rows end before it, its column and its term."""
    parts = [(_BINDING.fullmatch(binding) or _refuse()).groups() for binding in bindings]
    # The pattern proves the tags, and Expat the characters and references between them.
    expat.ParserCreate("utf-8").Parse(b"<terms>%b</terms>" % b"".join([markup for _, _, markup in parts]), True)
    places = {column.encode(): place for place, column in enumerate(columns)}
    return {
        binding: (borders.count(b"<result>"), places[variable], _scanned_term(markup.decode()))
        for binding, (borders, variable, markup) in zip(bindings, parts, strict=True)
    }


def _scanned_term(markup: str) -> Term:
    if markup.startswith("<uri>"):
        return iri(_unescaped(markup[len("<uri>") : -len("</uri>")]))
    tag, _, text = markup[1 : markup.rindex("<")].partition(">")
    kind, _, attribute = tag.partition(" ")
    name, _, quoted = attribute.partition("=")
    value = _unescaped(quoted[1:-1])
    return _term(kind, _unescaped(text), value if name == "datatype" else None, value if name == "xml:lang" else None)


def _unescaped(text: str) -> str:
    return _REFERENCE.sub(_character, text) if "&" in text else text


def _character(found: re.Match[str]) -> str:
    return chr(int(found[2], 16 if found[1] == "#x" else 10)) if found[1] else _ENTITIES[found[2]]
