import pytest

import rudikpy
from tests.data import plain, write_graph

PREFIXES = "curie_map:\n  A: http://a.example/\n  B: http://example.org/\nlicense: https://example.org/free\n"
ROWS = """subject_id\tpredicate_id\tobject_id
A:child\towl:equivalentProperty\tB:kid
A:hasParent\towl:equivalentProperty\tB:parent
A:knows\tskos:exactMatch\tsssom:NoTermFound
"""
RULES = """<http://a.example/hasParent>(b, a), <http://a.example/knows>(a, b) => <http://a.example/child>(a, b)
<http://a.example/hasParent>(b, a) => <http://a.example/child>(a, b)
"""


@pytest.mark.parametrize("beside", [False, True], ids=["in comments", "in a file beside it"])
def test_prefixes_are_read_from_the_metadata_and_no_term_found_is_no_mapping(tmp_path, beside):
    facts = [fact for n in range(20) for fact in ((f"p{n}", "kid", f"c{n}"), (f"c{n}", "parent", f"p{n}"))]
    (tmp_path / "rules.txt").write_text(RULES)
    if beside:
        (tmp_path / "m.sssom.yml").write_text(PREFIXES)
    comments = "" if beside else "".join(f"#{line}\n" for line in PREFIXES.splitlines())
    (tmp_path / "m.sssom.tsv").write_text(comments + ROWS)
    graph = write_graph(tmp_path / "g.nt", facts)
    rules = rudikpy.translate(graph, tmp_path / "rules.txt", tmp_path / "m.sssom.tsv").rules
    assert list(map(plain, rules)) == ["parent(b, a) => kid(a, b)"]
