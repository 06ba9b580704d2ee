import bz2
import csv
import gzip
import io
import json
import lzma

import pyoxigraph
import pytest
from hypothesis import given
from hypothesis import strategies as st
from xopen import zstd

import rudikpy
from rudikpy.readers.sheets.columns import read_table
from rudikpy.textio.opening import BadLines
from tests.data import EX, ex, outcome, plain, typed, write_graph

FACTS = [t for n in range(30) for t in ((f"é{n}", "t", f"b{n}"), (f"b{n}", "q", f"é{n}"))]
N_TRIPLES = "".join(f"{ex(s)} {ex(p)} {ex(o)} .\n" for s, p, o in FACTS)
TSV = "".join(f"Zoë {s}\t{p}\tZoë {o}\n" for s, p, o in FACTS)


def serialized(extension):
    graph = pyoxigraph.NamedNode(EX + "g") if extension in ("nq", "trig") else pyoxigraph.DefaultGraph()
    quads = [
        pyoxigraph.Quad(*quad.triple, graph) for quad in pyoxigraph.parse(N_TRIPLES, pyoxigraph.RdfFormat.N_TRIPLES)
    ]
    return pyoxigraph.serialize(quads, format=pyoxigraph.RdfFormat.from_extension(extension)).decode()


def found(source, **settings):
    rules = rudikpy.mine(source, "t", kind="positive", **settings)
    return [(plain(rule), rules.measures_of(rule)["true_covered"], rules.targets[0]["facts"]) for rule in rules]


