"""Every query that is sent to a source."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from hashlib import md5
from itertools import pairwise

from rudikpy.graph.source import PredicateFilter
from rudikpy.rdf.sparql import sparql
from rudikpy.rdf.terms import RDF, XSD, Term, address_of, literal, unescape

END_MARKER = "end"
EXACT_TEXT = "text"
MAX_HASHED_FACTS = 5_000_000  # A hashed sample reads all of a predicate once.


def _filter_clause(admitted: PredicateFilter) -> str:
    options = [f"?p IN ({_listed(admitted.kept)})"] if admitted.kept else []
    conditions = [f"!{_starts(namespace)}" for namespace in admitted.excluded_namespaces]
    if admitted.excluded:
        conditions.append(f"?p NOT IN ({_listed(admitted.excluded)})")
    if not admitted.only_kept:
        if not conditions:
            return ""
        if all(map(replace(admitted, kept=()).admits, admitted.kept)):
            options = []
        options.append(" && ".join(conditions))
    elif admitted.namespaces:
        options.append(" && ".join([f"({' || '.join(map(_starts, admitted.namespaces))})", *conditions]))
    return f"FILTER({' || '.join(options) or 'false'})"


def _starts(namespace: Term) -> str:
    return f"STRSTARTS(STR(?p), {sparql(literal(address_of(namespace)))})"


def _listed(terms: Sequence[Term]) -> str:
    return ", ".join(map(sparql, terms))


@dataclass(frozen=True)
class Select:
    columns: tuple[str, ...]
    pattern: str
    counted: bool = False
    """Group by the columns, and add each group's size as a last column."""
    distinct: bool = False
    literals: bool = False
    """The last column may hold literals."""
    single: bool = False
    """It has one row, so there is nothing to count."""
    prologue: str = ""
    """The declarations that a user's own pattern needs."""

    @property
    def header(self) -> tuple[str, ...]:
        # A count of groups cannot reuse the name of their sizes, which Jena sees as still in scope.
        return (*self.columns, "n" if self.columns else "rows") if self.counted else self.columns

    def count(self) -> "Select":
        """The query that says how many rows this one has."""
        nested = self.counted or self.distinct
        return Select((), f"{{ {self._unsliced()} }}" if nested else self.pattern, counted=True, prologue=self.prologue)

    def first(self, rows: int) -> "Select":
        """Any `rows` rows of this query, at a cost that does not grow with the graph."""
        return Select(
            self.header, f"{{ {self._unsliced()} LIMIT {rows} }}", literals=self.literals, prologue=self.prologue
        )

    def marked(self) -> "Select":
        """Add a last row that a cut answer lacks."""
        pattern = f"{{ {self.pattern} }} UNION {{ BIND(1 AS ?{END_MARKER}) }}"
        return replace(self, columns=(*self.columns, END_MARKER), pattern=pattern)

    def with_exact_text(self) -> "Select":
        """Add the full digits of each float in the last column, for servers that round them."""
        value = f"?{self.columns[-1]}"
        floats = f"DATATYPE({value}) IN (<{XSD}double>, <{XSD}float>)"
        # Leaving the others unbound, not empty, saves Virtuoso a quarter of its time.
        text = f"BIND(IF(isNumeric({value}), IF({floats}, STR({value}), ?none), ?none) AS ?{EXACT_TEXT})"
        return replace(self, columns=(*self.columns, EXACT_TEXT), pattern=f"{self.pattern} {text}")

    def text(self, limit: int, offset: int = 0, *, ordered: bool = False) -> str:
        query = self._unsliced()
        if ordered:
            # Virtuoso refuses a deep slice of a sorted query, but not of a sorted subquery.
            order = " ".join(f"STR(?{column})" for column in self.columns)
            query = f"SELECT {_variables(self.header)} WHERE {{ {query} ORDER BY {order} }}"
        return f"{self.prologue}{query} LIMIT {limit}" + (f" OFFSET {offset}" if offset else "")

    def _unsliced(self) -> str:
        columns = _variables(self.columns)
        if self.counted:
            grouping = f" GROUP BY {columns}" if columns else ""
            # Blazegraph counts a lone triple pattern from its index, and then gets VALUES wrong: it may give no row.
            pattern = self.pattern + " FILTER(true)" * self.pattern.startswith("VALUES")
            return f"SELECT {columns} (COUNT(*) AS ?{self.header[-1]}) WHERE {{ {pattern} }}{grouping}"
        return f"SELECT {'DISTINCT ' * self.distinct}{columns} WHERE {{ {self.pattern} }}"


