from hypothesis import given
from hypothesis import strategies as st

from rudikpy.rdf.blank_nodes import with_named_blanks
from rudikpy.rdf.terms import external, is_blank, parse_term

nodes = st.sampled_from(["<x:a>", "<x:b>", *(f"_:{n}" for n in range(6))])
predicates = st.sampled_from(["<x:p>", "<x:q>"])


@given(st.lists(st.tuples(nodes, predicates, nodes), unique=True))
def test_no_graph_loses_a_fact_or_a_node(facts):
    named = with_named_blanks(facts)
    assert len(set(named)) == len(facts)
    blanks = {end for s, _, o in named for end in (s, o) if is_blank(end)}
    assert len(blanks) == len({end for s, _, o in facts for end in (s, o) if end.startswith("_:")})
    assert {parse_term(external(node)) for node in blanks} == blanks


@given(st.lists(st.tuples(st.integers(0, 9), predicates, st.sampled_from(['"1"', '"2"'])), max_size=9), st.randoms())
def test_a_tree_has_the_same_names_under_any_labels_and_order_and_beside_any_other(children, draw):
    def tree(owner, labels):
        names = [owner, *(f"_:{label}" for label in labels)]
        for number, (parent, p, value) in enumerate(children, 1):
            yield from ((names[parent % number], p, names[number]), (names[number], "<x:v>", value))

    other = [*tree("<x:a>", draw.sample(range(99), 9)), *tree("<x:b>", range(100, 109))]
    draw.shuffle(other)
    assert set(with_named_blanks(tree("<x:a>", range(9)))) <= set(with_named_blanks(other))


def test_a_long_list_needs_no_deep_recursion():
    cells = [(f"_:{n}", "<x:rest>", f"_:{n + 1}") for n in range(5000)]
    assert len(set(with_named_blanks([("<x:a>", "<x:p>", "_:0"), ("<x:a>", "<x:p>", "_:other"), *cells]))) == 5002
