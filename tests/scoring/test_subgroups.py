"""Exceptions that all fall in one small group are no errors."""

import random

import rudikpy
from tests.data import typed, write_graph


def scores(tmp_path, shoot_outs):
    """A winner has more goals than the loser, except in the first eight matches."""
    draw, triples = random.Random(0), []
    for n in range(1500):
        loser = draw.randrange(1, 40)
        goals = {"loserGoals": loser, "winnerGoals": loser + (draw.randrange(1, 9) if n >= 8 else -1)}
        triples += [(f"match{n}", p, typed(count, "integer")) for p, count in goals.items()]
        triples.append((f"match{n}", "decidedBy", "penalties" if n in shoot_outs else "play"))
    found = rudikpy.audit(write_graph(tmp_path / "g.nt", triples), "winnerGoals", cores=1, min_score=0).suspects
    return {suspect.s: (suspect.score, suspect.evidence[-1].reason) for suspect in found[:8]}


def test_a_rare_fact_that_all_exceptions_share_explains_them(tmp_path):
    explained, scattered = scores(tmp_path, range(40)), scores(tmp_path, range(4, 44))
    assert len(explained) == len(scattered) == 8
    assert all("decidedBy" in reason and score < 0.25 for score, reason in explained.values())
    assert all(not reason and score > 0.25 for score, reason in scattered.values())
