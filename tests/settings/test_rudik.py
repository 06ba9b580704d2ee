import json

import pytest

from rudikpy import UsageError
from rudikpy.settings.files import from_file

XML = """<?xml version="1.0" encoding="ISO-8859-1" ?>
<rule_miner><naive>
  <runtime>
    <num_threads>2</num_threads> <max_rule_lenght>2</max_rule_lenght>
    <score><alpha>0.25</alpha><beta>0.75</beta><gamma>0</gamma></score>
  </runtime>
  <sparql>
    <parameters><sparql_endpoint>http://127.0.0.1:1/sparql</sparql_endpoint></parameters>
    <!-- <graph_iri>http://example.org/old</graph_iri> -->
    <graph_iri> http://example.org/é?a&amp;b </graph_iri>
    <relation_prefix><prefix><name>e</name><uri>http://example.org/</uri></prefix></relation_prefix>
    <relation_target_prefix><prefix>http://example.org/ex#</prefix><prefix>http://example.org/P</prefix>
    </relation_target_prefix>
    <relation_to_avoid><relation>http://example.org/ex#parent</relation></relation_to_avoid>
    <generic_types> </generic_types>
    <types><type_prefix>http://example.org/is</type_prefix></types>
    <limits><examples><positive>50</positive><negative>50</negative></examples></limits>
  </sparql>
</naive></rule_miner>
"""


@pytest.fixture
def load(tmp_path):
    def run(text, encoding="latin-1"):
        (path := tmp_path / "rudik.xml").write_text(text, encoding)
        notes = []
        return from_file(path, notes.append), notes

    return run


@pytest.mark.parametrize("encoding", ["latin-1", "utf-16", "utf-8-sig"])
def test_keys_become_settings(load, encoding):
    settings, notes = load("\n" + XML, encoding)
    assert settings == {
        "url": "http://127.0.0.1:1/sparql",
        "graph": "http://example.org/é?a&b",
        "prefix": ("e=http://example.org/",),
        "allow": ("http://example.org/ex#", "http://example.org/P*"),
        "exclude": ("http://example.org/ex#parent",),
        "type_predicate": "http://example.org/is",
        "max_atoms": 2,
        "alpha": 0.25,
        "strategy": "paper",
        "examples": 50,
    }
    assert notes[0].endswith("not used: naive.runtime.num_threads, naive.runtime.score.gamma")


def test_values_without_a_counterpart_are_told(load):
    settings, notes = load(XML.replace(">50<", ">-1<").replace("0.75", "0.6"))
    assert "examples" not in settings
    assert all(key in notes[0] for key in ("score.beta", "examples.positive", "examples.negative"))


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ('<!DOCTYPE r [\n<!ENTITY x "y">]><r><naive>&x;</naive></r>', "line 2: XML entities are not expanded"),
        ('<!DOCTYPE r [<!ENTITY x SYSTEM "other.xml">]><r><naive>&x;</naive></r>', "not expanded"),
        ('<!DOCTYPE r SYSTEM "other.dtd"><r><naive>&x;</naive></r>', "not expanded"),
        ("\n<r>\n<naive></r>", "line 3: not valid XML"),
        ("<project/>", "not a RuDiK configuration"),
        ("<r>" * 200, "nesting deeper"),
        (XML.replace("0.25", "much"), "naive.runtime.score.alpha: alpha must be a number"),
        (XML.replace("<name>e</name>", ""), "needs a name and a uri"),
    ],
    ids=lambda value: value[:24],
)
def test_mistakes_name_their_cause(load, text, problem):
    with pytest.raises(UsageError, match=problem):
        load(text)


def test_mining_follows_the_file_and_tells_the_rest(cli, tmp_path):
    (path := tmp_path / "rudik.xml").write_text(
        "<r><logfile>x</logfile><naive><runtime><max_rule_lenght>1</max_rule_lenght></runtime></naive></r>"
    )
    result = cli("mine", "demo", "-p", "child", "--config", path, "--format", "json")
    assert {len(rule["body"]) for rule in json.loads(result.stdout)["rules"]} == {1}
    assert "these keys were not used: logfile" in result.stderr
