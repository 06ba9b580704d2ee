import csv
import json

import pytest

import rudikpy
from rudikpy.cli.output import StageClock
from tests.data import write_graph


def test_the_table_has_prefixes_coverage_and_a_legend(cli):
    text = cli("mine", "demo", "-p", "child").stdout
    assert "ex:parent(?b, ?a) => ex:child(?a, ?b)" in text
    assert "facts: sampled facts where the body holds" in text
    assert "ex: <http://example.org/ex#>" in text


def test_json_has_the_promised_shape(cli):
    document = json.loads(cli("mine", "demo", "-p", "ex:child", "--kind", "positive", "--format", "json").stdout)
    rule, child, parent = document["rules"][0], "<http://example.org/ex#child>", "<http://example.org/ex#parent>"
    assert (document["format_version"], document["run"]["complete"]) == (1, True)
    assert (rule["kind"], rule["distinct"], rule["head"]) == ("positive", True, {"s": "?a", "p": child, "o": "?b"})
    assert rule["body"] == [{"s": "?b", "p": parent, "o": "?a"}]
    assert rudikpy.parse_rule(rule["text"]).id == rule["id"]


def test_each_output_format_follows_the_extension_and_reads_back(cli, tmp_path):
    for name in ("r.json", "r.TXT", "r.csv"):
        assert cli("mine", "demo", "-p", "child", "-o", tmp_path / name).stdout == ""
    rules = rudikpy.read_rules(tmp_path / "r.json").rules
    assert rudikpy.read_rules(tmp_path / "r.TXT").rules == rules
    rows = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    assert [rudikpy.parse_rule(row["rule"]) for row in rows] == rules


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["demo", "-p", "chlid"], 2, "Did you mean child?"),
        (["demo", "-p", "http://example.org/ex#spuose"], 2, "Did you mean spouse?"),
        (["demo", "--max-atoms", "5"], 2, "from 1 to 4"),
        (["demo", "-o", "no/such/folder.json"], 2, "no such folder"),
        (["demo", "--true-examples", "x.tsv"], 2, "name it with -p"),
        (["missing.nt"], 1, "missing.nt"),
    ],
)
def test_a_mistake_gets_one_line(cli, arguments, status, message):
    result = cli("mine", *arguments, status=status)
    assert message in result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)


def test_an_ambiguous_local_name_lists_its_meanings(cli, tmp_path):
    path = write_graph(tmp_path / "g.nt", [("a", "one/p", "b"), ("a", "two/p", "b")])
    assert "one:p or two:p" in cli("mine", path, "-p", "p", status=2).stderr


def test_no_rules_comes_with_its_cause(cli, tmp_path):
    path = write_graph(tmp_path / "g.nt", [("a", "p", "b"), ("c", "p", "d")])
    assert "only 2 facts, and a rule needs 5 (--min-support)" in cli("mine", path, "-p", "p").stdout
    assert "lower --min-facts" in cli("mine", path).stderr
    assert "(--min-confidence)" in cli("mine", "demo", "-p", "child", "--min-confidence", "1").stdout
    assert "(--min-lift)" in cli("mine", "demo", "-p", "child", "--min-lift", "1e6").stdout


def test_flags_override_variables_which_override_the_file(cli, tmp_path, monkeypatch):
    (tmp_path / "c.toml").write_text("examples = 50\n")

    def examples(*flags):
        result = cli("mine", "demo", "-p", "child", "--format", "json", "--config", tmp_path / "c.toml", *flags)
        return json.loads(result.stdout)["targets"][0]["true_examples"]

    assert examples() == 50
    monkeypatch.setenv("RUDIKPY_EXAMPLES", "60")
    assert (examples(), examples("--examples", "70")) == (60, 70)


def test_inspect_and_cache(cli):
    assert "ex:birthDate" in cli("inspect", "demo").stdout
    [entry] = json.loads(cli("cache", "info", "--format", "json").stdout)["sources"]
    assert (entry["source"], entry["bytes"] > 0) == ("demo", True)
    assert "Removed 1" in cli("cache", "clear").stderr
    assert json.loads(cli("cache", "info", "--format", "json").stdout)["sources"] == []


def test_progress_estimates_the_time_that_its_stage_has_left():
    clock = StageClock()
    steps = ("Mining a", 0, 10, 0), ("Mining b", 2, 10, 8), ("Learning", 0, 4, 40), ("Learning", 1, 4, 100)
    assert [clock.left(*step) for step in steps] == ["", "about 32 s left", "", "about 3 min left"]


def test_predicates_with_one_value_are_one_table(cli):
    rules, _, table = cli("mine", "demo", "--kind", "negative", "--max-atoms", 2).stdout.partition("One value for each")
    assert "ex:birthDate(?a, ?v0), ?v0 != ?b => not ex:birthDate(?a, ?b)" not in rules
    assert {"ex:birthDate", "ex:gender"} <= {line.split()[-1] for line in table.splitlines() if line.strip()}