def _variables(columns: Sequence[str]) -> str:
    return " ".join(f"?{column}" for column in columns)


def _values(variable: str, terms: Sequence[Term]) -> str:
    return f"VALUES {variable} {{ {' '.join(map(sparql, terms))} }}"


@dataclass(frozen=True)
class Hop:
    """One step from a node `?x` to its neighbours `?y`, along one predicate or all that a filter admits."""

    incoming: bool
    along: Term | PredicateFilter

    def pattern(self, node: str) -> str:
        source, target = ("?y", node) if self.incoming else (node, "?y")
        if isinstance(self.along, PredicateFilter):
            return f"{source} ?p {target} . {_filter_clause(self.along)}"
        return f"{source} {sparql(self.along)} {target} ."

    def edges(self, nodes: Sequence[Term]) -> Select:
        columns = ("x", "p", "y") if isinstance(self.along, PredicateFilter) else ("x", "y")
        return Select(columns, f"{_values('?x', nodes)} {self.pattern('?x')}", literals=not self.incoming)

    def degrees(self, nodes: Sequence[Term]) -> Select:
        return Select(("x",), self.edges(nodes).pattern, counted=True)

    def degrees_up_to(self, nodes: Sequence[Term], most: int) -> Select:
        """Like `degrees`, but the server stops counting at `most`, so a hub costs no more than any node."""
        branches = (
            f"{{ SELECT ({sparql(node)} AS ?x) WHERE {{ {self.pattern(sparql(node))} }} LIMIT {most} }}"
            for node in nodes
        )
        return Select(("x",), " UNION ".join(branches), counted=True)


IN_NAMED_GRAPHS = Select(("g",), "GRAPH ?g { ?s ?p ?o }")
# A few facts show whether the default graph is the union of the others.
OUTSIDE_THE_DEFAULT_GRAPH = Select(
    ("g",), "{ SELECT ?g ?s ?p ?o { GRAPH ?g { ?s ?p ?o } } LIMIT 100 } FILTER NOT EXISTS { ?s ?p ?o }"
)
TRIPLES = Select(("s", "p", "o"), "?s ?p ?o .")
_HAS_BLANK_NODE = "isBlank(?s) || isBlank(?o)"
WITH_BLANK_NODES = replace(TRIPLES, pattern=f"{TRIPLES.pattern} FILTER({_HAS_BLANK_NODE})", literals=True)
_TOTALS = {"size": "COUNT(*)", "hashed": "COUNT(?h)", "sum": "SUM(?h)", "blank": f"SUM(IF({_HAS_BLANK_NODE}, 1, 0))"}
_SELECTED_TOTALS = " ".join(f"({total} AS ?{name})" for name, total in _TOTALS.items())


def facts(predicate: Term) -> Select:
    """With no filter, so that an engine can count them from its index."""
    return Select(("s", "o"), f"?s {sparql(predicate)} ?o .", literals=True)


def facts_of_all(predicates: Sequence[Term]) -> Select:
    return Select(TRIPLES.columns, f"{_values('?p', predicates)} {TRIPLES.pattern}", literals=True)


def subjects(predicate: Term, objects: Sequence[Term]) -> Select:
    """With a row for each fact, which a server can count and page from its index. No `objects` means any."""
    return Select(("s",), (with_objects(predicate, objects) if objects else facts(predicate)).pattern)


def checksum(predicate: Term | None) -> Select:
    """Count the facts of a predicate, or of the graph, and sum their hashes. Only one server's sums can be compared.

    The columns are the facts, those that could be hashed, the sum, and those that have a blank node.
    """
    rows = _hashed(facts(predicate) if predicate else TRIPLES, with_predicate=not predicate)
    return Select(tuple(_TOTALS), f"{{ SELECT {_SELECTED_TOTALS} WHERE {{ {rows} }} }}", single=True)


def checksums(predicates: Sequence[Term]) -> Select:
    """The same for each of some predicates, which comes first in its row."""
    rows = _hashed(facts_of_all(predicates), with_predicate=False)
    return Select(("p", *_TOTALS), f"{{ SELECT ?p {_SELECTED_TOTALS} WHERE {{ {rows} }} GROUP BY ?p }}")


