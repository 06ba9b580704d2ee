"""Exceptions that all fall in one small group are no errors."""

import rudikpy
from tests.checks.examples import matches
from tests.data import write_graph


def scores(tmp_path, shoot_outs):
    found = rudikpy.audit(
        write_graph(tmp_path / "g.nt", matches(shoot_outs)), "winnerGoals", cores=1, min_score=0
    ).suspects
    return {suspect.s: (suspect.score, suspect.evidence[-1].reason) for suspect in found[:8]}


def test_a_rare_fact_that_all_exceptions_share_explains_them(tmp_path):
    explained, scattered = scores(tmp_path, range(40)), scores(tmp_path, range(100, 140))
    assert len(explained) == len(scattered) == 8
    assert all("decidedBy" in reason and score < 0.25 for score, reason in explained.values())
    assert all(not reason and score > 0.25 for score, reason in scattered.values())
