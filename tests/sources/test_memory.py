"""Standard input, and data from Python."""

import datetime
import gc
import gzip
import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pyoxigraph
import pytest
import rdflib
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import rudikpy
from rudikpy.cli import rudikpy as command
from rudikpy.rdf.terms import bare, literal
from rudikpy.sources.source import pin_source
from tests.data import EX, ex, outcome, plain
from tests.sources.reading import read

FACTS = [t for n in range(30) for t in ((f"a{n}", "t", f"b{n}"), (f"b{n}", "q", f"a{n}"))]
N_TRIPLES = "".join(f"{ex(s)} {ex(p)} {ex(o)} .\n" for s, p, o in FACTS)
SOURCES = {
    "a list": lambda: FACTS,
    "a set": lambda: set(FACTS),
    "a generator": lambda: (fact for fact in FACTS),
    "an array": lambda: np.array(FACTS),
    "a frame": lambda: pd.DataFrame(FACTS),
    "a frame with any headings": lambda: pd.DataFrame(FACTS, columns=["who", "does", "whom"]),
    "a frame in another order": lambda: pd.DataFrame(FACTS, columns=["head", "relation", "tail"]).iloc[::-1, ::-1],
    "rdflib": lambda: rdflib.Graph().parse(data=N_TRIPLES, format="nt"),
    "pyoxigraph": lambda: pyoxigraph.parse(N_TRIPLES, pyoxigraph.RdfFormat.N_TRIPLES),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_data_from_python_is_a_source_for_one_call_or_many(kind):
    once = rudikpy.mine(SOURCES[kind](), "t", kind="positive")
    assert [plain(rule) for rule in once] == ["q(b, a) => t(a, b)"]
    with rudikpy.open(SOURCES[kind]()) as graph:
        assert graph.inspect()["predicates"][0]["facts"] == 30
        assert outcome(graph.mine("t", kind="positive", refresh=True)) == outcome(once)


def test_workers_mine_a_generator():
    assert outcome(rudikpy.mine(iter(FACTS), ["t", "q"], cores=2)) == outcome(rudikpy.mine(FACTS, ["t", "q"], cores=1))


def test_a_copy_travels_as_its_name_and_goes_with_its_owner():
    source = pin_source(iter(FACTS * 100), {})
    sent = pickle.dumps(source)
    assert len(sent) < 2000
    assert read(pickle.loads(sent)) == read(FACTS)
    gc.collect()
    paths = [file.path for file in source.files()]
    assert all(path.exists() for path in paths)
    del source
    gc.collect()
    assert not any(path.exists() for path in paths)


def test_other_data_is_not_answered_from_the_cache():
    assert [rudikpy.inspect(FACTS[:n])["predicates"][0]["facts"] for n in (4, 6)] == [2, 3]


def test_an_rdflib_graph_keeps_its_terms():
    turtle = f'@prefix : <{EX}> . :a :p "1", 2, "x\\ny"@en, [ :q "1902"^^<{rdflib.XSD.gYear}> ], [] .'
    found = read(rdflib.Graph().parse(data=turtle, format="turtle"))
    assert found.facts == {"a p '1'", "a p 2^integer", "a p 'x\ny'@en", "a p []", "[] q 1902^gYear"}
    assert len(found.blank_nodes) == 2


def test_a_dataset_is_read_as_one_graph_or_one_is_picked():
    dataset = rdflib.Dataset()
    for name in "gh":
        dataset.graph(rdflib.URIRef(EX + name)).add(tuple(rdflib.URIRef(EX + part) for part in ("a", "p", name)))
    assert read(dataset).facts == {"a p g", "a p h"}
    assert read(dataset, graph=EX + "h").facts == {"a p h"}


def test_a_wide_frame_keeps_its_types_and_passes_over_its_gaps():
    columns = {
        "born": pd.to_datetime(["1902-03-04", None]),
        "size": np.array([1.234, np.nan], np.float32),
        "rank": [None, 3],
        "likes": ["Jo", pd.NA],
    }
    facts = {"Ida born 1902-03-04^date", "Ida size 1.234^decimal", "Jo rank 3^integer", "Ida likes Jo"}
    frame = pd.DataFrame(columns, index=["Ida", "Jo"])
    assert read(frame).facts == read(frame.rename_axis("who")).facts == read(frame.reset_index()).facts == facts


def test_a_frames_index_names_its_entities():
    frame = pd.DataFrame({"code": [7, 8], "name": ["Ida", "Jo"]}).set_index("code")
    assert read(frame).facts == {"7 name Ida", "8 name Jo"}
    triples = pd.DataFrame(FACTS, columns=["subject", "predicate", "object"])
    assert read(triples.set_index("subject")).facts == read(FACTS).facts


def test_plain_values_and_terms_may_be_mixed():
    node, born = rdflib.BNode(), datetime.date(1902, 3, 4)
    triples = [("Ida", "born", born), ("Ida", rdflib.RDFS.label, "Ida B"), ("Ida", "home", node), (node, "size", 1.5)]
    assert read(triples).facts == {
        "Ida born 1902-03-04^date",
        "Ida label 'Ida B'",
        "Ida home []",
        "[] size 1.5^decimal",
    }


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([("a", "p", "b"), ("a", "p")], "item 2 is not a triple"),
        (iter(["g.nt"]), "several files go in a list"),
        ([("a", "p", "b"), ("a", None, "b")], "item 2 lacks"),
        (pd.DataFrame({"id": ["a"], "p": [["b", "c"]]}), "explode"),
        (iter(()), "no triples"),
        ({"a": "b"}, "not dict"),
        ([pd.DataFrame(FACTS)] * 2, "one DataFrame"),
    ],
)
def test_what_is_no_graph_is_explained(source, message):
    with pytest.raises(rudikpy.RudikpyError, match=message):
        rudikpy.inspect(source)


