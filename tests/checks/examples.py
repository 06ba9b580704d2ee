"""Small graphs with one oddity each, which is an error or is not. The ranker is fitted and tested on them."""

import itertools
import random
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import RDFS
from tests.checks.faults import NAMED, WORDS, column
from tests.checks.regions import LABEL, TYPE, regions
from tests.data import typed


class Example(NamedTuple):
    checks: list[str]
    triples: Callable[[], list]
    errors: int
    """How many findings it should have."""


EXAMPLES = {}
TOWN, CLEAN = "town3_4", regions(30)


def owl(name):
    return f"<{WELL_KNOWN['owl']}{name}>"


def skos(name):
    return f"<{WELL_KNOWN['skos']}{name}>"


def value(predicate, subject=TOWN):
    return next(o for s, p, o in CLEAN if (s, p) == (subject, predicate))


def replaced(predicate, *objects, triples=CLEAN):
    return [*(t for t in triples if t[:2] != (TOWN, predicate)), *((TOWN, predicate, o) for o in objects)]


def labelled(text):
    return [*replaced(LABEL, f'"{text}"@en', '"Autre"@fr')]


def example(checks, cases):
    """Each case has the function's arguments, and then the number of errors."""

    def register(make):
        for number, (*arguments, errors) in enumerate(cases):
            EXAMPLES[f"{make.__name__}-{number}"] = Example(checks, partial(make, *arguments), errors)

    return register


LOST_SIGN = value("longitude").replace('"', '"-', 1)
PLANTED = {
    "a lost sign": ("outlier", replaced("longitude", LOST_SIGN), value("longitude")),
    "a placeholder": ("outlier", replaced("visitors", typed(-1, "integer")), None),
    "a wrong sum": ("arithmetic", replaced("men", value("men").replace('"', '"9', 1)), None),
    "an ill-formed number": ("datatypes", replaced("visitors", typed("12x", "integer")), None),
    "a text among numbers": ("datatypes", replaced("visitors", '"many"'), None),
    "a bad language tag": ("datatypes", [*CLEAN, (TOWN, LABEL, '"Stadt"@deutsch')], None),
    "a near miss": ("vocabulary", [*CLEAN, (TOWN, f"<{RDFS}lable>", '"Stadt"@de')], '"Stadt"@de'),
    "mixed scripts": ("text", labelled("B\u0430rton"), '"Barton"@en'),
    "a stray space": ("text", labelled("Barton "), '"Barton"@en'),
    "an HTML entity": ("text", labelled("Bar &amp; Ton"), '"Bar & Ton"@en'),
    "mojibake": ("text", labelled("BartÃ³n"), '"Bartón"@en'),
    "a rare spelling": ("text", replaced("status", '"municipalty"'), '"municipality"'),
    "a broken code": ("text", replaced("postCode", '"pc 7"'), None),
    "a shared identifier": ("identifiers", replaced("postCode", value("postCode", "town9_1")), None),
    "an absent property": ("absent", replaced("status"), None),
    "an absent language": ("absent", replaced(LABEL, '"Barton"@en'), None),
    "a dangling link": (
        "dangling",
        [*CLEAN, *((f"town{n}_0", "twin", f"town{n}_1") for n in range(30)), (TOWN, "twin", "gone")],
        None,
    ),
    "a broken range": (
        "axioms",
        [
            *CLEAN,
            ("seat", f"<{RDFS}range>", "Town"),
            ("Town", owl("disjointWith"), "Region"),
            (TOWN, "seat", "region1"),
        ],
        None,
    ),
    "a second value": (
        "axioms",
        [*CLEAN, ("status", TYPE, owl("FunctionalProperty")), (TOWN, "status", '"city"')],
        None,
    ),
    "two preferred labels": (
        "axioms",
        [*CLEAN, *((TOWN, skos("prefLabel"), f'"{n}"@en') for n in ("One", "Two"))],
        None,
    ),
}


