import gzip

import pytest

from rudikpy import Atom, InputError, Rule, RuleSet, export_rules, parse_rule, read_rules
from rudikpy.rdf.terms import bare, iri, literal
from tests.data import ex, shared, typed

RUDIK_SIZES = {
    "db15k-spouse.positive": 6,
    "db15k-spouse.negative": 9,
    "db15k-child.positive": 8,
    "db15k-child.negative": 2,
    "db15k-parent.positive": 9,
    "db15k-parent.negative": 1,
    "royal92-child.negative": 6,
}
SAMPLES = [
    *((f"amie-{name}.tsv", "amie", size) for name, size in (("royal92", 59), ("codex-s", 214), ("wn18rr", 34))),
    ("amie-db15k.tsv", "amie", 3642),
    ("anyburl-wn18rr-sample.txt", "anyburl", 400),
    *((f"rudik/{name}-rules.tsv", "rudik", size) for name, size in RUDIK_SIZES.items()),
]
FILES = {
    "amie": "?b  père  ?a   => ?a  child  ?b\t0.5\t0.25\t0.75\t3\t12\t4\t-2\n",
    "anyburl": "12\t3\t0.25\tchild(X,Y) <= père(Y,X)\n",
    "rudik": "# predicate=child kind=positive\n-0.5\t3\t1\tpère(object,subject)\n",
}


