"""Clusters of phrases and families of words."""

import doctest
import json
import subprocess
import sys
from itertools import product

import numpy as np
import pandas
import pytest

import rudikpy
import rudikpy.text
from benchmarks.text import purity, records
from rudikpy import InputError
from rudikpy.text.word_families import shortening
from tests.data import shared

SAID = [
    ("Marie Curie", "was born in", "Warsaw"),
    ("Marie Curie", "won", "the Nobel Prize"),
    ("Curie", "born in", "warsaw"),
    ("Bill Gates", "founded", "Microsoft Corp."),
    ("Robert Gates", "worked for", "Microsoft Corporation"),
    ("Gates", "likes", "tea"),
]


def merged(found, name="entities"):
    return sorted(sorted(cluster["members"]) for cluster in found[name] if len(cluster["members"]) > 1)


def test_variants_are_merged_and_a_name_that_fits_two_joins_neither():
    found = rudikpy.text.canonicalize(SAID)
    assert merged(found) == [
        ["Curie", "Marie Curie"],
        ["Microsoft Corp.", "Microsoft Corporation"],
        ["Warsaw", "warsaw"],
    ]
    assert merged(found, "relations") == [["born in", "was born in"]]
    assert found["triples"][0] == ["Marie Curie", "was born in", "Warsaw"]
    assert len(found["triples"]) == len(SAID) - 1
    assert repr(found) == "<8 entities, 5 relations>"
    assert merged(rudikpy.text.canonicalize(pandas.DataFrame(SAID[::-1]))) == merged(found)


def test_attributes_choose_between_two_fuller_names():
    found = rudikpy.text.canonicalize([*SAID, ("Gates", "founded", "Microsoft Corp.")])
    assert ["Bill Gates", "Gates"] in merged(found)


@pytest.mark.parametrize(
    ("one", "other"),
    [("Apollo", "Apollo 11"), ("1.5", "15"), ("-5", "5"), ("C", "C++"), ("?", "!"), ("universe", "university")],
)
def test_what_only_looks_alike_stays_apart(one, other):
    assert merged(rudikpy.text.canonicalize([(one, "is", "known"), (other, "is", "known")])) == []


def test_an_acronym_needs_a_fact_in_common():
    said = [("World Health Organization", "is based in", "Geneva"), ("WHO", "recorded", "Tommy")]
    assert merged(rudikpy.text.canonicalize(said)) == []
    said[1] = ("WHO", "is based in", "Geneva")
    assert merged(rudikpy.text.canonicalize(said)) == [["WHO", "World Health Organization"]]


def test_verbs_are_joined_by_rules_in_both_directions():
    def verbs(**counts):
        said = [(f"p{n}", verb.replace("_", " "), f"q{n}") for verb, count in counts.items() for n in range(count)]
        said += [(f"p{n}", "knows", f"r{n}") for n in range(9)]
        return merged(rudikpy.text.canonicalize(said), "relations")

    assert verbs(married=5, wed=6, knows=9) == [["married", "wed"]]
    assert verbs(married=4, wed=6) == verbs(married=6, never_married=6) == []
    said = [("iron", "is found in", "ore"), ("Acme", "was founded in", "1900"), ("a", "was awarded", "b")]
    assert merged(rudikpy.text.canonicalize([*said, ("c", "awarded", "d")]), "relations") == []


def test_the_name_has_the_most_sources(tmp_path):
    rows = [*[("Curie", "born in", "Warsaw", "a")] * 3, *(("Marie Curie", "born in", "Warsaw", s) for s in "bc")]
    path = tmp_path / "said.csv"
    path.write_text("source,subject,verb,object\n" + "".join(f"{row[3]},{','.join(row[:3])}\n" for row in rows))
    given = path, rows, [row[:3] for row in rows]
    assert [rudikpy.text.canonicalize(own)["entities"][0]["name"] for own in given] == [*["Marie Curie"] * 2, "Curie"]


