"""A user's own SELECT query: checking it, and running it on files."""

import re
from collections.abc import Iterable, Mapping
from tempfile import TemporaryDirectory

import pyoxigraph

from rudikpy.errors import UsageError
from rudikpy.graph.source import UserQuery
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.sparql import sparql
from rudikpy.rdf.terms import Term, iri, unescape
from rudikpy.sources import wikibase

_PROLOGUE = re.compile(r"(?:\s+|#[^\n\r]*|BASE\s*<[^>]*>|PREFIX\s*[^\s:]*:\s*<[^>]*>)*+", re.I)
_SERVICE = re.compile("(?i)(servic)e")
_DATASET = re.compile(r"(?i)(?<![?$:])\bFROM\b")
_SERVICE_CLAUSE = re.compile(r"(?i)\bSERVICE\s")


def read_query(text: str, prefixes: Mapping[str, str]) -> UserQuery:
    """It may use the well-known prefixes and the given ones without declaring them."""
    declared = found[0] if (found := _PROLOGUE.match(text)) else ""
    body = text.removeprefix(declared)
    known = {**WELL_KNOWN, **wikibase.PREFIXES, **prefixes}
    used = (name for name in known if f"{name}:" in body and not re.search(rf"\s{re.escape(name)}:", declared))
    prologue = "".join(f"PREFIX {name}: {sparql(iri(known[name]))} " for name in used) + declared + "\n"
    if not body.upper().startswith("SELECT"):
        raise UsageError("--select takes a SELECT query, with the entities in its first column")
    if _DATASET.search(body.partition("{")[0]):
        raise UsageError("--select cannot have a FROM clause; name the graph with --graph")
    try:
        # Misspelt, the word still parses in a name or a text, but cannot make the parser's store call a service.
        answer = pyoxigraph.Store().query(_SERVICE.sub(r"\1_", _with_plain_letters(prologue + body)))
    except SyntaxError as error:
        if _SERVICE_CLAUSE.search(body):
            raise UsageError("--select cannot have a SERVICE clause; only its first column is read") from None
        raise UsageError(f"the query of --select does not parse: {str(error)[:200]}") from None
    assert isinstance(answer, pyoxigraph.QuerySolutions)
    columns = {variable.value for variable in answer.variables}
    names = (name for name in re.findall(r"[?$](\w+)", body) if _SERVICE.sub(r"\1_", name) in columns)
    if not (column := next(names, None)):
        raise UsageError("the query of --select has no column")
    return UserQuery(prologue, body, column)


def _with_plain_letters(text: str) -> str:
    """Some servers read an escaped letter anywhere in a query, and so also in a keyword."""
    return re.sub(r"\\(u00|U000000)[4-7][0-9A-Fa-f]", lambda code: unescape(code[0]), text)


def select_in(chunks: Iterable[bytes], query: UserQuery) -> list[Term]:
    """The named entities that it finds in some N-Triples."""
    with TemporaryDirectory(prefix="rudikpy-") as folder:
        store = pyoxigraph.Store(folder)
        for chunk in chunks:
            store.bulk_load(chunk, pyoxigraph.RdfFormat.N_TRIPLES, lenient=True)
        answer = store.query(query.prologue + query.body)
        assert isinstance(answer, pyoxigraph.QuerySolutions)
        found = [iri(node.value) for row in answer if isinstance(node := row[query.column], pyoxigraph.NamedNode)]
        # The store closes with its last reference, and must before its folder goes.
        del answer, store
    return found
