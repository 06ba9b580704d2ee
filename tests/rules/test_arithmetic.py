"""Arithmetic rules are read, written, matched and exported with one meaning."""

import json
import math
import operator
import random
from collections import defaultdict
from itertools import product

import pytest

import rudikpy
from rudikpy import RuleSet, export_rules, parse_rule
from rudikpy.rdf.terms import split_literal
from rudikpy.rules.equations import Calculation
from tests import servers
from tests.checks.regions import regions
from tests.data import ex, typed, write_graph
from tests.rules.test_engines import ask, in_pyshacl, parsed_once  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning:rdflib")

TEXTS = [
    "x(?a, ?v0), y(?a, ?v1) => z(?a) = ?v0 + ?v1",
    "x(?a, ?v0), y(?a, ?v1) => z(?a) = 12 - (?v0 - ?v1) within 25% or 1.5",
    "x(?a, ?v0), y(?a, ?v1) => z(?a) = ?v0 / (?v1 - 2) * -0.5 within 3",
    "x(?a, ?v0) => z(?a) <= ?v0 * 2 within 10%",
    "part(?a, ?v0), z(?v0, ?v1) => z(?a) = sum(?v1) within 20%",
    "part(?a, ?v0), x(?v0, ?v1), y(?v0, ?v2) => z(?a) = sum(?v1 * ?v2)",
    "part(?v0, ?a), z(?v0, ?v1) => z(?a) >= ?v1",
    "part(?a, ?v0), x(?v0, ?v1) => z(?a) = ?v1",
    "part(?a, ?v0), part(?v0, ?v1), x(?v1, ?v2), y(?a, ?v3) => z(?a) >= ?v2 - ?v3 [not distinct]",
]
OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def in_full(text):
    for name in ("part", "x", "y", "z"):
        text = text.replace(f"{name}(", f"{ex(name)}(")
    return parse_rule(text)


def numbers_and_parts(size=40):
    """Some numbers are missing, doubled or text, and some entities are their own part."""
    draw, facts = random.Random(0), set()
    for node, predicate in product(range(size), "xyz"):
        for _ in range(draw.choices((0, 1, 2), (1, 12, 1))[0]):
            number = typed(draw.randint(-2, 9), "integer") if draw.random() < 0.95 else '"many"'
            facts.add((ex(f"e{node}"), ex(predicate), number))
    facts |= {(ex(f"e{draw.randrange(size)}"), ex("part"), ex(f"e{draw.randrange(size)}")) for _ in range(2 * size)}
    return sorted(facts | {(ex("e1"), ex("part"), ex("e1"))})


FACTS, RULES = numbers_and_parts(), [in_full(text) for text in TEXTS]


def by_brute_force(rule):
    """The subjects whose number breaks the rule."""
    objects, equation = defaultdict(list), rule.equation
    for s, p, o in FACTS:
        objects[s, p].append(o)

    def number(s, p):
        values = objects[s, p]
        return float(split_literal(values[0])[0]) if len(values) == 1 and values != ['"many"'] else None

    def value(part, numbers):
        if not isinstance(part, Calculation):
            return numbers[part] if isinstance(part, str) else part
        left, right = value(part.left, numbers), value(part.right, numbers)
        return None if None in (left, right) or (part.op == "/" and not right) else OPERATIONS[part.op](left, right)

    nodes = sorted({s for s, _, _ in FACTS})
    inner = sorted({term for atom in rule.links for term in atom.arguments} - {"?a"})
    for subject in nodes:
        ways = [dict(zip(("?a", *inner), (subject, *rest), strict=True)) for rest in product(nodes, repeat=len(inner))]
        ways = [way for way in ways if all(way[atom.o] in objects[way[atom.s], atom.p] for atom in rule.links)]
        ways = [way for way in ways if not rule.distinct or len(set(way.values())) == len(way)]
        values = [value(equation.expression, {a.o: number(way[a.s], a.p) for a in rule.operands}) for way in ways]
        known, stated = [v for v in values if v is not None], number(subject, rule.head.p)
        if equation.is_sum:
            expected = sum(known) if len(values) == len(known) > 1 else None
        elif equation.is_bound:
            expected = (max if equation.op == ">=" else min)(known, default=None)
        else:
            expected = known[0] if len(known) == 1 else None
        if None in (stated, expected) or {">=": stated >= expected, "<=": stated <= expected}.get(equation.op):
            continue
        slack = max(equation.absolute, equation.percent / 100 * min(abs(stated), abs(expected)))
        if abs(stated - expected) > slack and not math.isclose(stated, expected):
            yield subject


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return write_graph(tmp_path_factory.mktemp("numbers") / "graph.nt", FACTS)


