"""Each kind of error is planted in a clean graph, and must be found there by its own check, and nothing else."""

import itertools
import json
import random

import pyshacl
import pytest
import rdflib

import rudikpy
from rudikpy.graph import view as loader
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import RDFS
from tests import servers
from tests.checks.examples import CLEAN, EXAMPLES, PLANTED, TOWN, acquaintances, owl, replaced, skos, value
from tests.checks.faults import WORDS, texts
from tests.checks.regions import LABEL, TYPE, regions
from tests.data import ex, typed, write_graph
from tests.rules.test_engines import parsed_once  # noqa: F401

# The checks that need no rules and no model.
QUICK = "axioms outlier arithmetic datatypes vocabulary text identifiers duplicates absent dangling".split()  # noqa: SIM905


def audit(tmp_path, triples, **settings):
    settings = {"check": QUICK, "max_atoms": 1, "kind": "negative", "cores": 1} | settings
    return rudikpy.audit(write_graph(tmp_path / "graph.nt", triples), **settings)


def subjects(anomaly):
    return {entry[0] for entry in (*anomaly.facts, *anomaly.absent)}


def test_a_clean_graph_gives_at_most_one_finding_in_ten_thousand_triples(tmp_path):
    triples = regions(150, seed=1)
    found = rudikpy.audit(write_graph(tmp_path / "graph.nt", triples), cores=1)
    assert len(found.suspects) + len(found.anomalies) <= len(triples) / 10_000, [a.message for a in found.anomalies]
    assert {entry.check for entry in found.coverage if entry.checked} >= {*QUICK} - {"axioms"}


@pytest.mark.parametrize("kind", PLANTED)
def test_a_planted_error_is_found_by_its_check(tmp_path, kind):
    check, triples, meant = PLANTED[kind]
    found = audit(tmp_path, triples, check=[check]).anomalies
    assert [ex(TOWN) in subjects(anomaly) for anomaly in found] == [True], [a.message for a in found]
    if meant:
        assert [fact[2] for fact in found[0].fix] == [meant]


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_ranker_gets_an_example_right(tmp_path, name):
    checks, triples, errors = EXAMPLES[name]
    found = audit(tmp_path, triples(), check=checks).anomalies
    assert len(found) == errors, [(anomaly.score, anomaly.message) for anomaly in found]


def test_one_thing_under_two_names_is_found(tmp_path):
    twice = [("again", p, o) for s, p, o in CLEAN if s == TOWN]
    [anomaly] = audit(tmp_path, CLEAN + twice, check=["duplicates"]).anomalies
    assert {fact[0] for fact in (*anomaly.facts, *anomaly.context)} == {ex(TOWN), ex("again")}


def test_a_region_may_lie_across_the_date_line(tmp_path):
    east = {f"town3_{n}": typed(f"{179.5 + n / 30 if n else -179.9:.3f}", "decimal") for n in range(12)}
    triples = [(s, p, east.get(s, o) if p == "longitude" else o) for s, p, o in CLEAN]
    assert not [a for a in audit(tmp_path, triples, check=["outlier"]).anomalies if "linked to" in a.message]


def test_values_that_mostly_cannot_be_compared_give_no_order(tmp_path):
    triples = [(f"e{n}", "since", f'"1.{n % 9 + 1}"' if n % 10 == 0 else '"beta"') for n in range(600)]
    triples += [(f"e{n}", "until", f'"1.{n % 7 + 3}"') for n in range(600)]
    rules = rudikpy.mine(write_graph(tmp_path / "graph.nt", triples), cores=1)
    assert not [rule for rule in rules if any(test.op != "!=" for test in rule.comparisons)]


def test_a_fault_in_many_predicates_is_one_finding(tmp_path):
    broken = [(TOWN, predicate, '"BartÃ³n"') for predicate in ("motto", "mayor", "patron")]
    [anomaly] = audit(tmp_path, CLEAN + broken, check=["text"]).anomalies
    assert anomaly.count == 3


def test_arithmetic_predicts_a_missing_number(tmp_path):
    found = audit(tmp_path, replaced("population"))
    assert (ex(TOWN), ex("population"), value("population")) in [finding.fact for finding in found.predictions]


def test_a_fault_with_one_cause_is_one_finding_with_a_count(tmp_path):
    spaced = [(s, p, o[:-1] + ' "') if p == "postCode" and s.endswith("_0") else (s, p, o) for s, p, o in CLEAN]
    [anomaly] = audit(tmp_path, spaced, check=["text"]).anomalies
    assert (anomaly.count, len(anomaly.facts), len(anomaly.fix)) == (30, 30, 30)


