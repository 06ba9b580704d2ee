"""Graphs and rules for the engines, and what our own matcher finds in them."""

import gzip
from functools import cache
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pyoxigraph

import rudikpy
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.ids import term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.values import value_of
from rudikpy.rules.formats.text import parse_rules
from tests.data import ex, real_graph, typed

PREFIXES = """
@prefix gen: <http://example.org/gen#> .
@prefix ex: <http://example.org/ex#> .
@prefix e: <http://example.org/> .
"""
RULES = {
    "demo": """
ex:birthDate(a, v0), v0 > v1, ex:birthDate(b, v1) => not ex:child(a, b)
ex:foundingYear(a, v0), v0 > v1, ex:birthDate(b, v1) => not ex:foundedBy(a, b)
ex:foundingYear(a, v0), v0 >= "1900-06-01"^^xsd:date => not ex:foundedBy(a, b)
ex:birthPlace(a, v0), ex:birthPlace(b, v0) => not ex:spouse(a, b)
ex:birthDate(a, v0), v1 < v0 + P21Y, ex:birthDate(b, v1) => not ex:child(a, b)
ex:birthDate(a, v0), v0 > v1 - P7500D, ex:birthDate(b, v1) => not ex:child(a, b)
ex:foundingYear(a, v0), (v0 < "1800"^^xsd:gYear or v0 > "1950"^^xsd:gYear) => not ex:foundedBy(a, b)
ex:employer(b, a), rdf:type(a, ex:Company), ex:gender(b, ex:Female) => not ex:foundedBy(a, b)
ex:parent(b, a) => ex:child(a, b)
ex:birthPlace(a, v0), ex:country(v0, b) => ex:nationality(a, b)
""",
    "royal92": """
gen:birthYear(a, v0), v0 > v1, gen:birthYear(b, v1) => not gen:child(a, b)
gen:deathDate(a, v0), v0 < v1, gen:birthDate(b, v1) => not gen:child(a, b)
gen:deathDate(b, v0), v0 <= v1, gen:deathYear(a, v1) => not gen:spouse(a, b)
gen:spouse(a, v0), v0 != b => not gen:spouse(a, b)
gen:father(a, v0), gen:father(v0, v1), gen:child(v1, v2), gen:child(v2, b) => not gen:spouse(a, b)
gen:spouse(a, v0), gen:child(v0, b) => gen:child(a, b)
gen:father(a, v0), gen:birthYear(v0, v1), v1 < "1500"^^xsd:gYear, gen:title(v0, b) => gen:title(a, b)
""",
    "awkward": """
e:value(a, v0), v0 >= v1, e:value(b, v1) => not e:pair(a, b)
e:value(a, v0), v0 != v1, e:value(b, v1) => not e:next(a, b)
b <= "1900"^^xsd:gYear => not e:value(a, b)
b > "1900-02"^^xsd:gYearMonth => not e:value(a, b)
b >= "1900-03-01T00:30:00+01:00"^^xsd:dateTime => not e:value(a, b)
b != "1900-02-28"^^xsd:date => not e:value(a, b)
b < "-0043-01-01"^^xsd:date => not e:value(a, b)
b > "1899"^^xsd:gYear + P1Y => not e:value(a, b)
b <= "1900-03-01"^^xsd:date - P1D => not e:value(a, b)
"1900-03-31"^^xsd:date > b + P1M => not e:value(a, b)
b >= 10.5 - 1.5 => not e:value(a, b)
-1.5 < b => not e:value(a, b)
b != "x"@en => not e:value(a, b)
b != e:n2 => not e:value(a, b)
""",
    "shapes": r"""
e:p(a, v0), e:p(b, v0) => not e:q(a, b)
e:p(a, v0), e:p(b, v0) => not e:q(a, b) [not distinct]
e:p(a, v0), e:p(b, v0) => e:q(a, b)
e:p(a, v0), e:p(b, v0) => e:q(a, b) [not distinct]
e:name(a, v0), e:alias(a, v1) => not e:q(a, b)
e:p(a, e:n3) => not e:q(a, e:n2)
e:p(b, v0) => not e:q(e:n1, b)
e:p(a, v0) => not e:q(a, a)
e:p(a, v0) => e:q(a, e:n2)
e:p(v0, b) => e:q(e:n1, b)
e:p(v0, a) => e:q(a, a)
e:p(a, v0), v0 != b => e:q(a, b) [not distinct]
e:name(v0, b), a != v0 => e:name(a, b)
e:name(a, "say \"\\user\" }") => not e:q(a, b)
=> e:q(a, e:n4)
""",
}
LITERALS = [
    *(typed(year, "gYear") for year in ("1900", "1901", "0800", "-0044", "1900Z", "1899-01-01", "1902-05:00")),
    *(typed(month, "gYearMonth") for month in ("1900-02", "1900-12", "1900-13")),
    *(typed(day, "date") for day in ("1900-02-28", "1900-03-01", "1900-12-31+02:00", "2000-02-29", "-0044-03-15")),
    *(typed(day, "date") for day in ("1882-9-4", "1882-10-01", "1900-00-00", "1900-02-00", "1900-02-29", "soon")),
    *(
        typed(instant, "dateTime")
        for instant in (
            *("1900-02-28T23:30:00Z", "1900-03-01T00:30:00+01:00", "1900-02-28T23:30:00-01:30"),
            *("1900-03-01T00:45:00.5", "1901-01-01T00:30:00+01:00", "-13798000000-01-01T00:00:00Z"),
        )
    ),
    *(typed(*number) for number in (("1900", "integer"), ("9", "int"), ("9.0", "decimal"), ("-2", "integer"))),
    *(typed(*number) for number in (("1234567.891", "double"), ("1234567.892", "double"), ("INF", "double"))),
    *('"1900-03-01"', '"007"', '"y"@en', '"y"@de', '"1899"^^<https://schema.org/Date>'),
    *('"8"^^<http://example.org/metre>', '"9.5"^^<http://example.org/metre>', '"7"^^<http://example.org/foot>'),
    *('"1900"', '"x"', '"x"@en', typed("5", "unknown"), ex("n1"), ex("n2"), "_:unknown"),
]