@given(st.lists(st.tuples(*[st.text('ab#,"\t\n\\é', max_size=4).map(lambda text: f"#{text}n")] * 3), min_size=1))
def test_any_names_read_back(triples):
    frame = pd.DataFrame(triples, columns=["s", "p", "o"])
    assert read(triples).triples == read(frame).triples == {tuple(map(bare, triple)) for triple in triples}


@given(st.text())
def test_any_literal_of_rdflib_reads_back(text):
    triple = rdflib.URIRef(EX + "a"), rdflib.URIRef(EX + "p"), rdflib.Literal(text)
    [terms] = read([triple]).triples
    [quad] = pyoxigraph.parse(" ".join(terms) + " .", pyoxigraph.RdfFormat.N_TRIPLES)
    assert literal(quad.object.value) == literal(text)


def written(syntax):
    quads = pyoxigraph.parse(N_TRIPLES, pyoxigraph.RdfFormat.N_TRIPLES)
    prefixes = {"e": EX}
    return pyoxigraph.serialize(quads, format=pyoxigraph.RdfFormat.from_extension(syntax), prefixes=prefixes)


PIPED = {
    **{syntax: written(syntax) for syntax in ("nt", "ttl", "rdf", "jsonld")},
    "gzip": gzip.compress(written("nt")),
    "csv": "".join(",".join(fact) + "\n" for fact in FACTS).encode(),
    "tsv of terms": N_TRIPLES.replace(" .", "").replace(" ", "\t").encode(),
}


@pytest.mark.parametrize("kind", PIPED)
def test_the_format_of_standard_input_is_told_from_its_start(kind):
    result = CliRunner().invoke(command, ["inspect", "-", "--format", "json"], PIPED[kind], catch_exceptions=False)
    found = json.loads(result.stdout)
    assert (found["source"], [row["facts"] for row in found["predicates"]]) == ("standard input", [30, 30])


def test_syntax_names_the_format_and_a_pipe_may_join_files(tmp_path):
    (other := tmp_path / "other.tsv").write_text("c\tr\td\n")
    arguments = [sys.executable, "-m", "rudikpy", "inspect", other, "-", "--format", "json", "--syntax"]
    found = subprocess.run([*arguments, "N-Triples"], input=N_TRIPLES, capture_output=True, text=True)
    assert [row["facts"] for row in json.loads(found.stdout)["predicates"]] == [30, 30, 1]
    wrong = CliRunner().invoke(command, ["inspect", "-", "--syntax", "turtel"], N_TRIPLES)
    assert "Did you mean turtle" in wrong.stderr