@example(
    ["duplicates"],
    [
        ("http://x.org/Warrington", "https://x.org/warrington", 1),
        ("http://x.org/Barton", "http://x.org/Barton/", 1),
        ("http://x.org/Barton", "http://x.org/B%61rton", 1),
        ("http://x.org/Bar_ton", "http://x.org/Bar%20ton", 1),
        ("http://x.org/Barton", "http://x.org/Burton", 0),
        ("http://x.org/mS", "http://x.org/ms", 0),
    ],
)
def one_address_in_two_spellings_is_found(one, other):
    return [*CLEAN, (f"<{one}>", "near", TOWN), ("town3_5", "near", f"<{other}>")]


@example(["outlier"], [(0,)])
def values_that_run_on_through_zero_have_not_lost_their_sign():
    heights = [-40, -25, -3, -1, *(round(n**2 / 1000) for n in range(2000))]
    return [(f"e{n}", "elevation", typed(height, "integer")) for n, height in enumerate(heights)]


@example(["identifiers"], [("Fort Deva", "7", 1), ("Fort Vindobona", "7", 0), ("Fort Deva", "?q=7", 0)])
def one_page_may_cover_two_things_of_one_place(name, page):
    own = {f"e{n}": (f"Fort {n}", n) for n in range(10, 400)} | {"town": ("Vindobona", page), "fort": (name, page)}
    triples = [(entity, LABEL, f'"{label}"') for entity, (label, _) in own.items()]
    triples += [(entity, "exactMatch", f"<http://pages.example/{end}>") for entity, (_, end) in own.items()]
    return triples


