"""What a parser gives, written as the N-Triples that the store loads."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

import pyoxigraph
from pyoxigraph import BlankNode, Literal, NamedNode, Quad, RdfFormat, Triple

from rudikpy.rdf.terms import BARE, RDF, Fact, Term, bare, iri, literal, named
from rudikpy.textio.wording import counted

TRIPLES_PER_CHUNK = 80_000
MAX_SUGGESTIBLE_GRAPHS = 1000
RELATIVE = "urn:rudikpy:relative:"
"""Put before a relative namespace, which no parser takes, and taken off again here."""
REIFIES = iri(RDF + "reifies")

_BLANK_SUBJECT = re.compile(rb"\n_:(\S+)")
_BLANK_OBJECT = re.compile(rb' _:([^\s">]+) \.\n')

_ODDITIES = {
    "ill-formed IRI": "kept as written",
    "ill-formed language tag": "kept as far as N-Triples can spell it",
    "broken string": "read on over the end of the line",
    "quoted triple": "read as rdf:Statement nodes, with their annotations",
}


def write_ntriples(facts: Iterable[Fact]) -> Iterator[bytes]:
    facts = iter(facts)
    while chunk := "".join(f"{s} {p} {o} .\n" for s, p, o in islice(facts, TRIPLES_PER_CHUNK)):
        yield chunk.encode()


def quoted_label(triple: str) -> str:
    """A blank node's label that is the same wherever this triple is quoted."""
    return "quoted" + hashlib.sha256(triple.encode()).hexdigest()[:32]


class GraphChoice:
    """Lets through the quads of one named graph, or of all."""

    def __init__(self, wanted: str | None) -> None:
        self.wanted = wanted
        self.others: set[str] = set()
        self.saw_default = False
        self.saw_named = False
        self._reads_quads = False

    def begin(self, syntax: RdfFormat) -> None:
        """A file of triples needs no look at each one."""
        self._reads_quads = syntax.supports_datasets
        self.saw_default |= not self._reads_quads

    def quads(self, quads: Iterable[Quad]) -> Iterable[Quad]:
        return filter(self._is_wanted, quads) if self.wanted or self._reads_quads else quads

    def _is_wanted(self, quad: Quad) -> bool:
        name = getattr(quad.graph_name, "value", "")
        self.saw_named |= bool(name)
        self.saw_default |= not name
        if not self.wanted:
            return True
        if name != self.wanted and len(self.others) < MAX_SUGGESTIBLE_GRAPHS:
            self.others.add(name)
        return name == self.wanted


class TripleWriter:
    """Writes the triples of one file, and counts what is odd about them."""

    def __init__(self, file_number: int, syntax: RdfFormat) -> None:
        self._scope = f"f{file_number}"
        # Quotes delimit an IRI in these, so a bracket is only part of it, as in some DOIs.
        self._has_brackets = syntax not in (RdfFormat.RDF_XML, RdfFormat.JSON_LD)
        self._odd: dict[str, dict[str, None]] = defaultdict(dict)

    def chunks(self, quads: Iterable[Quad]) -> Iterator[bytes]:
        """The fast way, for what a strict parser gives."""
        triples = (quad.triple for quad in quads)
        while chunk := pyoxigraph.serialize(islice(triples, TRIPLES_PER_CHUNK), format=RdfFormat.N_TRIPLES):
            if b" <<( " in chunk:
                yield from write_ntriples(self.facts(pyoxigraph.parse(chunk, RdfFormat.N_TRIPLES)))
            else:
                yield self._relabelled(chunk) if b"_:" in chunk else chunk

    def facts(self, quads: Iterable[Quad]) -> Iterator[Fact]:
        """The slow way, for what a tolerant parser gives. Raises `SyntaxError` for what even so cannot be a term."""
        for quad in quads:
            yield from self._facts(self._term(quad.subject), self._term(quad.predicate), quad.object)

    def count(self, oddity: str, example: str) -> None:
        self._odd[oddity][example] = None

    def remarks(self) -> Iterator[str]:
        for oddity, found in self._odd.items():
            yield f"{counted(len(found), f'{oddity}s')}, such as {next(iter(found))[:120]}, {_ODDITIES[oddity]}"

    def _facts(self, s: Term, p: Term, o: object) -> Iterator[Fact]:
        """A triple term becomes a standard reification, on its reifier if it has one."""
        if not isinstance(o, Triple):
            yield s, p, self._term(o)
            return
        self.count("quoted triple", str(o))
        statement = s if p == REIFIES else self._blank(quoted_label(str(o)))
        if p != REIFIES:
            yield s, p, statement
        yield statement, iri(RDF + "type"), iri(RDF + "Statement")
        yield statement, iri(RDF + "subject"), self._term(o.subject)
        yield statement, iri(RDF + "predicate"), self._term(o.predicate)
        yield from self._facts(statement, iri(RDF + "object"), o.object)

    def _term(self, node: object) -> Term:
        if isinstance(node, Literal):
            if node.language:
                direction = f"--{node.direction}" if node.direction else ""
                return literal(node.value, language=self._language(node.language) + direction)
            return literal(node.value, node.datatype.value.removeprefix(RELATIVE))
        if isinstance(node, BlankNode):
            return self._blank(node.value)
        assert isinstance(node, NamedNode)
        return self._named(node.value)

    def _named(self, address: str) -> Term:
        if self._has_brackets and re.search(r"[\t\n\r<>]", address):
            raise SyntaxError(f"an IRI lacks its closing bracket: {iri(address[:60])}")
        if address.startswith(RELATIVE):
            return bare(address.removeprefix(RELATIVE))
        term = named(address)
        if not term.startswith(BARE, 1):
            try:
                NamedNode(address)
            except ValueError:
                self.count("ill-formed IRI", f"<{address}>")
        return term

    def _language(self, tag: str) -> str:
        try:
            Literal("", language=tag)
        except ValueError:
            self.count("ill-formed language tag", f"@{tag}")
            # N-Triples can spell only letters, digits and hyphens. `und` is the tag for an unknown language.
            tag = "-".join(re.findall("[A-Za-z0-9]+", tag))
            return tag if tag.partition("-")[0].isalpha() else f"und-{tag}".rstrip("-")
        return tag

    def _blank(self, label: str) -> Term:
        """Letters and digits only, and another for each file and label."""
        plain = label.isascii() and label.isalnum()
        return f"_:{self._scope}n{label}" if plain else f"_:{self._scope}x{label.encode().hex()}"

    def _relabelled(self, chunk: bytes) -> bytes:
        def blank(found: re.Match[bytes]) -> bytes:
            return self._blank(found[1].decode()).encode()

        chunk = _BLANK_SUBJECT.sub(lambda found: b"\n" + blank(found), b"\n" + chunk)[1:]
        return _BLANK_OBJECT.sub(lambda found: b" %b .\n" % blank(found), chunk)