@pytest.mark.parametrize("form", ["tsv", "nt"])
def test_the_merged_graph_can_be_audited(cli, tmp_path, form):
    said = [*SAID, ('"Big" Bob', "weighs", "90"), ("# one", "said", "a\tb")]
    pandas.DataFrame(said, columns=["subject", "phrase", "object"]).to_excel(tmp_path / "said.xlsx", index=False)
    cli("text", "canonicalize", tmp_path / "said.xlsx", "-o", graph := tmp_path / f"graph.{form}")
    sizes = {entry["predicate"]: entry["facts"] for entry in rudikpy.inspect(graph)["predicates"]}
    assert (sizes["was born in"], sizes["weighs"]) == (1, 1)
    cli("audit", graph)
    assert "Marie Curie" in cli("text", "canonicalize", tmp_path / "said.xlsx").stdout


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [("a.tsv", "", "from 1 to"), ("a.tsv", "a\tb\tc\nd\te\n", "line 2"), ("a.ttl", "<a> <b> <c> .", "not a table")],
)
def test_bad_triples_are_explained(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=message):
        rudikpy.text.canonicalize(tmp_path / name)


def test_reverb_is_clustered_as_well_as_in_the_thesis():
    triples = records(*(shared("data", "reverb-base", f"{split}.tsv.gz") for split in ("valid", "test")))
    found = rudikpy.text.canonicalize([(t["subject"], t["phrase"], t["object"]) for t in triples])
    name = {member: cluster["name"] for cluster in found["entities"] for member in cluster["members"]}
    ours, gold = [name[t["subject"]] for t in triples], [t["gold_subject"] for t in triples]
    precision, recall = purity(ours, gold), purity(gold, ours)
    assert (2 * precision * recall / (precision + recall) >= np.array([0.933, 0.982, 0.986]) - 0.02).all()


def test_families_keep_the_spelling_and_start_with_the_full_word(cli, tmp_path):
    (tmp_path / "words.txt").write_text("Dept.\ndepartments, department\nconnect connected\nblvd\nBoulevard\n")
    found = json.loads(cli("text", "families", tmp_path / "words.txt", "--format", "json").stdout)["families"]
    assert [family["members"] for family in found] == [
        ["department", "departments", "Dept."],
        ["Boulevard", "blvd"],
        ["connect", "connected"],
    ]
    assert len(rudikpy.text.families(["car", "carpet", "cat", "category", "art", "artist"])["families"]) == 6


def test_a_language_without_a_stemmer_is_noted():
    assert "no stemmer" in rudikpy.text.families(["kot", "koty"], language="xx")["run"]["notes"][0]
    assert len(rudikpy.text.families(["Straße", "Straßen"], language="de")["families"]) == 1


def test_the_ways_to_shorten_a_word_add_up_to_one():
    shorts = {"".join(letters) for size in range(6) for letters in product("roads", repeat=size)}
    assert sum(shortening("roads", "r" + short) for short in shorts) == pytest.approx(1)


@pytest.mark.parametrize("name", ["canonicalize", "families", "match", "teach"])
def test_the_docstring_examples_run(name):
    [test] = doctest.DocTestFinder().find(getattr(rudikpy.text, name), name, module=False, globs={"rudikpy": rudikpy})
    result = doctest.DocTestRunner().run(test)
    assert (result.failed, result.attempted > 0) == (0, True)


def test_the_core_loads_nothing_of_text_and_text_no_extra():
    code = """if True:
        import sys, rudikpy, rudikpy.cli
        rudikpy.check("demo", [], [("Freya_Birchby", "child", "Ada_Birchby")])
        print(any(name.startswith("rudikpy.text.") for name in sys.modules))
        import rudikpy.text
        rudikpy.text.canonicalize([("a", "b", "c")])
        print("torch" in sys.modules)
    """
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["False", "False"]
