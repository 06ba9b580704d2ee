"""The SPARQL Query Results XML Format: a parser for any document, and a faster scan for the usual spelling."""

import re
from collections.abc import Sequence
from typing import NoReturn
from xml.parsers import expat

from rudikpy.rdf.terms import Term, iri, literal
from rudikpy.sources.sparql.rows import BLANK, UNBOUND, Row

_LANGUAGE = "http://www.w3.org/XML/1998/namespace lang"
_ENCODING = re.compile(rb"""(?:\xef\xbb\xbf)?<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]+)""")
# The elements that each may hold. Any other could be a server's error message.
_CHILDREN = {"": ("sparql",), "sparql": ("head", "results"), "results": ("result",), "result": ("binding",)}
_TEXT_TERMS = ("uri", "literal", "bnode")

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
    """Raises `ValueError`, `LookupError` or `ExpatError` unless the body is a whole result."""
    document = _ResultDocument(columns)
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = _refuse
    parser.StartElementHandler = document.start
    parser.EndElementHandler = document.end
    parser.CharacterDataHandler = document.text
    # Python knows more encodings than Expat does.
    declared = _ENCODING.match(body)
    parser.Parse(body.decode(declared[1].decode()) if declared else body, True)
    if not document.has_results:
        _refuse()
    return document.rows


def _refuse(*_: object) -> NoReturn:
    raise ValueError("XML in a form that SPARQL results do not take")


class _ResultDocument:
    """Turns the parser's events into rows."""

    def __init__(self, columns: Sequence[str]) -> None:
        self.rows: list[Row] = []
        self.has_results = False
        self._columns = columns
        self._unannounced = set(columns)
        self._namespace = ""
        self._open = [""]
        self._skipped_depth = 0
        self._bound: dict[str, Term] = {}
        self._variable = ""
        self._attributes: dict[str, str] = {}
        self._text: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        namespace, _, name = tag.rpartition(" ")
        parent = self._open[-1]
        if self._skipped_depth:
            self._skipped_depth += 1
            if parent == "head" and name == "variable":
                self._unannounced.discard(attributes.get("name", ""))
            return
        # The drafts of the format had other namespaces, and some servers give none.
        if not parent:
            self._namespace = namespace
        if namespace != self._namespace or (parent != "binding" and name not in _CHILDREN.get(parent, ())):
            _refuse()
        self._open.append(name)
        if parent == "binding":
            self._start_term(name, attributes)
        elif name == "binding":
            self._variable = attributes["name"]
            # Other variables in place of ours mean an answer to another question.
            if self._variable in self._bound or (self._unannounced and self._variable not in self._columns):
                _refuse()
        elif name == "head":
            self._skipped_depth = 1
        elif name == "results":
            if self.has_results:
                _refuse()
            self.has_results = True

    def _start_term(self, kind: str, attributes: dict[str, str]) -> None:
        if self._variable in self._bound:
            _refuse()
        if kind in _TEXT_TERMS:
            self._attributes, self._text = attributes, []
        else:
            self._bound[self._variable] = UNBOUND if kind == "unbound" else BLANK
            self._skipped_depth = 1

    def text(self, text: str) -> None:
        if self._skipped_depth:
            return
        if self._open[-1] in _TEXT_TERMS:
            self._text.append(text)
        elif not text.isspace():
            _refuse()

    def end(self, _: str) -> None:
        if self._skipped_depth:
            self._skipped_depth -= 1
            if not self._skipped_depth:
                self._open.pop()
            return
        name = self._open.pop()
        if name in _TEXT_TERMS:
            datatype, language = self._attributes.get("datatype"), self._attributes.get(_LANGUAGE)
            self._bound[self._variable] = _term(name, "".join(self._text), datatype, language)
        elif name == "binding" and self._variable not in self._bound:
            _refuse()
        elif name == "result":
            self.rows.append(tuple([self._bound.get(column, UNBOUND) for column in self._columns]))
            self._bound = {}


def _term(kind: str, text: str, datatype: str | None, language: str | None) -> Term:
    if kind == "literal":
        return literal(text, datatype, language)
    return iri(text) if kind == "uri" else BLANK + text


def scanned_rows(body: bytes, columns: Sequence[str]) -> list[Row] | None:
    """Return what `parsed_rows` would, without a callback for each element, or None at anything unusual."""
    first, last = body.find(b"<result>"), body.rfind(b"</result>")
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
    except (ValueError, LookupError, expat.ExpatError):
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
