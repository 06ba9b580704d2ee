"""Prefixed names: the well-known prefixes, and ones made up from a namespace's own words."""

import re
from collections.abc import Iterable, Mapping

from rudikpy.rdf.terms import ANONYMOUS, BARE, RDF, RDFS, XSD, Term, around_name, iri, is_iri

WELL_KNOWN: Mapping[str, str] = {
    "rdf": RDF,
    "rdfs": RDFS,
    "xsd": XSD,
    "owl": "http://www.w3.org/2002/07/owl#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "prov": "http://www.w3.org/ns/prov#",
    "geo": "http://www.w3.org/2003/01/geo/wgs84_pos#",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "dct": "http://purl.org/dc/terms/",
    "schema": "http://schema.org/",
    "dbo": "http://dbpedia.org/ontology/",
    "dbp": "http://dbpedia.org/property/",
    "dbr": "http://dbpedia.org/resource/",
    "wd": "http://www.wikidata.org/entity/",
    "wdt": "http://www.wikidata.org/prop/direct/",
    "yago": "http://yago-knowledge.org/resource/",
}
SCHEMA_ORG = "http://schema.org/", "https://schema.org/"
PREFIX = r"[A-Za-z][A-Za-z0-9_-]*"
LOCAL = r"\w(?:[\w.%-]*[\w%-])?"


def spellings(term: Term) -> list[Term]:
    """The term, and for one of schema.org also the other way to write it."""
    for ours, other in (SCHEMA_ORG, SCHEMA_ORG[::-1]):
        if term.startswith(f"<{ours}"):
            return [term, term.replace(ours, other, 1)]
    return [term]


class Prefixes:
    def __init__(self, declared: Mapping[str, str] | None = None) -> None:
        self._namespaces = {**WELL_KNOWN, **(declared or {})}
        self._prefixes = {namespace: prefix for prefix, namespace in self._namespaces.items()}
        self.used: dict[str, str] = {}

    @classmethod
    def covering(cls, terms: Iterable[Term], declared: Mapping[str, str] | None = None) -> "Prefixes":
        """Return prefixes with one for the namespace of each of `terms`."""
        prefixes = cls(declared)
        namespaces = {around_name(term)[0] for term in terms if is_iri(term)} - {BARE, ANONYMOUS, ""}
        if namespaces & set(SCHEMA_ORG) == {SCHEMA_ORG[1]} and "schema" not in (declared or ()):
            prefixes.declare("schema", SCHEMA_ORG[1])
        for namespace in sorted(namespaces):
            if namespace not in prefixes._prefixes:
                prefixes.declare(prefixes._unused_prefix(namespace), namespace)
        return prefixes

    def _unused_prefix(self, namespace: str) -> str:
        words = [word for word in re.findall(PREFIX, namespace.partition(":")[2]) if len(word) > 1]
        words = [word.lower() for word in words if word not in ("www", "org", "com", "net")]
        stem = prefix = words[-1] if words else "ns"
        number = 1
        while prefix in self._namespaces:
            number += 1
            prefix = f"{stem}{number}"
        return prefix

    def declare(self, prefix: str, namespace: str) -> None:
        self._prefixes.pop(self._namespaces.get(prefix, ""), None)
        self._namespaces[prefix] = namespace
        self._prefixes[namespace] = prefix

    def shorten(self, term: Term, *, loosely: bool = False) -> str | None:
        """Return an IRI's prefixed name if it has one, and note the prefix in `used`.

        `loosely` allows local names that only people could read back.
        """
        namespace, name, closing = around_name(term)
        prefix = self._prefixes.get(namespace)
        local = name + closing
        if prefix is None or not (loosely or re.fullmatch(LOCAL, local)):
            return None
        self.used[prefix] = namespace
        return f"{prefix}:{local}"

    def expand(self, name: str) -> Term | None:
        prefix, colon, local = name.partition(":")
        known = colon and prefix in self._namespaces and not local.startswith("//")
        return iri(self._namespaces[prefix] + local) if known else None