@pytest.mark.parametrize("text", TEXTS)
def test_text_and_json_give_the_same_rule_back(text, tmp_path):
    rule = parse_rule(text)
    assert (str(rule), rule.kind) == (text, "arithmetic")
    for form in ("json", "text"):
        (tmp_path / "rules").write_text(export_rules(RuleSet([rule]), form).text)
        assert list(rudikpy.read_rules(tmp_path / "rules")) == [rule]


def test_the_id_ignores_names_and_order_but_not_meaning():
    one, same = "x(a, ?m), y(a, ?w) => z(a) = ?m + ?w", "y(?t, ?p), x(?t, ?q) => z(?t) = ?p + ?q"
    others = [one.replace("+", "-"), same.replace("+", "-"), f"{one} within 5%", f"{one} within 5"]
    assert parse_rule(one).id == parse_rule(same).id
    assert len({parse_rule(text).id for text in (one, *others)}) == 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x(a, ?v) => z(a) = 5", "needs a variable"),
        ("x(a, ?v) => z(a) = ?w", "must be the object of one atom"),
        ("x(a, ?v) => z(a) = ?v +", "a variable, a number or"),
        ("x(a, ?v) => z(a) = ?v * 1e999", "finite numbers"),
        ("x(a, ?v) => z(a) = ?v within -1", "a tolerance"),
        ("x(a, ?v) => z(a) = sum(?v)", "a sum needs an atom"),
        ("x(?c, ?v) => z(a) = ?v", "must be linked"),
        ("x(a, ?v), ?v > 3 => z(a) = ?v", "no comparisons"),
        ("x(a, ?v) => z(a) = " + "(" * 5000 + "?v" + ")" * 5000, "up to 16 operations"),
        ("x(a, ?v) => z(a) = ?v" + " + 1" * 5000, "up to 16 operations"),
    ],
    ids=lambda text: text[:40],
)
def test_a_bad_rule_is_refused_with_its_cause(text, cause):
    with pytest.raises(rudikpy.InputError, match=cause):
        parse_rule(text)


@pytest.mark.parametrize("change", [{"op": "<"}, {"value": None}, {"value": "x"}, {"percent": "5"}, {"sum": 1}])
def test_a_bad_equation_in_json_is_refused(tmp_path, change):
    document = RuleSet(RULES[:1]).as_json()
    document["rules"][0]["equation"] |= change
    (tmp_path / "rules.json").write_text(json.dumps(document))
    with pytest.raises(rudikpy.InputError):
        rudikpy.read_rules(tmp_path / "rules.json")


@pytest.mark.parametrize("rule", RULES, ids=TEXTS)
def test_a_law_s_violations_are_those_of_brute_force(graph, rule):
    expected = set(by_brute_force(rule))
    assert expected
    scored = rudikpy.score(graph, RuleSet([rule]), cores=1)
    assert scored.measures_of(scored[0])["violations"] == len(expected)
    found = rudikpy.find_errors(graph, RuleSet([rule]), cores=1).anomalies
    assert {anomaly.rule for anomaly in found} == {rule.id}
    assert {anomaly.about for anomaly in found} == expected


