"""Matching texts, and quoting them for claims."""

import json
import os

import pytest

import rudikpy
import rudikpy.text
from rudikpy import InputError, UsageError
from rudikpy.readers.documents import sentences
from rudikpy.settings.declarations import Settings
from tests.data import ex, write_graph

TABLE = "id,film,director,year\n7,Alien,Ridley Scott,1979\n8,Heat,Michael Mann,1995\n9,The Insider,Michael Mann,1999\n"


def firsts(found):
    return [match["target_id"] for match in found["matches"] if match["rank"] == 1]


def test_texts_find_their_rows(cli, tmp_path):
    (tmp_path / "films.csv").write_text(TABLE)
    (tmp_path / "said.txt").write_text("Mann's film of 1995\n\n#1 of all: Aliens\n#theinsider\nzzz\n")
    done = cli("text", "match", tmp_path / "said.txt", tmp_path / "films.csv", "--format", "json")
    found = json.loads(done.stdout)
    assert firsts(found) == ["8", "7", "9"]
    assert [(m["text_id"], m["shared"]) for m in found["matches"][:2]] == [("1", ["mann", "1995"]), ("1", ["mann"])]
    assert "nothing shares a word with 1 text" in done.stderr
    assert "Heat | Michael Mann" in cli("text", "match", tmp_path / "said.txt", tmp_path / "films.csv").stdout


def test_only_a_column_of_ids_is_no_text(tmp_path):
    (tmp_path / "films.csv").write_text("year,film,id\n1979.0,Alien,7\n1995.0,Heat,8\n")
    assert firsts(rudikpy.text.match(["in 1995", "7"], tmp_path / "films.csv")) == ["8"]


def test_texts_come_whole_through_a_pipe():
    reading, writing = os.pipe()
    with os.fdopen(writing, "w") as pipe:
        pipe.write("heat\nalien\n")
    with os.fdopen(reading):
        assert firsts(rudikpy.text.match(f"/dev/fd/{reading}", ["alien", "heat"])) == ["2", "1"]


def test_one_column_of_a_table_can_be_the_texts(tmp_path):
    (tmp_path / "films.csv").write_text(TABLE)
    found = rudikpy.text.match(tmp_path / "films.csv", ["heat wave", "an alien", "Mann"], text_column="Film", top=1)
    assert [(match["text_id"], match["target_id"]) for match in found["matches"]] == [("7", "2"), ("8", "1")]
    with pytest.raises(UsageError, match="Did you mean film"):
        rudikpy.text.match(tmp_path / "films.csv", ["a"], text_column="films")


def test_entities_are_matched_by_their_labels_values_and_neighbours(tmp_path):
    label = "<http://www.w3.org/2000/01/rdf-schema#label>"
    facts = [("Q1", label, '"Oslo"'), ("Q2", label, '"Bergen"'), ("Q2", "motto", '"seven mountains"')]
    graph = write_graph(tmp_path / "g.nt", [*facts, ("Edvard_Grieg", "bornIn", "Q2"), ("Edvard_Munch", "diedIn", "Q1")])
    found = rudikpy.text.match(["between seven mountains", "an Edvard from Oslo"], graph)
    assert firsts(found) == [ex("Q2"), ex("Edvard_Munch")]


def test_a_word_that_is_always_said_counts_against_a_row_where_it_is_not():
    rows = [(kind, "cases", place) for place in ("Peru", "Chad", "Oman") for kind in ("new", "total")]
    assert firsts(rudikpy.text.match(["new cases in Peru", "new cases in Chad", "cases in Oman"], rows)) == [
        "1",
        "3",
        "6",
    ]


def test_sentences_are_named_by_their_line(tmp_path):
    (tmp_path / "a.md").write_bytes(
        b"# Title\r\n\r\nDr. J. Smith won 3.5 prizes. She\r\nleft. Then\r\n- one\r\n- two\r\n"
    )
    (tmp_path / "b.pdf").write_bytes(b"%PDF-1.7")
    notes = []
    found = [
        (one.id.removeprefix(f"{tmp_path}/a.md, line "), one.text) for one in sentences([tmp_path], Settings(), notes)
    ]
    assert found[1:4] == [("3", "Dr. J. Smith won 3.5 prizes."), ("3", "She left."), ("4", "Then")]
    assert (len(found), notes[0][:14]) == (6, "skipped 1 file")
    with pytest.raises(InputError, match="not plain text"):
        sentences([tmp_path / "b.pdf"], Settings(), notes)


def checked(tmp_path, text, claims, **more):
    graph = write_graph(tmp_path / "g.nt", [(f"Elder{n}", "child", f"Young{n}") for n in range(8)])
    (tmp_path / "notes.txt").write_text(text)
    return rudikpy.check(graph, [], claims, texts=tmp_path / "notes.txt", **more).claims


def test_a_sentence_that_says_a_claim_is_quoted(tmp_path):
    text = "It rained.\n\nAnn Lee's child is Bob. Cy met Di. The child of Eve is not Fay.\n"
    claims = [(s, "child", o) for s, o in (("Ann_Lee", "Bob"), ("Cy", "Di"), ("Eve", "Fay"))]
    said, met, denied = checked(tmp_path, text, claims)
    assert (said.verdict, met.verdict, denied.verdict) == ("true", "undecided", "false")
    assert said.evidence[0].reason == f"{tmp_path}/notes.txt, line 3 says: “Ann Lee's child is Bob.”"
    assert checked(tmp_path, text, claims[:1], evidence=[(*claims[0], 0.1)])[0].verdict == "false"


def test_wording_and_direction_are_learned_from_the_facts(tmp_path):
    text = "".join(f"Elder{n} brought up Young{n}. Elder{n} phoned Young{(n + 1) % 8}.\n" for n in range(8))
    claims = [(s, "child", o) for s, o in (("Ann", "Bob"), ("Bob", "Ann"), ("Cy", "Di"))]
    found = checked(tmp_path, text + "Ann brought up Bob. Cy phoned Di.", claims)
    assert [claim.verdict for claim in found] == ["true", "undecided", "undecided"]
