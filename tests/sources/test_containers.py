"""Archives, workbooks, and the formats that are only named."""

import bz2
import datetime
import gzip
import io
import tarfile
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rudikpy
from rudikpy.textio import opening
from tests.data import ex
from tests.sources.reading import read, saved

LINE = f"{ex('a')} {ex('p')} {ex('b')} .\n".encode()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def tarred(members, compression=""):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode=f"w:{compression}") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return content.getvalue()


PACKERS = {
    "g.zip": zipped,
    "g.tar": tarred,
    "g.tgz": lambda members: tarred(members, "gz"),
    "g.tar.bz2": lambda members: tarred(members, "bz2"),
    "misnamed.nt": lambda members: tarred(members, "xz"),
}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize("name", PACKERS)
def test_an_archive_is_read_like_a_folder(tmp_path, name):
    (folder := tmp_path / "in").mkdir()
    members = {
        "./d/a.nt.gz": gzip.compress(LINE),
        "../b.tsv": b"c\tp\td\n",
        "README.txt": b"Hi",
        "__MACOSX/._b.tsv": b"\0",
    }
    found = read(saved(folder, name, PACKERS[name](members)))
    assert found.facts == {"a p b", "c p d"}
    assert found.notes.endswith("did not read 1 member: README.txt")
    assert not (tmp_path / "b.tsv").exists()


def test_an_archive_of_text_files_or_workbooks_is_read_too(tmp_path):
    members = {"train.txt": b"a\tp\tb\n", "LICENSE.txt": b"Free", "w.xlsx": workbook(S=[("c", "p", "d")])}
    assert read(saved(tmp_path, "g.zip", zipped(members))).facts == {"a p b", "c p d"}
    openke = {"d/train2id.txt": b"1\n0 1 0\n", "d/entity2id.txt": b"2\na 0\nb 1\n", "d/relation2id.txt": b"1\np 0\n"}
    assert read(saved(tmp_path, "g.zip", zipped(openke))).facts == {"a p b"}


