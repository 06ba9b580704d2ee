"""The note about unlikely findings counts what its flags then list."""

import json
import random
import re

import pytest

from tests.data import typed, write_graph
from tests.families import families


def noted(found, noun):
    """The count and the flags of the note."""
    pattern = re.compile(rf"([\d,]+) unlikely {noun}s? not listed \((.*) lists them\)")
    [note] = filter(None, map(pattern.fullmatch, found["run"]["notes"]))
    return int(note[1].replace(",", "")), note[2].split()


def doubts(found):
    suspects = {(entry["s"], entry["p"], entry["o"]): entry["score"] for entry in found["suspects"]}
    return suspects | {entry["id"]: entry["score"] for entry in found["anomalies"]}


@pytest.fixture
def audit(cli):
    return lambda *arguments: json.loads(cli("audit", *arguments, "--format", "json").stdout)


@pytest.fixture
def noisy(tmp_path):
    """Families with stray links."""
    draw = random.Random(0)
    strays = [(f"father{draw.randrange(40)}", "child", f"son{draw.randrange(40)}") for _ in range(16)]
    return write_graph(tmp_path / "g.nt", [*families(), *strays])


@pytest.mark.parametrize("threshold", [(), ("--min-score", 0.95)])
def test_the_flag_adds_as_many_errors_as_the_note_counts_and_changes_no_other(audit, noisy, threshold):
    first = audit(noisy, *threshold)
    count, flags = noted(first, "error")
    listed, more = doubts(first), doubts(audit(noisy, *flags))
    assert listed.items() <= more.items()
    assert len(more) - len(listed) == count


def test_the_note_names_the_limit_that_they_need(audit, tmp_path):
    lives = [(n, 1800 + n % 120, -5 if n < 4 else 20 + n * 7 % 70) for n in range(400)]
    triples = [(f"p{n}", "born", typed(year, "gYear")) for n, year, _ in lives]
    triples += [(f"p{n}", "died", typed(year + age, "gYear")) for n, year, age in lives]
    path = write_graph(tmp_path / "g.nt", triples)
    count, flags = noted(audit(path, "--min-score", 1, "--limit", 2), "error")
    assert flags[:3] == ["--min-score", "0", "--limit"]
    assert len(doubts(audit(path, *flags))) == count >= 4


@pytest.mark.parametrize("limit", [10_000, 5])
def test_the_flags_add_as_many_predictions_as_the_note_counts(audit, noisy, limit):
    first = audit(noisy, "--limit", limit)
    count, flags = noted(first, "prediction")
    assert len(audit(noisy, "--limit", limit, *flags)["predictions"]) == len(first["predictions"]) + count