def test_a_baseline_leaves_only_what_is_new(tmp_path, cli):
    old = replaced("status", '"municipalty"')
    graph, baseline = write_graph(tmp_path / "graph.nt", old), tmp_path / "baseline.json"
    flags = "--check", "text", "--max-atoms", 1, "--cores", 1
    cli("audit", graph, *flags, "-o", baseline)
    flags += "--baseline", baseline, "--fail-on-new", "--format", "json"
    assert json.loads(cli("audit", graph, *flags).stdout)["anomalies"] == []
    write_graph(graph, replaced("postCode", '"pc 7"', triples=old))
    [new] = json.loads(cli("audit", graph, *flags, status=4).stdout)["anomalies"]
    assert "pc 7" in new["facts"][0][2]
    baseline.write_text("[]")
    with pytest.raises(rudikpy.InputError, match="is not the JSON of an audit"):
        rudikpy.audit(graph, baseline=str(baseline))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_pyshacl_finds_the_same_violations_in_the_exported_shapes(tmp_path, cli):
    faults = {("town1_1", "postCode"): '"pc 7"', ("town2_2", "men"): '"many"'}
    flags = [flag for check in ("text", "datatypes", "absent") for flag in ("--check", check)]
    triples = [(s, p, faults.get((s, p), o)) for s, p, o in replaced("status")]
    found = audit(tmp_path, triples, check=["text", "datatypes", "absent"])
    graph = tmp_path / "graph.nt"
    shapes = cli("audit", graph, *flags, "--max-atoms", 1, "--cores", 1, "--format", "shacl").stdout
    _, report, _ = pyshacl.validate(str(graph), shacl_graph=rdflib.Graph().parse(data=shapes, format="turtle"))
    theirs = {node.n3() for node in report.objects(None, rdflib.SH.focusNode)}
    assert theirs == set().union(*map(subjects, found.anomalies)) == {ex(TOWN), ex("town1_1"), ex("town2_2")}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.usefixtures("parsed_once")
def test_pyshacl_finds_the_same_wrong_numbers(tmp_path, cli):
    faults = {(TOWN, "men"): typed(987654, "integer"), ("region7", "population"): typed(12, "integer")}
    kept = "population", "men", "women", "inRegion"
    triples = [(s, p, faults.get((s, p), o)) for s, p, o in regions(20) if p in kept]
    found, graph = audit(tmp_path, triples, check=["arithmetic"]), tmp_path / "graph.nt"
    shapes = cli("audit", graph, "--check", "arithmetic", "--max-atoms", 1, "--cores", 1, "--format", "shacl").stdout
    _, report, _ = pyshacl.validate(str(graph), shacl_graph=rdflib.Graph().parse(data=shapes, format="turtle"))
    theirs = {node.n3() for node in report.objects(None, rdflib.SH.focusNode)}
    assert theirs == {anomaly.about for anomaly in found.anomalies} == {ex(TOWN), ex("region7")}


@pytest.mark.parametrize("engine", ["oxigraph", "virtuoso"])
@pytest.mark.slow
def test_a_server_picks_out_the_odd_values_that_a_sample_misses(tmp_path, start, monkeypatch, engine):
    draw = random.Random(0)
    triples = [(f"e{n}", "height", typed(f"{draw.gauss(170, 8):.2f}", "decimal")) for n in range(2, 4000)]
    triples += [(f"e{n}", "code", f'"C-{10000 + n}"') for n in range(3, 4000)]
    triples += [("e0", "height", '"tall"'), ("e1", "height", typed("1750.5", "decimal")), ("e2", "code", '"C-10003"')]
    path = write_graph(tmp_path / "graph.nt", triples)
    url = start(servers.oxigraph, path) if engine == "oxigraph" else start(servers.virtuoso, {"odd": path})
    monkeypatch.setattr(loader, "STAND_IN_FACTS", 300)
    settings = {"check": ["outlier", "datatypes", "identifiers"], "max_facts": 100, "min_facts": 10**6}
    found = rudikpy.audit(url, [ex("height"), ex("code")], max_atoms=1, kind="positive", cores=1, **settings)
    assert sorted(map(sorted, map(subjects, found.anomalies))) == [[ex("e0")], [ex("e1")], [ex("e2"), ex("e3")]]