TWO = {"a.nt": LINE, "b.nt": LINE * 99}
REFUSED = {
    "bad.zip": (zipped({"d/g.nt": LINE + b"oops"}), r"bad.zip/d/g.nt, line 2"),
    "other.zip": (zipped({"photo.png": b"x"}), "no graph file, only photo.png"),
    "cut.zip": (zipped(TWO)[:-30], "damaged or cut short"),
    "cut.tar": (tarred(TWO)[:2000], "damaged or cut short"),
    "cut between members.tar": (tarred(TWO)[:1024], "damaged or cut short"),
    "cut.tgz": (tarred(TWO, "gz")[:-60], "damaged or cut short"),
    "bad.xlsx": (zipped({"xl/workbook.xml": b"<oops"}), "damaged workbook"),
    "g.hdt": (b"$HDT\x01", "is HDT, which is not read; convert"),
    "g.parquet": (b"PAR1\x15\0", "is Parquet.*DataFrame"),
    "g.xls": (b"\xd0\xcf\x11\xe0\xa1", "xls workbook.*save it as xlsx"),
    "g.ods": (zipped({"META-INF/manifest.xml": b""}), "ods.*save it as xlsx"),
    "g.owl": (b'<?xml version="1.0"?>\n<!-- x -->\n<Ontology xmlns="x:o"/>', "is OWL/XML.*Turtle"),
    "f.owl": (b"Prefix(:=<x:>)\nOntology(<x:o>)", "functional syntax"),
    "g.gexf": (b'<gexf xmlns="x:g"/>', "GEXF.*Gephi"),
    "page.ttl": (b"<!DOCTYPE html>\n<html lang='en'>", "web page"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_cannot_be_read_is_named(tmp_path, name):
    content, message = REFUSED[name]
    with pytest.raises(rudikpy.InputError, match=message):
        read(saved(tmp_path, name, content))


@pytest.mark.parametrize("name", [*PACKERS, "g.nt.gz", "nested.zip"])
def test_the_unpacked_size_has_a_limit(tmp_path, name):
    large = LINE * 2000
    special = {"g.nt.gz": gzip.compress(large), "nested.zip": zipped({"g.nt.bz2": bz2.compress(large)})}
    path = saved(tmp_path, name, special.get(name) or PACKERS[name]({"g.nt": large}))
    assert read(path, max_unpacked_mb=0.2).facts == {"a p b"}
    with pytest.raises(rudikpy.InputError, match=r"more than 0\.1 MB; raise --max-unpacked-mb"):
        read(path, max_unpacked_mb=0.1)


def test_a_bomb_is_refused_long_before_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(opening, "HARMLESS_BYTES", 100_000)
    filler = b"\n" * 5_000_000
    bombs = {"g.nt.bz2": bz2.compress(filler), "g.tsv.bz2": bz2.compress(filler), "g.zip": zipped({"g.nt": filler})}
    for name, content in {**bombs, "g.xlsx": zipped({"xl/workbook.xml": filler})}.items():
        with pytest.raises(rudikpy.InputError, match="decompression bomb"):
            read(saved(tmp_path, name, content))


@given(
    st.dictionaries(st.text("ab/é -", min_size=1, max_size=5), st.integers(0, 9), min_size=1),
    st.sampled_from([*PACKERS]),
)
def test_every_member_is_read_whatever_it_is_called(tmp_path, members, name):
    content = PACKERS[name](
        {f"{member}x.nt": f"_:n {ex('p')} {ex(f'o{n}')} .".encode() for member, n in members.items()}
    )
    found = read(saved(tmp_path, name, content))
    assert found.facts == {f"[] p o{n}" for n in members.values()}
    assert len(found.blank_nodes) == len(members)


PEOPLE = [("name", "born", "size", "ok"), ("Ida", datetime.date(1902, 3, 4), 1.234, True), ("Jo", 1905, "2,5", None)]


def test_each_sheet_is_a_table_unless_one_is_named(tmp_path):
    sheets = {
        "About": [("Made by us",)],
        "People": PEOPLE,
        "Links": [("Ida", "likes", "Jo")],
        "Hidden": [("x", "y", "z")],
    }
    found = read(path := saved(tmp_path, "g.xlsx", workbook(**sheets)))
    assert found.facts == {
        *("Ida born 1902-03-04^date", "Ida size 1.234^decimal", "Ida ok true"),
        *("Jo born 1905^gYear", "Jo size 2.5^decimal", "Ida likes Jo"),
    }
    assert "were not read: About, Hidden" in found.notes
    assert read(path, sheet="hidden").facts == {"x y z"}
    with pytest.raises(rudikpy.UsageError, match="Did you mean Links"):
        read(path, sheet="Link")


def test_a_formula_that_was_never_computed_is_counted(tmp_path):
    found = read(saved(tmp_path, "g.xlsx", workbook(S=[("id", "size"), ("Ida", 1), ("Jo", "=1+1")])))
    assert found.facts == {"Ida size 1^integer"}
    assert "no result is stored for 1 formula" in found.notes


def test_claims_may_be_a_workbook_and_take_no_notice_of_the_sources_layout(tmp_path):
    graph = saved(tmp_path, "g.csv", "Jo,Ida,likes\nIda,Jo,likes\n")
    claims = saved(tmp_path, "claims.xlsx", workbook(S=[("subject", "predicate", "object"), ("Ida", "likes", "Jo")]))
    rules = [rudikpy.parse_rule("likes(b, a) => likes(a, b)")]
    assert [claim.verdict for claim in rudikpy.check(graph, rules, claims, columns="1,3,2")] == ["true"]


moments = st.datetimes(datetime.datetime(1900, 3, 1), datetime.datetime(2200, 1, 1)).map(
    lambda t: t.replace(microsecond=0)
)


@settings(max_examples=25)
@given(st.lists(st.tuples(moments, st.decimals(-9999, 9999, places=3).map(float)), min_size=1, max_size=4))
def test_any_stored_time_or_number_reads_back(tmp_path, rows):
    content = workbook(S=[("id", "seen", "size"), *((f"n{n}", *row) for n, row in enumerate(rows))])
    found = read(saved(tmp_path, "g.xlsx", content), decimals="comma")
    for n, (moment, number) in enumerate(rows):
        assert datetime.datetime.fromisoformat(found.objects("seen")[f"n{n}"].split("^")[0]) == moment
        assert float(found.objects("size")[f"n{n}"].split("^")[0]) == number
