"""What an audit has learned is kept until enough has changed."""

import random

import numpy as np
import pytest

import rudikpy
from rudikpy.graph.edges import Edges
from rudikpy.graph.sketch import PredicateSketch, changed_facts
from rudikpy.tasks import examining
from tests.data import ex, typed, write_graph
from tests.families import families

GRAPH = families(150)


@pytest.fixture
def audit(tmp_path, monkeypatch):
    monkeypatch.setattr(examining, "MIN_FACTS_TO_KEEP", 0)

    def run(triples, **settings):
        found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), cache_dir=tmp_path / "c", cores=1, **settings)
        [said] = (note for note in found.run["notes"] if note.startswith("the rules and the model"))
        return found, said.removeprefix("the rules and the model were ")

    return run


def test_the_same_facts_give_the_same_audit(audit):
    (cold, first), (warm, second) = audit(GRAPH), audit(GRAPH[::-1])
    assert (first, second.partition(" (")[0]) == ("learned", "kept, as the facts have not changed")
    assert cold.as_json() | {"run": None} == warm.as_json() | {"run": None}


def test_a_small_edit_is_checked_by_what_was_kept(audit):
    audit(GRAPH)
    found, said = audit([*GRAPH, ("son5", "spouse", "son5"), ("son6", "died", typed("1400-02-03", "date"))])
    assert said.startswith("kept, as about 0.")
    assert {ex("son5"), ex("son6")} <= {suspect.s for suspect in found.suspects}


@pytest.mark.parametrize(
    ("triples", "settings", "why"),
    [
        (families(150, seed=4), {}, "learned again, as about"),
        (GRAPH, {"refresh": True}, "learned"),
        (GRAPH, {"max_atoms": 1}, "learned"),
    ],
)
def test_it_is_learned_again(audit, triples, settings, why):
    audit(GRAPH)
    assert audit(triples, **settings)[1].startswith(why)


def test_a_new_predicate_is_learned_though_it_is_small(audit):
    padding = [(f"e{n}", "note", f'"{n} words"') for n in range(3000)]
    audit([*GRAPH, *padding])
    _, said = audit([*GRAPH, *padding, *((f"son{n}", "sister", f"daughter{n}") for n in range(60))])
    assert said == f"learned again, as much of {ex('sister')} has changed"


def test_a_damaged_model_is_learned_again(audit, tmp_path):
    audit(GRAPH)
    [model] = tmp_path.glob("c/*/model.npz")
    model.write_bytes(model.read_bytes()[:100])
    assert audit(GRAPH)[1] == "learned"


@pytest.mark.parametrize("share", [0, 0.05, 0.3, 1])
def test_a_sketch_tells_how_many_facts_were_replaced(share):
    draw = random.Random(0)
    old = np.array([[draw.getrandbits(62) for _ in range(5000)] for _ in range(3)])
    new = old.copy()
    new[2, : int(5000 * share)] += 2**40 + 2 * old[0, : int(5000 * share)] % 2**61
    [changed] = changed_facts(*({"p": PredicateSketch.of(Edges(*own))} for own in (old, new))).values()
    assert changed == pytest.approx(2 * 5000 * share, rel=0.5)