@example(["cycles"], [(lambda n: 0, 0), (lambda n: n // 2, 1)])
def a_root_may_be_its_own_root(above):
    return [(f"e{n}", "above", f"e{above(n)}") for n in range(100)]


@example(["absent"], [(0,)])
def a_restriction_needs_no_one_way_of_restricting():
    triples = [(f"r{n}", TYPE, owl("Restriction")) for n in range(300)]
    triples += [(f"r{n}", owl("someValuesFrom" if n else "allValuesFrom"), f"c{n}") for n in range(300)]
    return triples


@example(["datatypes"], [(owl("hasValue"), 0), (owl("onProperty"), 1)])
def some_standard_predicates_take_any_kind_of_object(predicate):
    return [(f"r{n}", predicate, f"c{n}" if n else '"3"') for n in range(100)]


@example(["dangling"], [("AB", 12, 1), ("CD", 12, 0), ("AB", 0, 0)])
def bare_objects_are_odd_in_the_graphs_own_ontology_beside_described_ones(prefix, links):
    triples = [(f"AB_{n}", TYPE, "Term") for n in range(100)]
    triples += [(f"AB_{n}", f"link{p}", f"AB_{n + p + 1}") for n in range(20) for p in range(links)]
    triples += [(f"AB_{n}", "rank", f"{prefix}_{n + 500}") for n in range(12)]
    return triples


@example(["outlier"], [(1957, 0), (1902, 1)])
def a_place_may_host_again_much_later_though_seldom_just_a_century(year):
    years = {(city, n): 1800 + 2 * city + n for city in range(100) for n in range(6)} | {(0, 0): year}
    triples = [(f"m{city}_{n}", "city", f"c{city}") for city, n in years]
    return triples + [(f"m{c}_{n}", "date", typed(f"{own}-06-1{n}", "date")) for (c, n), own in years.items()]


@example(["outlier"], [(0, 1), (7, 0)])
def places_that_are_copied_say_nothing_of_how_far_is_far(copied):
    rng, triples = random.Random(0), []
    for family, n in itertools.product(range(40), range(12)):
        off = [0, 0] if n < copied else [rng.uniform(-0.5, 0.5) + 9 * (family == 0 and n == 11) for _ in "xy"]
        triples.append((f"l{family}_{n}", "family", f"f{family}"))
        for name, middle, by in zip(("longitude", "latitude"), (100 + family, 20 + family), off, strict=True):
            triples.append(
                (f"l{family}_{n}", name, typed(f"{middle + by * (1 if name == 'latitude' else -1):.3f}", "decimal"))
            )
    return triples


@example(["text"], [("fr\xa0o\xa0m Descartes", 0), ("Nya\xa0tidens", 1)])
def a_space_that_does_not_break_belongs_beside_a_short_word(text):
    return labelled(text)


@example(["datatypes"], [("source", 0), (LABEL, 1)])
def a_remark_may_be_a_link(predicate):
    return [(f"e{n}", predicate, f'"Atlas of {n}"' if n else "atlas") for n in range(100)]


@example(["duplicates"], [("book0", 1), ("book1", 0)])
def parts_of_two_wholes_are_no_duplicates(owner):
    numbers = {f"part{n}": n for n in range(300)} | {"twin": 0}
    triples = [(part, p, f'"{n} x"') for part, n in numbers.items() for p in (LABEL, "code", "note")]
    triples += [(owner if part == "twin" else f"book{n % 9}", "element", part) for part, n in numbers.items()]
    return triples


@example(["datatypes"], [("LR44", 0), ("https://cells.example/flow", 0), ("Flow cell", 1)])
def a_code_needs_no_language(text):
    return [(f"e{n}", "note", f'"Cell {n}"@en' if n else f'"{text}"') for n in range(200)]


@example(["text"], [("{letter}", 0), ("{letter}-{n}", 0), ("{n:03}/{n:02}", 1)])
def many_codes_of_quite_another_form_are_a_second_scheme(odd):
    codes = [f"{one}/{two}" for one in range(10, 50) for two in range(10, 50)]
    codes += [odd.format(letter=letter, n=n % 10) for n, letter in enumerate("ABCDEFGHIJKL")]
    return [(f"e{n}", "notation", f'"{code}"') for n, code in enumerate(codes)]


@example(["identifiers", "duplicates"], [("Person", 0), ("Concept", 1)])
def people_have_namesakes(kind):
    names = [(f"e{n}", p, f'"Name {n % 999}"') for n in range(1000) for p in (LABEL, "givenName", "familyName")]
    return names + [(f"e{n}", TYPE, kind) for n in range(1000)]


@example(["text"], [("Book", 1), ("LoanType", 0)])
def another_class_has_codes_of_its_own(kind):
    codes = [(f"e{n}", "Book", f"ISBN-{n}") for n in range(100, 400)] + [("renewal", kind, "RENW")]
    return [t for entity, own, code in codes for t in ((entity, TYPE, own), (entity, "code", f'"{code}"'))]


@example(["text"], [(0,)])
def hashes_have_no_pattern_to_break():
    draw = random.Random(0)
    return [(f"e{n}", "code", f'"{draw.getrandbits(128):032x}"' if n % 2 else f'"ISBN-{n}"') for n in range(6000)]


@example(["outlier"], [(0,)])
def a_wide_region_whose_members_mostly_have_its_middle_is_still_wide():
    draw, triples = random.Random(0), []
    for county, n in itertools.product(range(40), range(12)):
        size = 0.3 if county else 5 * (n < 3)
        triples.append((f"z{county}_{n}", "county", f"c{county}"))
        for name, middle in (("longitude", 10 + 3 * county), ("latitude", 20 + county)):
            triples.append((f"z{county}_{n}", name, typed(f"{middle + draw.uniform(-size, size):.3f}", "decimal")))
    return triples


@example(["outlier"], [(0, 1), (12, 0)])
def a_peak_is_no_slip_where_such_jumps_often_last(jumps):
    triples = []
    for land, year in itertools.product(range(60), range(1950, 1970)):
        shock = 5 if (land < jumps and year > 1960) else 4 if (land, year) == (40, 1955) else 1
        output = typed(f"{shock * 1.2**land * 1.01 ** (year - 1950):.4f}", "decimal")
        triples += [(node := f"o{land}_{year}", "year", typed(year, "gYear")), (node, "output", output)]
        triples.append((f"land{land}", "had", node))
    return triples


@example(["outlier"], [(5100, 1), (5100630000, 0)])
def a_serial_number_is_no_quantity(first):
    return [(f"e{n}", "reference", typed(first + n if n else first // 3, "integer")) for n in range(200)]


@example(["links"], [(0.1, 0)])
def being_unlike_its_neighbours_does_not_make_a_link_wrong(share):
    """People play the games of their region, and a share of them one from elsewhere too."""
    draw, triples = random.Random(0), []
    for n in range(900):
        triples += [(f"p{n}", "plays", f"game{n % 30}_{k}") for k in draw.sample(range(10), draw.randint(4, 7))]
        triples += [(f"p{n}", "plays", f"game{draw.randrange(30)}_{draw.randrange(10)}")] * (draw.random() < share)
    return triples


@example(["identifiers"], [(p, kind, 1) for p in ("itemId", "resourceId", "P281") for kind in ("string", "integer")])
def a_repeated_code_is_found_under_any_name(predicate, datatype):
    return [(f"e{n}", predicate, typed(30_000 + 7 * (n % 799), datatype)) for n in range(800)]


@example(["identifiers"], [(False, 1), (True, 0)])
def namesakes_may_be_told_apart(has_title):
    triples = [(f"e{n}", p, o) for n in range(700) for p, o in ((LABEL, f'"Name {n % 699}"'), ("in", f"land{n % 9}"))]
    return triples + [(f"e{n}", "longName", f'"The {n}th of its name"') for n in range(700 * has_title)]


@example(["text"], [("L'A", 0), ("X'Y", 1)])
def a_code_may_follow_its_name(code):
    names = ["".join(letters) + "ton" for letters in itertools.product("BCDFG", "AEIOU", "LMNRST")]
    own = [(name, name[:3]) for name in names] + [("L'Amour", code)]
    return [
        (f"e{n}", p, f'"{o}"') for n, texts in enumerate(own) for p, o in zip(("family", "short"), texts, strict=True)
    ]


@example(["duplicates"], [("land0", 0), ("town9", 1)])
def a_town_and_its_country_are_one_place(second):
    triples = [(f"town{n}", "in", f"land{n % 4}") for n in range(40)]
    triples += [(f"e{n}", p, f"town{(n + step) % 40}") for n in range(500) for p, step in (("from", 0), ("to", 4))]
    return [*triples, ("e0", "from", second), ("e0", "to", second.replace("9", "11"))]


def clubs(seed=0):
    """People belong to three of the ten clubs of their town. No negative rule can say so."""
    draw = random.Random(seed)
    triples = [(f"club{town}_{n}", "basedIn", f"town{town}") for town in range(30) for n in range(10)]
    for person in range(900):
        triples.append((f"p{person}", "livesIn", f"town{person % 30}"))
        triples += [(f"p{person}", "member", f"club{person % 30}_{n}") for n in draw.sample(range(10), 3)]
    wrong = {
        (f"p{n}", "member", f"club{(n + draw.randrange(1, 30)) % 30}_{n % 10}") for n in draw.sample(range(900), 100)
    }
    return triples, wrong


@example(
    ["duplicates"],
    [
        ("Rene Olsen", "René K. Olsen", "team0", 1),
        ("Rene Olsen", "Rene Olsen", "team0", 1),
        ("Rene Olsen", "Olsen, Rene", "team0", 1),
        ("Rene Olsen 1", "Rene Olsen 2", "team0", 0),
        ("Rene J. Olsen", "Rene K. Olsen", "team0", 0),
        ("Rene Olsen", "René Olsen", "team1", 0),
        ("Mario Olsen", "Maria Olsen", "team0", 0),
    ],
)
def names_that_vary_are_one_where_a_rare_neighbour_agrees(one, other, team):
    pair = [("x", LABEL, f'"{one}"'), ("x", "team", "team0"), ("y", LABEL, f'"{other}"'), ("y", "team", team)]
    return [*NAMED, *column("team", [f"team{number % 50}" for number in range(200)]), *pair]


@example(["text"], [(text, 1) for text in ("PC-{} ", "PC  {}", "PC&amp;{}", "PC\u200b{}", "")])
def a_fault_of_form_may_be_common(spoilt):
    return [(f"e{n}", "note", f'"{(spoilt if n % 14 == 0 else "PC {}").format(n)}"') for n in range(420)]


@example(["text"], [(1,)])
def a_stray_space_is_a_fault_also_in_a_third_of_the_names():
    return [(f"town{n}", "name", f'"Town {n}{" " * (n % 3 == 0)}"') for n in range(3000)]


@example(["text"], [(1,)])
def a_fault_of_form_may_be_all_that_a_predicate_has():
    return [(f"e{n}", predicate, '"K&ouml;ln"') for n in range(2) for predicate in ("motto", "alias")]


@example(["identifiers"], [(0,)])
def a_link_may_go_with_a_shared_identifier():
    own = {f"e{n}": n for n in range(400)} | {f"role{n}": n for n in range(4)}
    triples = [(entity, "exactMatch", f"<http://pages.example/{n}>") for entity, n in own.items()]
    return triples + [(f"role{n}", "related", f"e{n}") for n in range(4)]


def acquaintances():
    draw = random.Random(0)
    return [(f"p{draw.randrange(5000)}", "knows", f"p{draw.randrange(5000)}") for _ in range(5800)]


def matches(shoot_outs):
    """A winner has more goals than the loser, except in the first eight matches."""
    draw, triples = random.Random(0), []
    for n in range(1500):
        loser = draw.randrange(1, 40)
        goals = {"loserGoals": loser, "winnerGoals": loser + (draw.randrange(1, 9) if n >= 8 else -1)}
        triples += [(f"match{n}", p, typed(count, "integer")) for p, count in goals.items()]
        triples.append((f"match{n}", "decidedBy", "penalties" if n in shoot_outs else "play"))
    return triples


def rivers(hidden):
    """A river lies in the province of each town on it."""
    draw, triples = random.Random(0), []
    for town in range(600):
        river, province = f"river{draw.randrange(150)}", f"province{town % 40}"
        triples += [(f"town{town}", "on", river), (f"town{town}", "in", province), (river, "crosses", province)]
    gone = set(draw.sample(sorted({fact for fact in triples if fact[1] == "crosses"}), hidden))
    return [fact for fact in triples if fact not in gone], gone


@example(["dependencies"], [(1, 1), (3, 1), (12, 1)])
def a_few_breaches_of_a_sure_dependency_are_listed(count):
    triples = [(f"e{n}", "dialect", f"d{n % 16}") for n in range(4000)]
    return triples + [(f"e{n}", "script", f"s{(n % 4 + (n < 16 * count and n % 16 == 0)) % 4}") for n in range(4000)]


@example(["text"], [(1,)])
def a_few_values_may_be_empty():
    return [(f"e{n}", p, f'"A-{n}"' if n > 104 else '""') for n in range(100, 400) for p in ("code", "start", "end")]


@example(["arithmetic"], [(1,)])
def one_wrong_sum_in_twenty_is_listed():
    kept = [fact for fact in regions(20) if fact[1] in ("population", "inRegion")]
    return [(s, p, typed(12, "integer") if (s, p) == ("region7", "population") else o) for s, p, o in kept]


@example(["duplicates"], [(50, 1), (100, 1)])
def namesakes_with_a_rare_neighbour_are_one_in_a_small_graph(size):
    names = [*WORDS[:size], WORDS[0]]
    return [
        *column(LABEL, [f'"{name}"' for name in names]),
        *column("under", [f"top{n % size % 20}" for n in range(size + 1)]),
    ]


def early_models():
    """A maker's models share a hotline, and a manual. The earliest came before there were any."""
    triples = []
    for maker, number in itertools.product(range(256), range(6)):
        is_early = number == 0 and maker % 8 == 0
        model = f"model{maker}_{number}"
        triples += [(model, "hotline", f'"H-{maker}"'), (f"maker{maker}", "makes", model), (model, TYPE, "Model")]
        triples.append((model, "launch", typed(f"{1950 if is_early else 1970 + number}-06-01", "date")))
        triples += [(model, "manual", f'"{WORDS[maker]}"')] * (not is_early)
    return triples


@example(["absent"], [(0,)])
def a_graph_may_be_only_partly_declared():
    return [
        *NAMED,
        *((f"{kind}{n}", "motto", f'"M{n}"') for kind, size in (("e", 200), ("x", 14)) for n in range(size)),
    ]


def harbours():
    """Fifteen names that a town spells in another way."""
    names = [f"Harbour_{n}" for n in range(15)]
    described = ((name, p, '"Quay"') for name in names for p in (LABEL, "note"))
    return [*CLEAN, *described, *((TOWN, "near", name.lower()) for name in names)]


EXAMPLES["many_names_in_two_spellings"] = Example(["duplicates"], harbours, 1)


@example(["text"], [(0, 1), (60, 0)])
def a_near_name_may_be_chance_among_many_rare_ones(rare):
    venues = [*WORDS[:15] * 40, *WORDS[100 : 100 + rare], "Q" + WORDS[0][1:]]
    return column("venue", [f'"{venue}"' for venue in venues])
