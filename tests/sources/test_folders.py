"""A folder or an archive accounts for every file, and is not whole where data was passed over."""

import bz2
import gzip
import json
import lzma

import pytest

import rudikpy
from tests.data import ex
from tests.sources.reading import read, saved
from tests.sources.test_containers import LINE, tarred, workbook, zipped

OTHER = f"{ex('c')} {ex('q')} {ex('d')} .\n".encode()


def in_folder(tmp_path, files):
    for name, content in files.items():
        (tmp_path / "g" / name).parent.mkdir(parents=True, exist_ok=True)
        saved(tmp_path / "g", name, content)
    return tmp_path / "g"


PLACES = {
    "folder": in_folder,
    "zip": lambda tmp_path, files: saved(tmp_path, "g.zip", zipped(files)),
    "tar": lambda tmp_path, files: saved(tmp_path, "g.tar", tarred(files)),
}
DATA = {
    "links.sif": b"c\tq\td\n",
    "deep/links.edges": b"c q d\nd q e\n",
    "more.txt": b"c,q,d\nd,q,e\n",
    "more.dat": OTHER,
    "more.json": b'{"@id": "x:c", "x:q": 1}',
    "nodes.json": b'{"nodes": [{"id": 1}]}',
    "more.xml": b'<?xml version="1.0"?><a/>',
    "more.parquet": b"PAR1\x15\0",
    "more.xlsx": workbook(S=[("c", "q", "d")]),
    "more.zip": zipped({"b.nt": OTHER}),
}
NO_DATA = {
    "README.md": b"a,b\nc,d\n",
    "LICENSE": b"a b\nc d\n",
    "notes.txt": b"Made in May, by us.\nAsk Ann if in doubt\n",
    "history.gz": gzip.compress(b"It began in May.\n"),
    "logo.png": b"\x89PNG\0",
    "a.nt.bak": OTHER,
    "audit.json": b'{"format_version": 1, "rules": [{}]}',
    "settings.json": b'{"depth": 2}',
    "empty": b"",
    ".old.nt": OTHER,
}


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("name", DATA)
def test_data_that_was_passed_over_is_named_and_missing(tmp_path, place, name):
    found = read(PLACES[place](tmp_path, {"a.nt": LINE, name: DATA[name]}))
    assert found.facts == {"a p b"}
    assert found.notes.endswith(f": {name}")
    assert f"the data in {name} was not read" in found.missing


@pytest.mark.parametrize("place", PLACES)
def test_every_other_file_is_named_and_nothing_is_missing(tmp_path, place):
    found = read(PLACES[place](tmp_path, {"a.nt": LINE, **NO_DATA, ".git/x/1.nt": OTHER, ".git/2": b"\0"}))
    assert found.facts == {"a p b"}
    assert found.notes.rpartition(": ")[2].split(", ") == sorted([*NO_DATA, ".git"])
    assert found.missing == ""


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("b_lang=en.ttl.bzip2", bz2.compress(OTHER)),
        ("b.NT.BZ", bz2.compress(OTHER)),
        ("part-0001.gz", gzip.compress(OTHER)),
        ("dump.2024.xz", lzma.compress(OTHER)),
        ("edges.gz", gzip.compress(b"c\tq\td\n")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_compressed_file_is_read_as_it_is_alone(tmp_path, place, name, content):
    found = read(PLACES[place](tmp_path, {"a.nt": LINE, name: content}))
    assert found.facts == {"a p b"} | read(saved(tmp_path, name, content)).facts == {"a p b", "c q d"}
    assert (found.notes, found.missing) == ("", "")


def test_a_zipped_graph_in_a_folder_is_read(tmp_path):
    assert read(in_folder(tmp_path, {"a.nt": LINE, "b.nt.zip": zipped({"b.nt": OTHER})})).facts == {"a p b", "c q d"}


def test_what_cannot_be_opened_is_missing(tmp_path):
    folder = in_folder(tmp_path, {"a.nt": LINE, "cut.gz": gzip.compress(OTHER)[:-9]})
    (tmp_path / "elsewhere").mkdir()
    (folder / "more").symlink_to(tmp_path / "elsewhere")
    (folder / "gone.nt").symlink_to(tmp_path / "nowhere")
    assert "the data in cut.gz, gone.nt, more was not read" in read(folder).missing


def test_a_file_that_is_named_beside_its_folder_is_not_missing(tmp_path):
    folder = in_folder(tmp_path, {"a.nt": LINE, "more.txt": b"c\tq\td\n"})
    found = read([folder, folder / "more.txt"])
    assert (found.facts, found.notes, found.missing) == ({"a p b", "c q d"}, "", "")


def test_a_run_is_partial_for_as_long_as_data_is_passed_over(tmp_path):
    folder = in_folder(tmp_path, {"a.nt": LINE * 20})
    with rudikpy.open(folder, cache_dir=folder / "cache") as graph:
        assert graph.inspect()["run"]["complete"]
        late = saved(folder, "links.sif", DATA["links.sif"])
        assert not graph.inspect()["run"]["complete"]
        assert "links.sif" in rudikpy.inspect(folder, cache_dir=folder / "cache")["run"]["missing"][0]
        late.unlink()
        assert graph.inspect()["run"]["complete"]


def test_the_command_says_so_and_exits_as_partial(tmp_path, cli):
    result = cli(
        "audit", in_folder(tmp_path, {"a.nt": LINE, "links.sif": DATA["links.sif"]}), "--format", "json", status=3
    )
    assert "did not read 1 file: links.sif" in result.stderr
    assert not json.loads(result.stdout)["run"]["complete"]
