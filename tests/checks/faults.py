"""Faults that need no rule, each in a small graph of its own beside a sound one."""

import random

from stdnum import ean

from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import RDF, RDFS
from tests.data import typed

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
