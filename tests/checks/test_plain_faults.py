"""Each fault that needs no rule is one finding."""

import random

import pytest

import rudikpy
from tests.checks.faults import DRAW, FAULTS, PLACES, TYPE, column, texts
from tests.data import ex, typed, write_graph


def anomalies(tmp_path, check, facts):
    return rudikpy.audit(
        write_graph(tmp_path / "graph.nt", facts), check=[check], kind="negative", max_atoms=1
    ).anomalies


@pytest.mark.parametrize(("check", "sound", "wrong"), FAULTS.values(), ids=FAULTS)
def test_the_fault_is_one_finding_and_the_sound_graph_has_none(tmp_path, check, sound, wrong):
    assert not anomalies(tmp_path, check, sound)
    [found] = anomalies(tmp_path, check, [*sound, *wrong])
    assert set(found.facts) == {tuple(term if term[0] in '"<' else ex(term) for term in fact) for fact in wrong}


def test_half_of_a_pair_is_missed_in_any_class(tmp_path):
    classes = column(TYPE, ["Thing"] * 1000)
    [found] = anomalies(tmp_path, "absent", [*classes, *PLACES, ("e999", "lat", typed(1.5, "decimal"))])
    assert [(gap.entity, gap.predicate) for gap in found.absent] == [(ex("e999"), ex("lng"))]


def test_a_computed_number_has_a_narrow_tolerance(tmp_path):
    sides = [(DRAW.randrange(10, 99), round(DRAW.uniform(2, 20), 3)) for _ in range(150)]
    facts = [
        (f"e{n}", p, typed(value, "decimal"))
        for n, (rows, width) in enumerate(sides)
        for p, value in (("rows", rows), ("width", width), ("total", round(rows * width * (1.005 if n == 0 else 1), 3)))
    ]
    assert [anomaly.about for anomaly in anomalies(tmp_path, "arithmetic", facts)] == [ex("e0")]


def test_a_value_lies_near_those_that_share_a_text_even_in_few_groups_and_round_the_clock(tmp_path):
    draw = random.Random(0)
    starts = {"night": 0, "morning": 8, "evening": 16}
    hours = [(shift, round(draw.gauss(start, 0.4) % 24, 5)) for shift, start in starts.items() for _ in range(600)]
    sound = [*texts("shift", [shift for shift, _ in hours]), *column("starts", [typed(h, "decimal") for _, h in hours])]
    assert not anomalies(tmp_path, "outlier", sound)
    [found] = anomalies(
        tmp_path, "outlier", [*sound, ("x", "shift", '"night"'), ("x", "starts", typed(8.1, "decimal"))]
    )
    assert found.about == ex("x")
