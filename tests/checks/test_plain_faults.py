"""Faults that need no rule, each in a small graph of its own beside a sound one."""

import random

import pytest
from stdnum import ean

import rudikpy
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import RDF, RDFS
from tests.data import ex, typed, write_graph

TYPE, LABEL, SUBCLASS = f"<{RDF}type>", f"<{RDFS}label>", f"<{RDFS}subClassOf>"
DRAW = random.Random(0)
WORDS = ["".join(DRAW.choice("bdfgklmnprstvz") + DRAW.choice("aeiou") for _ in range(4)).title() for _ in range(400)]
DATES = [f"{DRAW.randrange(1930, 1990)}-{DRAW.randrange(1, 13):02}-{DRAW.randrange(2, 28):02}" for _ in range(200)]
BOOKS = [(code := f"978{DRAW.randrange(10**8, 10**9)}") + ean.calc_check_digit(code) for _ in range(60)]


def column(predicate, values):
    return [(f"e{number}", predicate, value) for number, value in enumerate(values)]


def texts(predicate, values=WORDS[:200]):
    return column(predicate, [f'"{value}"' for value in values])


NAMED = [
    *texts(LABEL, [f"{a} {b}" for a, b in zip(WORDS[:200], WORDS[200:], strict=True)]),
    *column(TYPE, ["Thing"] * 200),
]
TREE = [(f"e{number}", SUBCLASS, f"e{(number - 1) // 3}") for number in range(1, 200)]
RETIRED = [("old", f"<{WELL_KNOWN['owl']}deprecated>", typed("true", "boolean"))]
PLACES = [
    (f"e{n}", p, typed(round(DRAW.uniform(*span), 3), "decimal"))
    for n in range(400)
    for p, span in (("lat", (-80, 80)), ("lng", (0, 350)))
]
PARTS = [fact for n in range(1, 200) for fact in ((f"e{n}", "within", f"e{n // 2}"), (f"e{n // 2}", "holds", f"e{n}"))]
# The check, a sound graph, and the wrong facts that are added to it.
FAULTS = {
    "a default date": (
        "placeholders",
        column("born", [typed(date, "date") for date in DATES]),
        [(f"x{n}", "born", typed("1950-01-01", "date")) for n in range(20)],
    ),
    "a word for nothing": ("placeholders", texts("motto"), [(f"x{n}", "motto", '"unknown"') for n in range(20)]),
    "a word in two roles": (
        "placeholders",
        [*texts("motto"), *texts("mayor"), *((f"y{n}", "mayor2", '"Smith"') for n in range(20)), *texts("mayor2")],
        [(f"x{n}", p, '"Example"') for n in range(20) for p in ("motto", "mayor")],
    ),
    "a latitude off the globe": ("standards", PLACES, [("x", "lat", typed(123.4, "decimal"))]),
    "a wrong check digit": (
        "standards",
        texts("P212", BOOKS),
        [("x", "P212", f'"{BOOKS[0][:-1]}{(int(BOOKS[0][-1]) + 1) % 10}"')],
    ),
    "an open bracket": (
        "text",
        texts("maker", [*WORDS[:99], "Ash (Oak)", "a smile :("]),
        [("x", "maker", '"Elm (Yew"')],
    ),
    "a misread capital": ("text", texts("street"), [("x", "street", '"Rue \u00c3\u017dlot"')]),
    "a misspelt category": ("text", column("role", ["Governor"] * 50), [("x", "role", "Governer")]),
    "a misspelt unit": (
        "text",
        texts("size", ["1 member", *(f"{n} members" for n in range(2, 99))]),
        [("x", "size", '"12 menbers"')],
    ),
    "a deprecated parent": ("standards", [*TREE, *RETIRED], [("x", SUBCLASS, "old")]),
    "the other scheme": ("vocabulary", texts("<http://a.example/note>"), [("x", "<https://a.example/note>", '"A"')]),
    "an undeclared subject": ("absent", [*NAMED, *texts("motto")], [("x", "motto", '"Onwards"')]),
    "a cycle of classes": ("cycles", TREE, [("e0", SUBCLASS, "e1"), ("e1", SUBCLASS, "e0")]),
    "a cycle across inverses": (
        "cycles",
        [*PARTS, ("x", "within", "y")],
        [("x", "within", "y"), ("x", "holds", "y")],
    ),
}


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


@pytest.mark.parametrize(
    ("one", "other", "team", "is_listed"),
    [
        ("Rene Olsen", "René K. Olsen", "team0", True),
        ("Rene Olsen", "Rene Olsen", "team0", True),
        ("Rene Olsen", "Olsen, Rene", "team0", True),
        ("Rene Olsen 1", "Rene Olsen 2", "team0", False),
        ("Rene J. Olsen", "Rene K. Olsen", "team0", False),
        ("Rene Olsen", "René Olsen", "team1", False),
    ],
)
def test_names_that_vary_are_one_where_a_rare_neighbour_agrees(tmp_path, one, other, team, is_listed):
    teams = column("team", [f"team{number % 50}" for number in range(200)])
    pair = [("x", LABEL, f'"{one}"'), ("x", "team", "team0"), ("y", LABEL, f'"{other}"'), ("y", "team", team)]
    found = anomalies(tmp_path, "duplicates", [*NAMED, *teams, *pair])
    assert [{anomaly.about, anomaly.same_as} for anomaly in found] == [{ex("x"), ex("y")}] * is_listed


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
