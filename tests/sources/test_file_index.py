"""A file that is read into arrays gives what the same file gives through an endpoint."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rudikpy
from rudikpy.rdf.terms import RDFS, iri, literal
from rudikpy.readers.rdf.ntriples import write_ntriples
from rudikpy.sources.arrays import indexing as file_indexing
from rudikpy.sources.arrays import sorted_source as file_listings
from rudikpy.sources.arrays.chunk_terms import terms_in
from tests import servers
from tests.data import ex, outcome, real_graph, write_graph
from tests.families import families

IN_LITTLE_MEMORY = {"max_memory": 0.01, "max_facts": 1_000_000}
SYMMETRY = [rudikpy.parse_rule(f"{ex('p')}(a, b) => {ex('q')}(a, b)")]


def test_no_budget_changes_how_a_file_is_read(royal92_outcome):
    rules = rudikpy.mine(real_graph("royal92"), ["child", "spouse"], max_requests=0, **IN_LITTLE_MEMORY)
    assert rules.run["requests"] == 0
    assert outcome(rules) == royal92_outcome


def test_arrays_that_are_sorted_in_parts_are_the_same(tmp_path):
    path = write_graph(tmp_path / "g.nt", [*families(), *families()])
    for name, memory in ("whole", 2000), ("parts", 0.005):
        rudikpy.inspect(path, cache_dir=tmp_path / name, max_memory=memory)
    whole, parts = ({f.name: f.read_bytes() for f in tmp_path.glob(f"{name}/*/index/*")} for name in ("whole", "parts"))
    assert whole == parts != {}


def test_a_sample_has_the_same_facts(tmp_path, monkeypatch):
    monkeypatch.setattr("rudikpy.graph.graph.MAX_LISTED_FACTS", 200)
    path = write_graph(tmp_path / "g.nt", families(400))
    with servers.oxigraph(tmp_path, path) as url:
        ours, theirs = (rudikpy.mine(source, "child", examples=40) for source in (path, url))
    assert ours.run["requests"] == 0 < theirs.run["requests"]
    assert outcome(ours) == outcome(theirs) != []
    assert ours.targets == theirs.targets


def test_a_sample_is_drawn_once_for_all_who_share_the_cache(tmp_path, monkeypatch):
    monkeypatch.setattr("rudikpy.graph.graph.MAX_LISTED_FACTS", 200)
    path = write_graph(tmp_path / "g.nt", families(400))
    first = rudikpy.mine(path, "child", examples=40)
    monkeypatch.delattr(file_listings, "in_hashed_share")
    assert outcome(rudikpy.mine(path, "child", examples=40)) == outcome(first)
    with pytest.raises(NameError):
        rudikpy.mine(path, "child", examples=40, seed=1)


@settings(max_examples=12)
@given(st.lists(st.text(max_size=6), min_size=1, max_size=6), st.sampled_from([None, "en", "EN-gb"]))
def test_any_text_keeps_its_spelling_and_its_label(tmp_path_factory, texts, language):
    triples = [
        (f"e{n}", p, literal(t, language=language)) for n, t in enumerate(texts) for p in ("p", iri(RDFS + "label"))
    ]
    folder = tmp_path_factory.mktemp("texts")
    path = write_graph(folder / "g.nt", [*triples, ("x", "q", '"1"')])
    with servers.oxigraph(folder, path) as url:
        found = [rudikpy.predict(source, SYMMETRY, cache_dir=folder / "cache") for source in (path, url)]
    assert {f.o for f in found[0].predictions} == {literal(text, language=language) for text in texts}
    assert (found[0].predictions, found[0].rules.labels) == (found[1].predictions, found[1].rules.labels)


def test_a_file_that_does_not_fit_is_still_checked_in_full(tmp_path):
    path = write_graph(tmp_path / "g.nt", families())
    rules = rudikpy.mine(path, "child", kind="negative")
    whole, sliced = (rudikpy.find_errors(path, rules, min_score=0, **given) for given in ({}, {"max_facts": 10}))
    assert sliced.coverage == whole.coverage
    assert sliced.run["complete"]
    assert len(sliced.suspects) == len(whole.suspects) > 0


def test_the_number_of_cores_changes_nothing_where_a_file_does_not_fit(tmp_path, monkeypatch):
    monkeypatch.setattr("rudikpy.graph.narrowing.FACTS_PER_PART", 50)
    path = write_graph(tmp_path / "g.nt", families())
    one, three = (rudikpy.audit(path, "child", min_score=0, max_facts=10, cores=cores) for cores in (1, 3))
    assert one.suspects == three.suspects != []
    assert (one.coverage, one.rules.measures) == (three.coverage, three.rules.measures)


_LETTERS = st.text("ab\0 .", max_size=20) | st.text("ab", min_size=250, max_size=260)


@given(st.lists(st.tuples(*[st.text("ab\t", max_size=10)] * 2, _LETTERS), min_size=1, max_size=20))
def test_a_chunk_is_cut_into_its_terms(rows):
    facts = [(f"<{s}>", f"<{p}>", f'"{o}"') for s, p, o in rows * 2]
    texts, which = terms_in(next(write_ntriples(facts)))
    assert [texts[row].decode() for row in which] == [term for fact in facts for term in fact]


def test_terms_that_share_a_hash_stay_apart(monkeypatch):
    facts = [(ex(f"e{n}"), ex("p"), ex(f"e{n % 7}")) for n in range(100)]
    chunk = next(write_ntriples(facts))
    assert len(terms_in(chunk)[0]) == 101
    monkeypatch.setattr("rudikpy.sources.arrays.chunk_terms.groups", lambda hashes: (0 * hashes[:1], 0 * hashes))
    texts, which = terms_in(chunk)
    assert [texts[row].decode() for row in which] == [term for fact in facts for term in fact]


def test_a_graph_too_large_for_one_sorting_key_gives_the_same(tmp_path, monkeypatch):
    path = write_graph(tmp_path / "g.nt", families())
    usual = rudikpy.mine(path, "child", cache_dir=tmp_path / "one")
    monkeypatch.setattr(file_indexing, "MAX_KEY", 0)
    assert outcome(rudikpy.mine(path, "child", cache_dir=tmp_path / "other")) == outcome(usual) != []