def rules(name):
    return parse_rules(PREFIXES + RULES[name])


@cache
def triples(name):
    if name == "awkward":
        nodes = [f"v{number}" for number in range(len(LITERALS))]
        facts = [(node, "value", value) for node, value in zip(nodes, LITERALS, strict=True)]
        facts += [(one, "pair", other) for one in nodes for other in nodes]
        facts += [(one, "next", other) for one, other in pairwise(nodes)]
    elif name == "shapes":
        links = "n1 p n3, n2 p n3, n4 p n3, n4 p _:x, n5 p _:x, _:y p n3, n1 q n2, n1 q n1, n4 q n5, n1 q _:y, _:y q n6"
        facts = [link.split() for link in links.split(", ")]
        facts += [("n1", "name", '"Al"'), ("n1", "alias", '"Al"'), ("n4", "name", r'"say \"\\user\" }"')]
    elif name == "demo":
        quads = pyoxigraph.parse(path=Path(rudikpy.__file__).parent / "demo" / "demo.ttl")
        return [(str(quad.subject), str(quad.predicate), str(quad.object)) for quad in quads]
    else:
        with gzip.open(real_graph(name), "rt", encoding="utf-8") as lines:
            return [tuple(line.rstrip(" .\n").split(" ", 2)) for line in lines]
    return [tuple(map(ex, fact)) for fact in facts]


class Ours:
    def __init__(self, facts):
        terms = sorted({term for fact in facts for term in fact})
        self.text = dict(zip(term_ids(terms).tolist(), terms, strict=True))
        self.facts = set(facts)
        self.index = GraphIndex(
            Edges(*(term_ids(column) for column in zip(*facts, strict=True))), SimpleNamespace(values=self._values)
        )

    def _values(self, ids):
        return Values.from_values(ids, [value_of(self.text[i]) for i in ids.tolist()])

    def pairs(self, rule):
        """A negative rule's violations, or a positive rule's new facts."""
        head, start = rule.head, {}
        if rule.kind == "negative":
            facts = self.index[head.p]
            start = {term: codes for term, codes in ((head.o, facts.o), (head.s, facts.s)) if term.startswith("?")}
        found = {
            tuple(self.text[self.index.ids[rows[term][row]]] if term in rows else term for term in head.arguments)
            for rows in RuleEvaluator(rule, self.index).bindings(start)
            for row in np.arange(len(rows["#"]))
        }
        return {(s, o) for s, o in found if ((s, head.p, o) in self.facts) == (rule.kind == "negative")}