@pytest.mark.parametrize("engine", ["oxigraph", "virtuoso", "fuseki"])
@pytest.mark.slow
def test_sparql_finds_the_same(graph, start, engine):
    url = start(getattr(servers, engine), {"numbers": graph} if engine == "virtuoso" else graph)
    queries = export_rules(RuleSet(RULES), "sparql").text.split("\n\n")
    for rule, query in zip(RULES, queries, strict=True):
        assert {subject for subject, _ in ask(url, query)} == set(by_brute_force(rule)), rule


@pytest.mark.usefixtures("parsed_once")
@pytest.mark.parametrize("rule", RULES[::2][:4], ids=TEXTS[::2][:4])
def test_shacl_finds_the_same(rule):
    assert {subject for subject, _ in in_pyshacl(rule, FACTS)} == set(by_brute_force(rule))


def test_a_format_without_arithmetic_says_what_it_leaves_out():
    exported = export_rules(RuleSet([RULES[0], parse_rule("x(a, b) => y(a, b)")]), "anyburl")
    assert len(exported.text.splitlines()) == 1
    assert [warning for warning in exported.warnings if RULES[0].id in warning and "no arithmetic" in warning]


def test_mined_rules_serve_every_command(tmp_path, cli):
    clean = [fact for fact in regions(25) if fact[1] in ("population", "men", "women", "inRegion")]
    people = {s: o for s, p, o in clean if p == "population"}
    faults = {("town1_1", "men"): typed(987654, "integer")}
    facts = [(s, p, faults.get((s, p), o)) for s, p, o in clean if (s, p) != ("town2_2", "population")]
    graph, rules, claims = write_graph(tmp_path / "graph.nt", facts), tmp_path / "rules.json", tmp_path / "claims.nt"
    cli("mine", graph, "--kind", "arithmetic", "-o", rules)
    texts = {rule.written(lambda term: term.rpartition("/")[2].rstrip(">")) for rule in rudikpy.read_rules(rules)}
    assert texts == {
        "men(?a, ?v0), women(?a, ?v1) => population(?a) = ?v0 + ?v1 within 0.1% or 1.5",
        "inRegion(?v0, ?a), population(?v0, ?v1) => population(?a) = sum(?v1) within 0.1%",
    }

    def result(*arguments):
        return json.loads(cli(*arguments, "--cores", 1, "--format", "json").stdout)

    [anomaly] = result("errors", graph, rules)["anomalies"]
    assert anomaly["about"] == ex("town1_1")
    [missing] = result("predict", graph, rules)["predictions"]
    assert (missing["s"], missing["o"]) == (ex("town2_2"), people["town2_2"])
    write_graph(claims, [("town2_2", "population", o) for o in (people["town2_2"], typed(3, "integer"))])
    verdicts = rudikpy.check(graph, rules, claims, cores=1).as_json()["claims"]
    assert {claim["o"]: claim["verdict"] for claim in verdicts} == {
        people["town2_2"]: "true",
        typed(3, "integer"): "false",
    }


def test_a_few_wholes_make_no_bound(tmp_path):
    facts = [fact for fact in regions(5) if fact[1] in ("population", "inRegion")]
    facts += [(s, "inRegion", s) for s, p, _ in facts if p == "population"]
    assert not rudikpy.mine(write_graph(tmp_path / "graph.nt", facts), kind="arithmetic")


def test_rounding_does_not_excuse_errors_in_small_numbers(tmp_path):
    factors = [10.0 ** (n % 13 - 6) * (1 + n) for n in range(100)]
    facts = [(f"e{n}", p, typed(factor, "double")) for n, factor in enumerate(factors) for p in ("x", "y")]
    facts[0] = "e0", "x", typed(0.001, "double")
    found = rudikpy.audit(write_graph(tmp_path / "graph.nt", facts), check=["arithmetic"], max_atoms=1, cores=1)
    assert [anomaly.about for anomaly in found.anomalies] == [ex("e0")]