@pytest.fixture
def read(tmp_path):
    def run(content, name="rules", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_rules(tmp_path / name, **options)

    return run


def rows(rules):
    return [(str(rule), rules.measures_of(rule)) for rule in rules]


@pytest.mark.parametrize(("name", "form", "size"), SAMPLES)
def test_a_peers_own_output_reads_and_survives_a_round_trip(name, form, size, read):
    rules = read_rules(shared("reference", name))
    assert len(rules) == size
    assert {rule.distinct for rule in rules} == {form != "amie"}
    assert all(rules.measures_of(rule) for rule in rules)
    again = read(export_rules(rules, form).text)
    assert [rule.id for rule in again] == [rule.id for rule in rules]
    assert again.measures == rules.measures


def test_figures_become_measures(read):
    amie = {"head_coverage": 0.5, "standard_confidence": 0.25, "pca_confidence": 0.75, "pca_variable": "?b"}
    rule = "père(?b, ?a) => child(?a, ?b)"
    assert rows(read(FILES["amie"])) == [
        (f"{rule} [not distinct]", amie | {"support": 3, "body_size": 12, "pca_body_size": 4, "mined": True})
    ]
    assert rows(read(FILES["anyburl"])) == [(rule, {"body_size": 12, "support": 3, "confidence": 0.25})]
    assert rows(read(FILES["rudik"])) == [(rule, {"marginal_weight": -0.5, "true_covered": 3, "false_covered": 1})]
    (negative,) = read(FILES["rudik"].replace("positive", "negative")).measures.values()
    assert (negative["true_covered"], negative["false_covered"]) == (1, 3)


def test_amie_with_its_log_and_older_columns(read):
    text = (
        "Loading files...\nUsing HeadCoverage as pruning metric with minimum threshold 0.01\n"
        "Starting the mining phase... Rule\tHead Coverage\tStd Confidence\tPositive Examples\tFunctional variable\tX\n"
        "?b  <livesIn>  New York  ?a  <knows>  ?b   => ?b  <likes>  ?a\t0,5\t-1\t7\t?b\t0.0\n"
        "Mining done in 0.1 s\n1 rules mined.\n"
    )
    assert rows(read(text)) == [
        (
            "livesIn(?a, `New York`), knows(?b, ?a) => likes(?a, ?b) [not distinct]",
            {"head_coverage": 0.5, "support": 7, "pca_variable": "?a"},
        )
    ]


def test_anyburl_names_a_loop_its_own_way(read):
    rules = read(text := "5\t2\t0.4\tlikes(X,me_myself_i) <= owns(X,A)\n")
    assert rules.rules == [parse_rule("owns(a, v0) => likes(a, a)")]
    assert export_rules(rules, "anyburl").text == text


def test_where_a_rudik_rule_gets_its_head(read):
    body, name = "parent(object,subject)\n", "my-graph-child.negative-rules.tsv"
    assert read(body, name).rules == [parse_rule("parent(b, a) => not child(a, b)")]
    assert read(body, name, predicate="son", kind="positive").rules == [parse_rule("parent(b, a) => son(a, b)")]
    headed = f"# predicate={ex('kid')} kind=positive\n{body}"
    assert read(headed, name).rules == [parse_rule(f"parent(b, a) => {ex('kid')}(a, b)")]
    with pytest.raises(InputError, match=r"line 1: .*# predicate=NAME"):
        read(body)


def test_rudik_writes_literals_without_quotes(read):
    objects = ["1956^^http://www.w3.org/2001/XMLSchema#gYear", "Rome@it", "Rome", "http://example.org/Rome"]
    text = "".join(f"http://example.org/p(subject,{name})\n" for name in objects)
    found = [rule.atoms[0].o for rule in read(text, predicate="q", kind="positive")]
    assert found == [typed(1956, "gYear"), '"Rome"@it', '"Rome"', ex("Rome")]


NAMES = {
    **dict.fromkeys(map(bare, ("Paris_(Texas)", "Washington,_D.C.", "a),b(", "007", "/m/0x", "Zoë")), ()),
    iri("http://example.org/Washington,_D.C._(city)"): (),
    bare("X"): ("anyburl",),
    bare("subject"): ("rudik",),
    bare("me_myself_i"): ("anyburl",),
    bare("=>"): ("amie",),
    bare("New York"): ("amie", "anyburl"),
    bare("?x"): ("amie", "anyburl"),
    bare("two\nlines"): ("amie", "anyburl", "rudik"),
    bare("tab\tstop"): ("amie", "anyburl", "rudik"),
    typed(1900, "gYear"): (),
    literal("x", language="en"): ("rudik",),
}


@pytest.mark.parametrize("form", ["text", *FILES])
@pytest.mark.parametrize(("name", "refusing"), NAMES.items())
def test_a_name_survives_or_is_refused(name, refusing, form, read):
    head = Atom("?a", bare("q"), "?b" if form == "rudik" else name)
    atom = Atom("?a", bare("p"), name) if name.startswith('"') else Atom(name, bare("p"), "?a")
    rule = Rule("positive", head, (atom,), distinct=form != "amie")
    exported = export_rules(RuleSet([rule]), form)
    assert read(exported.text).rules == ([] if form in refusing else [rule])
    assert any(f"left out rule {rule.id}" in warning for warning in exported.warnings) == (form in refusing)


@pytest.mark.parametrize("form", FILES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_people_save_them(form, encoding, read):
    saved = gzip.compress(f"\n{FILES[form]}\t\t\n".replace("\n", " \r\n").encode(encoding))
    assert rows(read(saved)) == rows(read(FILES[form])) != []


@pytest.mark.parametrize(
    ("form", "line", "problem"),
    [
        ("amie", "?b  p  ?a  ?a  q", "expected AMIE's atoms"),
        ("amie", "?b  p  ?a", "expected an AMIE rule"),
        ("amie", "?b  p  ?a   => ?a  q  ?b;0.5;0.5", "expected AMIE's atoms"),
        ("amie", "?b  p  ?a   => ?a  q  ?b\thigh", "head_coverage must be a number"),
        ("anyburl", "1\t1\tq(X,Y) <= p(Y,X)", "four columns"),
        ("anyburl", "1;1;1.0;q(X,Y) <= p(Y,X)", "with tabs"),
        ("rudik", "#DIV/0!\t1\t1\tp(subject,object)", "must be a number"),
        ("anyburl", "1.5\t1\t1.0\tq(X,Y) <= p(Y,X)", "whole number"),
        ("anyburl", "1\t1\t1.0\tq(X,Y) <= p(Y,", "expected an atom"),
        ("anyburl", "1\t1\t1.0\tq(X,Y) <= p(X,A),p(A,Y)", "between atoms"),
        ("rudik", "p(subject,v0) p(object,v0)", "' & ' between"),
        ("rudik", "p(subject,v0) & <(v0,v1)", "no atom gives it a value"),
        ("rudik", "# predicate=p kind=neutral", "positive or negative"),
    ],
)
def test_a_bad_line_is_named(form, line, problem, read):
    with pytest.raises(InputError, match=f"rules: line {FILES[form].count(chr(10)) + 1}: .*{problem}"):
        read(FILES[form] + line)


def test_our_text_is_not_taken_for_a_peers(read):
    line = "p(a, object) => q(a, b) # like ?a  p  ?b => ?a  q  ?b"
    assert read(line).rules == [parse_rule("p(a, object) => q(a, b)")]
    with pytest.raises(InputError, match="line 1: column 15"):
        read("p(a, b) => q(a")