def _hashed(rows: Select, *, with_predicate: bool) -> str:
    subject, value = (f'IF(isBlank({end}), "", STR({end}))' for end in ("?s", "?o"))
    kind = 'IF(isLiteral(?o), CONCAT(LANG(?o), "^", COALESCE(STR(DATATYPE(?o)), "")), "")'
    parts = [subject, "STR(?p)", kind, value] if with_predicate else [subject, kind, value]
    text = ', " ", '.join(parts)
    # SPARQL cannot read hexadecimal, so the letters are dropped. With twelve digits, four million fit a 64-bit sum.
    digits = f'CONCAT("1", SUBSTR(REPLACE(MD5(CONCAT({text})), "[a-f]+", ""), 1, 12))'
    return f"{rows.pattern} BIND(<{XSD}integer>({digits}) AS ?h)"


def among_first_triples(predicate: Term, triples: int) -> Select:
    """Engines list a predicate's facts by object, but all triples by subject."""
    return Select(("s", "o"), f"{TRIPLES.first(triples).pattern} FILTER(?p = {sparql(predicate)})", literals=True)


def _through_blanks(start: str, end: str, depth: int, lists: bool) -> str:
    """A path of `depth` steps that visits only blank nodes. With `lists`, a step may also run along a list."""
    names = [start, *(f"?b{n}" for n in range(1, depth)), end]
    steps = []
    for n, (here, there) in enumerate(pairwise(names)):
        cell = f"?c{n}" if lists else there
        steps.append(f"{here} ?r{n} {cell} . FILTER(isBlank({cell}))" + f" {cell} <{RDF}rest>* {there} ." * lists)
    return " ".join(steps)


def _unowned(node: str) -> str:
    pattern = f"{node} ?q ?v . FILTER(isBlank({node})) FILTER NOT EXISTS {{ ?u ?w {node} }}"
    return f"{{ SELECT DISTINCT {node} WHERE {{ {pattern} }} }}"


def blanks_below(owners: Sequence[Term], depth: int, lists: bool) -> Select:
    """The owners' links to blank nodes, and every fact of those, in one answer, where their labels hold.

    No `owners` means the blank nodes that nothing points at.
    """
    top = _values("?x", owners) if owners else _unowned("?x")
    branches = [f"{_values('?s', owners)} ?s ?p ?o . FILTER(isBlank(?o))" if owners else f"{_unowned('?s')} ?s ?p ?o ."]
    branches += [f"{top} {_through_blanks('?x', '?s', n + 1, lists)} ?s ?p ?o ." for n in range(depth)]
    return Select(("s", "p", "o"), " UNION ".join(f"{{ {branch} }}" for branch in branches), literals=True)


def owners(along: Term | PredicateFilter, objects: Sequence[Term], depth: int, lists: bool) -> Select:
    """The named entities above the blank nodes that have such a fact. No `objects` means any."""
    fact = Hop(False, along).pattern("?s")
    pattern = f"{_values('?y', objects) if objects else ''} {fact} {_through_blanks('?x', '?s', depth, lists)}"
    return Select(("x",), f"{pattern} FILTER(isIRI(?x))", distinct=True)


def time_precisions(claims: Sequence[Sequence[Term]], value: Term, precision: Term) -> Select:
    """Each claim is an entity, a predicate, and those that lead to its statement and on to the value's node."""
    rows = " ".join(f"({' '.join(map(sparql, claim))})" for claim in claims)
    pattern = f"?x ?c ?st . ?st ?v ?node . ?node {sparql(precision)} ?k . ?node {sparql(value)} ?t ."
    return Select(("x", "p", "k", "t"), f"VALUES (?x ?p ?c ?v) {{ {rows} }} {pattern}")


def hashed_share(predicate: Term, seed: int, share: float) -> Select:
    """About that share of a predicate's facts, the same ones every time, in one pass and with no sort."""
    listing = facts(predicate)
    test = f'FILTER(MD5(CONCAT("{seed:d}", STR(?s), STR(?o))) < "{_hash_bound(share)}")'
    return replace(listing, pattern=f"{listing.pattern} {test}")


