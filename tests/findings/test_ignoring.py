"""The ignore file, and the summary in Markdown."""

import json
import re

import pytest
from markdown_it import MarkdownIt

import rudikpy
from rudikpy.findings.ignoring import write_ignore_file
from rudikpy.findings.markdown import write_markdown
from tests.checks.faults import NAMED, WORDS, texts
from tests.data import ex, write_graph
from tests.families import families

MOTTOS = texts("motto", [word + " " * (number < 4) for number, word in enumerate(WORDS[:200])])
GRAPH = [*families(), *NAMED[1:], *MOTTOS]


@pytest.fixture
def audit(tmp_path):
    def run(entries="", triples=GRAPH):
        (tmp_path / "ignore.toml").write_text(entries)
        path = write_graph(tmp_path / "g.nt", triples)
        return rudikpy.audit(path, ignore=tmp_path / "ignore.toml", cores=1, max_atoms=2)

    return run


def checks_in(found):
    return {getattr(finding, "check", "violations") for finding in (*found.suspects, *found.anomalies)}


def entry(**keys):
    return "[[ignore]]\nreason = 'Known.'\n" + "".join(f"{key} = {json.dumps(own)}\n" for key, own in keys.items())


def test_each_key_covers_its_findings(audit):
    found = audit()
    assert checks_in(found) == {"violations", "text", "absent"}
    [spaces] = (anomaly for anomaly in found.anomalies if anomaly.check == "text")
    rules = "".join(entry(rule=rule) for rule in {own.rule for own in found.suspects[0].evidence if not own.reason})
    assert checks_in(audit(rules + entry(finding=spaces.id))) == {"absent"}
    assert checks_in(audit(entry(check="absent") + entry(predicate="motto"))) == {"violations"}
    unmatched = audit(entry(check="text", predicate="born"))
    assert len(unmatched) == len(found)
    assert any(note.endswith("cover nothing: 1") for note in unmatched.run["notes"])


def test_a_written_file_covers_just_what_was_seen(audit):
    found = audit()
    written = write_ignore_file((one, 'Said "no"\n[[ignore]]') for one in (*found.suspects, *found.anomalies))
    assert not checks_in(audit(written))
    later = ("e50", "motto", '"Later "')
    [anomaly] = audit(written, [*(fact for fact in GRAPH if fact[:2] != later[:2]), later]).anomalies
    assert anomaly.facts == (tuple(map(ex, later)),)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[ignore]]\ncheck = 'text'", "entry 1: it needs a reason"),
        (entry(), "it names no finding"),
        (entry(chek="text"), "Did you mean check"),
        (entry(check="txt"), "no check 'txt'"),
        (entry(rule=""), "rule must be some text"),
        (entry(facts=["a", "b", "c"]), "each with 3 terms"),
        (entry(check="text", facts=[]), "each with 3 terms"),
        ("[ignore]\nreason = 'x'", r"only \[\[ignore"),
        ("[[ignore]", "not valid TOML"),
    ],
)
def test_a_wrong_entry_is_refused(audit, text, cause):
    with pytest.raises(rudikpy.RudikpyError, match=cause):
        audit(text)


HOSTILE = [
    "<img src=x onerror=alert(1)> **bold** `code` [a](http://example.org/) ![b](c) &amp; ~~d~~ | $e$",
    "# heading\n\n- item\n```\n<!--",
    "1. one",
    "+ @octocat #12 GH-3 www.example.org a@example.org \\",
    "---",
    "#",
]


@pytest.mark.parametrize("text", HOSTILE)
def test_a_graphs_text_stays_text_in_markdown(text):
    anomaly = rudikpy.Anomaly(check="c", score=0.9, message=text, facts=[(ex("a"), ex("b"), json.dumps(text))])
    suspect = rudikpy.Finding(
        ex("a"), ex("b"), ex("c"), 0.5, (rudikpy.evidence.finding.Evidence("model", (), reason=text),)
    )
    found = rudikpy.Findings(rudikpy.RuleSet(()), {"suspects": [suspect]}, anomalies=[anomaly], resolved=[anomaly])
    written = write_markdown(found)
    page = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(written)
    assert set(re.findall(r"<([^\s/>]+)", page)) == {"h3", "ul", "li", "strong"}
    assert (page.count("<li>"), page.count("<strong>")) == (6, 3)
    assert not re.search(r"@\w|#\d|://|www\.|GH-", written)