def test_the_demo_has_an_error_for_each_check():
    assert {anomaly.check for anomaly in rudikpy.audit("demo").anomalies} >= {*QUICK}


@pytest.mark.parametrize("seed", range(12))
def test_every_check_runs_on_any_small_graph(tmp_path, seed):
    draw = random.Random(seed)
    nodes = [*(f"n{n}" for n in range(draw.choice((2, 40, 200)))), "_:b1", "_:b2"]
    odd = ['""', '"x"@en', typed("NaN", "double"), typed("INF", "double"), typed("1e308", "double"), typed("x", "date")]
    makers = [
        lambda: draw.choice(nodes),
        lambda: draw.choice(odd),
        lambda: typed(0, "integer"),
        lambda: typed(draw.randint(-5, 5) * 10 ** draw.randint(0, 30), "integer"),
        lambda: typed(f"{draw.randint(1, 9999):04}-01-01", "date"),
        lambda: f'"A{draw.randint(0, 999)}"',
    ]
    names = [
        TYPE,
        LABEL,
        "code",
        "latitude",
        "longitude",
        "year",
        "unit",
        skos("broader"),
        f"<{RDFS}range>",
        owl("sameAs"),
    ]
    triples = [
        (draw.choice(nodes), predicate, draw.choice(own)())
        for predicate in draw.sample(names, draw.randint(1, len(names)))
        for own in [draw.sample(makers, draw.randint(1, 2))]
        for _ in range(draw.choice((1, 60, 300)))
    ]
    found = audit(tmp_path, triples, min_score=0)
    assert [entry.check for entry in found.coverage] == QUICK
    assert all(0 <= anomaly.score <= 1 for anomaly in found.anomalies)


def test_a_shared_link_belongs_to_the_thing_that_it_names(tmp_path):
    names = [f"Q{one}{two}x" for one in "abcdefghijklmnop" for two in "abcdefghijklmnop"]
    pages = {name: f"<http://pages.example/{name}>" for name in names} | {
        names[0]: f"<http://pages.example/{names[1]}>"
    }
    triples = [
        t for n, name in enumerate(names) for t in ((f"e{n}", LABEL, f'"{name}"'), (f"e{n}", "page", pages[name]))
    ]
    [found] = audit(tmp_path, triples, check=["identifiers"]).anomalies
    assert subjects(found) == {ex("e0")}


def test_a_link_that_goes_with_a_shared_identifier_excuses_it(tmp_path):
    own = {f"e{n}": n for n in range(400)} | {f"role{n}": n for n in range(4)} | {"copy": 9}
    triples = [(entity, "exactMatch", f"<http://pages.example/{n}>") for entity, n in own.items()]
    roles = [(f"role{n}", "related", f"e{n}") for n in range(4)]
    assert len(audit(tmp_path, triples, check=["identifiers"]).anomalies) == 5
    [found] = audit(tmp_path, triples + roles, check=["identifiers"]).anomalies
    assert subjects(found) <= {ex("copy"), ex("e9")}
    # A link that is common goes with a shared identifier no more often than errors would.
    unrelated = [(f"e{n}", "related", f"e{n + 1}") for n in range(20, 220)]
    assert len(audit(tmp_path, triples + roles + unrelated, check=["identifiers"]).anomalies) == 5


def test_gaps_that_all_fall_on_one_small_subgroup_are_less_sure(tmp_path):
    triples = [(f"e{n}", TYPE, "Place") for n in range(3000)] + [(f"e{n}", "focus", f"f{n}") for n in range(4, 3000)]
    scores = [
        audit(tmp_path, triples + [(f"e{n}", "notation", '"1"') for n in coded], check=["absent"], min_score=0)
        .anomalies[0]
        .score
        for coded in (range(1000, 1040), range(40))
    ]
    assert scores[0] > 0.5 > scores[1]


def test_a_fault_that_is_copied_to_a_second_predicate_is_one_finding(tmp_path):
    broken = [(town, predicate, '"K&ouml;ln"') for town in (TOWN, "town0_0") for predicate in ("motto", "alias")]
    [anomaly] = audit(tmp_path, CLEAN + broken, check=["text"]).anomalies
    assert anomaly.count == 4


def test_a_concept_that_repeats_its_labels_is_one_finding(tmp_path):
    twice = [("vase", skos(kind), f'"Vase"@{tag}') for kind in ("prefLabel", "altLabel") for tag in ("de", "fr")]
    [anomaly] = audit(tmp_path, twice, check=["axioms"]).anomalies
    assert len(anomaly.facts) == 4


