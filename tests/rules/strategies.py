"""Arbitrary rules, with names that are hard to write down."""

from hypothesis import strategies as st

from rudikpy import AnyOf, Atom, Comparison, Rule
from rudikpy.rdf.terms import XSD, bare, iri, literal

AWKWARD = [
    "Paris_(Texas)",
    "Washington,_D.C.",
    "X",
    "a",
    "v0",
    "not",
    "?x",
    "<x",
    "0674",
    "/m/027rn",
    "a`b",
    "dbo:x",
    "_:b",
]
names = st.sampled_from(AWKWARD) | st.text(min_size=1)
iris = names.map(bare) | names.map(lambda name: iri(f"http://example.org/{name}"))
literals = (
    st.builds(literal, st.text(), st.sampled_from([None, XSD + "date", "http://example.org/unit#m"]))
    | st.builds(literal, st.text(), st.none(), st.sampled_from(["en", "de-CH"]))
    | st.integers().map(lambda number: literal(str(number), XSD + "integer"))
    | st.sampled_from([literal("-1.50", XSD + "decimal"), literal("1e3", XSD + "double"), literal("5", XSD + "double")])
)
variables = st.sampled_from(["?a", "?b", "?x", "?y", "?z"])


@st.composite
def rules(draw):
    head = Atom("?a", draw(iris), draw(st.just("?b") | iris))
    atoms = draw(st.lists(st.builds(Atom, variables | iris, iris, variables | iris | literals), max_size=3))
    bound = st.sampled_from(sorted({t for atom in (head, *atoms) for t in atom.arguments if t.startswith("?")}))
    operators = st.sampled_from(["<", "<=", ">", ">=", "!="])
    offsets = st.none() | st.sampled_from(["P12Y", "-P1Y6M", "P90D", "-PT36H", "P2W"]) | st.floats(-1e20, 1e20)
    comparison = st.builds(Comparison, bound, operators, bound | literals | iris, offsets)
    comparisons = draw(st.lists(comparison | st.builds(AnyOf, st.tuples(comparison, comparison)), max_size=2))
    body = draw(st.permutations([*atoms, *comparisons]))
    return Rule(draw(st.sampled_from(["positive", "negative"])), head, tuple(body), draw(st.booleans()))