def in_hashed_share(subjects: Sequence[Term], objects: Sequence[Term], seed: int, share: float) -> list[bool]:
    """Which of some facts a server would give for `hashed_share`."""
    bound = bytes.fromhex(_hash_bound(share))
    # Copying a state takes less time than making one.
    fresh = md5(str(seed).encode(), usedforsecurity=False).copy
    chosen = []
    for s, o in zip(subjects, objects, strict=True):
        text = s[1:-1] + o[1 : -1 if o[0] == "<" else o.rindex('"')]
        (state := fresh()).update(unescape(text).encode("utf-8", "surrogatepass"))
        chosen.append(state.digest() < bound)
    return chosen


def _hash_bound(share: float) -> str:
    return f"{min(int(share * 16**8) + 1, 16**8 - 1):08x}"


def _with_datatypes(predicate: Term) -> str:
    return f'{facts(predicate).pattern} BIND(IF(isLiteral(?o), COALESCE(STR(DATATYPE(?o)), ""), "link") AS ?t)'


def datatypes(predicate: Term) -> Select:
    return Select(("t",), _with_datatypes(predicate), counted=True)


def of_datatypes(predicate: Term, kinds: Sequence[Term]) -> Select:
    """`kinds` are as `datatypes` gives them."""
    return replace(facts(predicate), pattern=f"{_with_datatypes(predicate)} FILTER(?t IN ({_listed(kinds)}))")


def extremes(predicate: Term, count: int) -> Select:
    """The facts with the lowest objects, and those with the highest."""
    listing = facts(predicate)
    ends = (
        f"{{ SELECT ?s ?o WHERE {{ {listing.pattern} }} ORDER BY {by}(?o) LIMIT {count} }}" for by in ("ASC", "DESC")
    )
    return replace(listing, pattern=" UNION ".join(ends))


def by_uses_of_object(predicate: Term, comparison: str) -> Select:
    """The facts whose object has a number of uses such as `> 1`."""
    listing = facts(predicate)
    objects = f"SELECT ?o WHERE {{ {listing.pattern} }} GROUP BY ?o HAVING(COUNT(*) {comparison})"
    return replace(listing, pattern=f"{{ {objects} }} {listing.pattern}")


def with_other_lengths(predicate: Term, lengths: Sequence[int]) -> Select:
    return _where(predicate, " && ".join(f"STRLEN(STR(?o)) != {length}" for length in lengths))


def matching(predicate: Term, pattern: str) -> Select:
    return _where(predicate, _matches(pattern))


def not_matching(predicate: Term, pattern: str) -> Select:
    return _where(predicate, f"!{_matches(pattern)}")


def containing(predicate: Term, texts: Sequence[str], also_matching: str = "") -> Select:
    has_any = " || ".join(f"CONTAINS(STR(?o), {sparql(literal(text))})" for text in texts)
    return _where(predicate, f"({has_any}) && {_matches(also_matching)}" if also_matching else has_any)


def _matches(pattern: str) -> str:
    return f"REGEX(STR(?o), {sparql(literal(pattern))})"


def _where(predicate: Term, test: str) -> Select:
    listing = facts(predicate)
    return replace(listing, pattern=f"{listing.pattern} FILTER(isLiteral(?o) && ({test}))")


def tally(column: str, rows: Select) -> Select:
    """How often each term occurs in one column of `rows`."""
    return Select((column,), rows.pattern, counted=True)


def labels(nodes: Sequence[Term], predicates: Sequence[Term], language: str, linked_by: Term | None) -> Select:
    """`linked_by` leads from the node that carries the label to the one asked about, as on Wikidata."""
    branches = [f"?x {sparql(predicate)} ?y . BIND({rank} AS ?rank)" for rank, predicate in enumerate(predicates)]
    if linked_by:
        branches.append(f"?z {sparql(linked_by)} ?x . ?z {sparql(predicates[0])} ?y . BIND(0 AS ?rank)")
    # Some engines do not push VALUES into a UNION.
    direct = " UNION ".join(f"{{ {_values('?x', nodes)} {branch} }}" for branch in branches)
    wanted = f'LANG(?y) = "" || LANG(?y) = "mul" || LANGMATCHES(LANG(?y), {sparql(literal(language))})'
    return Select(("x", "rank", "y"), f"{direct} FILTER({wanted})")


def with_objects(predicate: Term, objects: Sequence[Term]) -> Select:
    listing = facts(predicate)
    return replace(listing, pattern=f"{_values('?o', objects)} {listing.pattern}")