def test_only_a_code_with_room_for_all_parts_must_fit_its_name(tmp_path):
    words = [f"{letter}ite" for letter in "BCDFGHJKLMN"]
    names = [parts for size in (2, 3, 4, 5) for parts in itertools.combinations(words, size)]
    codes = {"".join(parts): "".join(part[0] for part in parts) for parts in names} | {"BiteCiteDite": "BCZ"}
    for width, expected in ((0, 1), (5, 0)):
        triples = [(name, "code", f'"{code.ljust(width, "X")}"') for name, code in codes.items()]
        assert len(audit(tmp_path, triples, check=["identifiers"]).anomalies) == expected


def test_a_code_that_an_iri_was_made_from_fits_it(tmp_path):
    codes = {f"field-{k}-{'x' * (n % 5)}{n}": f"{k}-{'x' * (n % 5)}{n}" for k in "LMN" for n in range(99)}
    for code, expected in (("06/L", 0), ("07/L", 1)):
        triples = [(name, "code", f'"{text}"') for name, text in (codes | {"area-06-L": code}).items()]
        assert len(audit(tmp_path, triples, check=["identifiers"]).anomalies) == expected


def test_one_wrong_fact_in_many_cycles_is_shown_in_one_of_them(tmp_path):
    ladder = [(f"{a}{n}", "above", f"{b}{n + 1}") for n in range(200) for a in "ab" for b in "ab"]
    [anomaly] = audit(tmp_path, [*ladder, ("a4", "above", "a0")], check=["cycles"]).anomalies
    assert (len(anomaly.facts), (ex("a4"), ex("above"), ex("a0")) in anomaly.facts) == (5, True)


def test_cycles_that_no_one_fact_explains_are_doubted_less(tmp_path):
    found = audit(tmp_path, acquaintances(), check=["cycles"], min_score=0).anomalies
    [many] = [anomaly for anomaly in found if "others" in anomaly.message]
    assert many.score < 0.5


def test_a_datatype_is_not_offered_for_a_predicate(tmp_path):
    triples = [(TOWN, f"<{WELL_KNOWN['dct']}{name}>", '"Barton"') for name in ("name", "Title", "label")]
    fixes = {a.facts[0][1]: [fix[1] for fix in a.fix] for a in audit(tmp_path, triples, check=["vocabulary"]).anomalies}
    assert [fixes[triple[1]] for triple in triples] == [[], [f"<{WELL_KNOWN['dct']}title>"], [LABEL]]


def test_of_many_signs_that_a_code_lacks_every_run_names_the_same(tmp_path):
    signs = {"Pound": "abcdefghijkl", "Metre": "mnop", "Hour": "qrstuv"}
    triples = [(f"{part}_x{n}", "code", f'"{sign}-{n}"') for part, sign in signs.items() for n in range(100, 200)]
    [anomaly] = audit(tmp_path, [*triples, ("Pound_x200", "code", '"-200"')], check=["identifiers"]).anomalies
    # The first eight in order are -, -1, 1, a, ab, b, bc and c.
    assert "lacks “c”" in anomaly.message


def test_shared_values_of_no_one_form_are_one_finding(tmp_path):
    def shared(forms):
        values = [forms[n % len(forms)].format(n) for n in range(100, 400)]
        triples = [(f"e{n}", "identifier", f'"{text}"') for n, text in enumerate(values + values[:4])]
        return audit(tmp_path, triples, check=["identifiers"]).anomalies

    assert len(shared(["AB-{}"])) == 4
    [marks] = shared(["AB-{}", "Box {}", "12/{}", "{}-9/1", "XI/{}"])
    assert marks.count == 8


def test_many_misspelt_values_of_a_predicate_are_one_finding(tmp_path):
    words = WORDS[:12]
    triples = texts("colour", [*words * 30, *(word[:-1] + "x" for word in words)])
    [found] = audit(tmp_path, triples, check=["text"]).anomalies
    assert sorted(o for _, _, o in found.fix) == sorted(f'"{word}"' for word in words)


def test_a_retired_term_is_no_duplicate_of_its_successor(tmp_path):
    both = [*CLEAN, ("Harbour_17", LABEL, '"Quay"@en'), ("harbour_17", LABEL, '"Old quay"@en')]
    assert audit(tmp_path, both, check=["duplicates"]).anomalies
    retired = ("harbour_17", owl("deprecated"), typed("true", "boolean"))
    assert not audit(tmp_path, [*both, retired], check=["duplicates"]).anomalies


