"""What a source gives the store, in a short notation: `ann born 1950^gYear`."""

import re
from typing import NamedTuple

from rudikpy.rdf.terms import is_blank, is_literal, n_triples, split_iri, split_literal
from rudikpy.readers.reading import GraphFiles
from rudikpy.sources.source import resolve_source


class Read(NamedTuple):
    triples: set[tuple[str, str, str]]
    notes: str
    missing: str

    @property
    def facts(self):
        return {" ".join(map(short, triple)) for triple in self.triples}

    def objects(self, predicate):
        """By subject, for a predicate with one object each."""
        return {short(s): short(o) for s, p, o in self.triples if short(p) == predicate}

    @property
    def blank_nodes(self):
        return {term for triple in self.triples for term in triple if is_blank(term)}


def short(term):
    if not is_literal(term):
        return "[]" if is_blank(term) else split_iri(term)[1]
    lexical, datatype, language = split_literal(term)
    if datatype:
        return f"{lexical}^{re.split('[#/]', datatype)[-1]}"
    return f"'{lexical}'" + (language and f"@{language}")


def read(source, **options):
    found, settings = resolve_source(source, options)
    files = GraphFiles(found.files(), settings, found.unread)
    lines = b"".join(files.chunks()).decode().split("\n")[:-1]
    assert all(line.endswith(" .") for line in lines)
    result = Read({tuple(line[:-2].split(" ", 2)) for line in lines}, "\n".join(files.notes), "\n".join(files.missing))
    assert all(re.fullmatch("_:[A-Za-z0-9]+", n_triples(node)) for node in result.blank_nodes)
    return result


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path
