"""A finding's first line, and the names in it."""

import csv
import io
import json

import pytest

import rudikpy
from rudikpy.evidence.finding import Evidence, Finding
from rudikpy.findings.summaries import summarised
from rudikpy.rules.formats.text import parse_rule
from tests.data import ex, typed

PREFIXES = "@prefix : <http://example.org/> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .\n"


def audited(tmp_path, turtle):
    (tmp_path / "g.ttl").write_text(PREFIXES + turtle, encoding="utf-8")
    return rudikpy.audit(tmp_path / "g.ttl", cores=1, min_score=0.01)


def test_the_simplest_reason_is_given():
    born, died = (
        (ex("Ann"), ex("birthDate"), typed("1900", "gYear")),
        (ex("Ann"), ex("deathDate"), typed("1850", "gYear")),
    )
    child = (ex("Ann"), ex("child"), ex("Bob"))
    short = parse_rule(f"{born[1]}(a, v0), v0 > b => not {died[1]}(a, b)")
    long = parse_rule(f"{child[1]}(a, v0), {born[1]}(v0, v1), v1 > b => not {died[1]}(a, b)")
    evidence = Evidence(long.id, (child, (ex("Bob"), born[1], typed("1930", "gYear")))), Evidence(short.id, (born,))
    [suspect] = summarised([Finding(*died, 0.9, evidence)], {rule.id: rule for rule in (short, long)}, {})
    assert suspect.summary == "Ann's death date, 1850, is earlier than the birth date, 1900."


@pytest.mark.parametrize(
    ("about", "names"),
    [
        (':e1 :fullName "Ann" . :e2 :name "Bob" .', ("Ann", "Bob")),
        (':e1 :name "iPhone" . :e2 :name "iPad" .', ("iPhone", "iPad")),
        (
            ':e1 :name "Selenge" ; a :River . :e2 :name "Selenge" ; a :Estuary .',
            ("Selenge (river)", "Selenge (estuary)"),
        ),
        (':e1 :name "Jo" ; :birthYear 1801 . :e2 :name "Jo" ; :birthYear 1830 .', ("Jo (1801)", "Jo (1830)")),
        (
            ':e1 :name "Paris" ; :in :Texas . :e2 :name "Paris" ; :in :France .',
            ("Paris (in Texas)", "Paris (in France)"),
        ),
    ],
)
def test_entities_are_named_and_told_apart(tmp_path, about, names):
    chain = " ".join(f":c{n} :owns :c{m} ." for n in range(1, 200) for m in (2 * n, 2 * n + 1))
    found = audited(tmp_path, f"{chain} :e1 :owns :e2 . :e2 :owns :e1 . {about}")
    sentence = "{0} owns {1}, but {1} owns {0}, and this hardly ever holds both ways."
    assert found.suspects[0].summary in (sentence.format(*names), sentence.format(*reversed(names)))


def test_a_blank_node_is_called_after_its_owner_and_year(tmp_path):
    turtle = ':H :name "Hungary" ; :hadPopulation [ :year 1970 ; :value "many"^^xsd:integer ] .'
    assert audited(tmp_path, turtle).anomalies[0].summary.startswith("The population of Hungary in 1970")


def test_the_terminal_the_csv_and_the_json_share_the_sentence(cli, warm_cache):
    def written(form):
        return cli("audit", "demo", "--cache-dir", warm_cache, "--format", form).stdout

    found = json.loads(written("json"))
    summaries = {finding["summary"] for finding in (*found["suspects"], *found["anomalies"])}
    rows = csv.DictReader(io.StringIO(written("csv")))
    assert {row["summary"] for row in rows if row["finding"] != "prediction"} == summaries
    assert found["suspects"][0]["summary"] in " ".join(written("table").split())