def test_two_spellings_are_one_name_only_within_a_column(tmp_path):
    rows = [f"c{n},Tierra {n},Terre {n}" for n in range(200)] + ["tl,Timor Oriental,Timor oriental"]
    found = []
    for more in ([], ["tp,Timor oriental,Timor"]):
        (tmp_path / "names.csv").write_text("\n".join(["id,spanish,french", *rows, *more]))
        found.append(len(rudikpy.audit(tmp_path / "names.csv", check=["duplicates"], cores=1).anomalies))
    assert found == [0, 1]


def test_an_axiom_that_many_break_is_one_finding(tmp_path):
    def broken(subjects):
        triples = [(f"e{n}", "cites", f"book{n}") for n in range(subjects)] + [
            (f"e{n}", "cites", "atlas") for n in range(4)
        ]
        return audit(tmp_path, [*triples, ("cites", TYPE, owl("FunctionalProperty"))], check=["axioms"]).anomalies

    assert [len(broken(200)), len(broken(20))] == [4, 1]


def test_a_few_entities_that_lack_several_things_are_one_finding(tmp_path):
    lacking = {"capital": (0, 1, 2), "currency": (0, 1), "language": (2,), "flag": (7,)}
    triples = [(f"e{n}", p, f'"{p} {n}"') for n in range(500) for p, nodes in lacking.items() if n not in nodes]
    found = audit(tmp_path, triples + [(f"e{n}", TYPE, "Land") for n in range(500)], check=["absent"]).anomalies
    assert sorted((anomaly.count, len(anomaly.absent)) for anomaly in found) == [(1, 1), (3, 6)]


@pytest.mark.parametrize(("column", "usual", "expected"), [("city", 2, 1), ("surname", 2, 0), ("surname", 12, 1)])
def test_people_spell_their_names_as_they_like(tmp_path, column, usual, expected):
    names = [*(f"Word {n}x" for n in range(200)), "La Grande", *["la Grande"] * usual]
    (tmp_path / "people.csv").write_text(
        f"id,{column},team,hand\n" + "".join(f"p{n},{name},t,h\n" for n, name in enumerate(names))
    )
    assert len(rudikpy.audit(tmp_path / "people.csv", check=["duplicates"], cores=1).anomalies) == expected


def test_a_category_excuses_a_gap(tmp_path):
    triples = [(f"l{n}", TYPE, "Language") for n in range(900)] + [(f"l{n}", "family", f"f{n}") for n in range(5, 900)]
    triples += [(f"l{n}", "isolate", typed(str(n < 4).lower(), "boolean")) for n in range(900)]
    [anomaly] = audit(tmp_path, triples, check=["absent"]).anomalies
    assert [absence.entity for absence in anomaly.absent] == [ex("l4")]


def test_a_code_that_spells_out_a_part_needs_no_sign_for_it(tmp_path):
    signs = {"Pound": "lb", "Metre": "m", "Hour": "h"}
    triples = [(f"{part}_x{n}", "code", f'"{sign}-{n}"') for part, sign in signs.items() for n in range(1, 200)]
    triples += [("Pound_x200", "code", '"pound-200"'), ("Pound_x201", "code", '"-201"')]
    [anomaly] = audit(tmp_path, triples, check=["identifiers"]).anomalies
    assert anomaly.about == ex("Pound_x201")


def test_empty_values_are_one_finding_and_break_no_pattern(tmp_path):
    triples = [(f"e{n}", p, f'"A-{n}"' if n > 104 else '""') for n in range(100, 400) for p in ("code", "start", "end")]
    [anomaly] = audit(tmp_path, triples, check=["text", "identifiers"]).anomalies
    assert (anomaly.message, anomaly.count, anomaly.fix) == ("A value of one of 3 predicates is empty.", 15, ())


def test_a_property_is_no_duplicate_of_its_class(tmp_path):
    terms = [("Creator", LABEL, '"Creator"@en'), ("creator", TYPE, owl("ObjectProperty"))]
    assert not audit(tmp_path, CLEAN + terms, check=["duplicates"]).anomalies
    assert audit(tmp_path, [*CLEAN, terms[0], ("creator", LABEL, '"maker"@en')], check=["duplicates"]).anomalies