RIGHT = [("q(b, a) => t(a, b)", 30, 30)]
SAVED = {
    **{f"g.{extension}": serialized(extension).encode() for extension in ("ttl", "nt", "nq", "trig", "rdf", "jsonld")},
    **{f"utf16.{extension}": serialized(extension).encode("utf-16") for extension in ("ttl", "nt", "rdf", "jsonld")},
    "G.OWL": serialized("rdf").encode("utf-8-sig"),
    "turtle.owl": serialized("ttl").encode(),
    "latin.rdf": serialized("rdf").replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "crlf é.NT": N_TRIPLES.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
    "relative.ttl": N_TRIPLES.replace(EX, "").encode(),
    "g.nt.GZ": gzip.compress(N_TRIPLES.encode()),
    "g.ttl.bz2": bz2.compress(N_TRIPLES.encode()),
    "g.tsv.xz": lzma.compress(TSV.encode()),
    "g.nt.zst": zstd.compress(N_TRIPLES.encode()),
    "terms.tsv": N_TRIPLES.replace("> <", ">\t<").encode(),
    "excel.txt": f"Subject\tPredicate\tObject\n{TSV}\t\t\n".replace("\n", "\r\n").encode("utf-16"),
    "weighted.tsv": TSV.replace("\n", "\t0.9\n").encode(),
    "numbered.csv": "".join(f"{n},{line}\n" for n, line in enumerate(TSV.replace("\t", ",").splitlines())).encode(),
    "titled.tsv": ("My graph\n\n" + TSV.replace(" ", "\u00a0", 7)).encode(),
    "unmarked.tsv": TSV.encode("utf-16-le"),
    "semicolons.csv": ("sep=;\nMy graph;;\n\nhead;relation;tail\n" + TSV.replace("\t", " ; ")).encode("utf-8-sig"),
    "reordered.csv": (
        "id,source,target,relation\n" + "".join(f'7,"{s}, x","{o}, x",{p}\n' for s, p, o in FACTS)
    ).encode(),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(tmp_path, name):
    (tmp_path / name).write_bytes(SAVED[name])
    assert found(tmp_path / name) == RIGHT


def test_several_files_or_a_folder_are_one_graph(tmp_path, cli):
    (folder := tmp_path / "data").mkdir()
    parts = [write_graph(folder / f"{n}.nt", FACTS[n::2]) for n in (0, 1)]
    (folder / "README.txt").write_text("Not a graph.")
    assert found(folder) == found(parts) == found(folder / "*.nt") == RIGHT
    assert ":q(?b, ?a)" in cli("mine", *parts, "-p", "t").stdout


def test_one_graph_of_a_dataset(tmp_path):
    (path := tmp_path / "g.nq").write_text(serialized("nq") + f"{ex('x')} {ex('t')} {ex('y')} {ex('other')} .\n")
    assert found(path, graph=EX + "g") == RIGHT != found(path)
    with pytest.raises(rudikpy.InputError, match=f"Did you mean {EX}other"):
        found(path, graph=EX + "othr")


@pytest.mark.parametrize(("name", "text"), [("g.nt", N_TRIPLES), ("g.ttl", N_TRIPLES), ("g.tsv", TSV)], ids=range(3))
def test_a_bad_line_is_named_or_with_lenient_skipped_and_counted(tmp_path, name, text):
    lines = text.splitlines(keepends=True)
    (path := tmp_path / name).write_text("".join([*lines[:4], "nonsense .\n", *lines[4:], f"{ex('a')} .\n"]))
    with pytest.raises(rudikpy.InputError, match=f"{name}, line 5: "):
        found(path)
    assert found(path, lenient=True) == RIGHT
    assert rudikpy.mine(path, "t", lenient=True).run["notes"] == [f"skipped 2 bad lines of {path}, the first at line 5"]


BOMB = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10 if n else "lol"}">' for n in range(9))
REFUSED = {
    "legacy.csv": (TSV.encode("cp1252"), "line 1: this is not UTF-8.*--encoding"),
    "cut.nt.gz": (SAVED["g.nt.GZ"][:-30], "cut short"),
    "cut.nt.zst": (SAVED["g.nt.zst"][:-30], "cut short"),
    "cut.rdf": (SAVED["g.rdf"][:-12], "line"),
    "cut.jsonld": (SAVED["g.jsonld"][:-12], "line"),
    "empty.ttl": (b"", "no triples"),
    "g.xlsx": (b"PK", "is no workbook"),
    "g.dat": (b"some notes", "cannot tell the format.*--syntax"),
    "remote.jsonld": (b'{"@context": "http://127.0.0.1:9/c", "@id": "x:a", "p": 1}', "never fetched"),
    "deep.jsonld": (b'{"x:p":' * 50_000 + b"1" + b"}" * 50_000, "nesting"),
    "deep.ttl": (b"<x:a> <x:p> " + b"<<( <x:a> <x:p> " * 50_000, "nesting"),
    "bomb.rdf": (f"<!DOCTYPE r [{BOMB}]><r>&e8;</r>".encode(), "expands to more than"),
    "external.rdf": (b'<!DOCTYPE r [<!ENTITY e SYSTEM "other.xml">]><r>&e;</r>', "is external"),
    "quote.csv": (b'a,p,b\nc,p,"d\ne,p,f\ng,p,h\n', "line 2"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(tmp_path, name):
    content, message = REFUSED[name]
    (tmp_path / name).write_bytes(content)
    with pytest.raises(rudikpy.InputError, match=message):
        found(tmp_path / name)


def test_a_legacy_encoding_can_be_named(tmp_path):
    (tmp_path / "g.tsv").write_bytes(TSV.encode("cp1252"))
    assert found(tmp_path / "g.tsv", encoding="cp1252") == RIGHT


def test_odd_terms_spoil_nothing(tmp_path):
    odd = [
        ("b1", "q", "_:x"),
        ("_:x", "t", "b2"),
        ("b3", "r", "a b"),
        ("a b", "r", "b4"),
        ("b5", "r", "100%"),
        ("b5", "r r", "b6"),
    ]
    odd += [
        ("b6", "q", '"text"'),
        ("é7", "t", '"text"'),
        ("b8", "born", typed("1990-02-30", "date")),
        ("b9", "r", '"} \\" #"'),
    ]
    path = write_graph(tmp_path / "g.nt", FACTS + odd)
    assert found(path) == [("q(b, a) => t(a, b)", 30, 32)]
    assert outcome(rudikpy.mine(path, min_facts=1))


def test_a_table_keeps_bare_names_and_compares_its_dates(tmp_path, cli):
    rows = [row for n in range(99) for row in (f"Q{n},born,{1800 + n}-01-02", f"Q{n},P40,Q{n + 1}", f"Q{n},code,0{n}")]
    (tmp_path / "g.csv").write_text("\n".join(rows))
    rules = json.loads(cli("mine", tmp_path / "g.csv", "-p", "P40", "--format", "json").stdout)["rules"]
    assert "born(?a, ?v0), ?v0 > ?v1, born(?b, ?v1) => not P40(?a, ?b)" in [rule["text"] for rule in rules]
    assert {rule["head"]["p"] for rule in rules} == {"P40"}


def test_example_pairs_may_have_any_heading_and_local_names(tmp_path):
    (pairs := tmp_path / "pairs.csv").write_text(
        "Elternteil;Kind\n" + "".join(f"é{n};b{n}\n" for n in range(20)), "utf-16"
    )
    graph = write_graph(tmp_path / "g.nt", FACTS)
    assert found(graph, true_examples=pairs) == [("q(b, a) => t(a, b)", 20, 30)]
    pairs.write_text("nobody\tnothing\n")
    with pytest.raises(rudikpy.InputError, match="no pair of"):
        found(graph, true_examples=pairs)


names = st.text("abcé ,;\"'#=Ж", min_size=4).map(lambda text: f"N{text}n")


@given(
    st.lists(st.tuples(names, names, names), min_size=3, max_size=8),
    st.sampled_from(",;\t"),
    st.booleans(),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_what_a_spreadsheet_writes_is_read_back(tmp_path, rows, delimiter, header, encoding, quoting):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=quoting).writerows(
        [("subject", "predicate", "object")] * header + rows
    )
    path = tmp_path / ("t.tsv" if delimiter == "\t" else "t.csv")
    path.write_bytes(text.getvalue().encode(encoding))
    assert [tuple(cells) for _, cells in read_table(path, "spo", BadLines(path, lenient=False), None)] == rows
