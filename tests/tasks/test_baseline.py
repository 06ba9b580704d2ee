"""`--baseline`, `--fail-on-new` and `--fail-above` go by flaws, however those are scored, blamed or grouped."""

import json
from dataclasses import replace

import pytest

import rudikpy
from rudikpy.evidence.finding import Absence, Anomaly, Evidence, Finding
from rudikpy.findings.baseline import Baseline, record_unlisted
from rudikpy.findings.results import Findings
from rudikpy.rules.ruleset import RuleSet
from rudikpy.settings.declarations import FindingOptions

XSD = "http://www.w3.org/2001/XMLSchema#"
QUICK = "--check", "datatypes", "--max-atoms", 1, "--cores", 1
DEFAULTS = FindingOptions()


def write_dates(path, impossible):
    lines = (
        f'<urn:x:p{n}> <urn:x:born> "{1700 + n}-02-{30 if n in impossible else 12}"^^<{XSD}date> .' for n in range(200)
    )
    path.write_text("\n".join(lines))
    return path


def people_in(reply):
    anomalies = json.loads(reply.stdout)["anomalies"]
    return {int(s[len("<urn:x:p") : -1]) for anomaly in anomalies for s, _, _ in anomaly["facts"]}


@pytest.fixture
def gate(tmp_path, cli):
    """Takes the people with an impossible date then and now, and gives those that the gate lists."""

    def listed(before, now, edit=lambda document: None):
        document = json.loads(cli("audit", write_dates(tmp_path / "a.nt", before), *QUICK, "--format", "json").stdout)
        edit(document)
        (tmp_path / "base.json").write_text(json.dumps(document))
        flags = "--baseline", tmp_path / "base.json", "--fail-on-new", "--format", "json"
        reply = cli(
            "audit", write_dates(tmp_path / "b.nt", now), *QUICK, *flags, status=4 if set(now) - set(before) else 0
        )
        return people_in(reply), reply.stderr

    return listed


@pytest.mark.parametrize(
    ("before", "now"),
    [
        (range(25), range(100, 103)),
        (range(25), range(100, 125)),
        (range(25), range(5, 30)),
        (range(25), range(26)),
        (range(25), range(23, 25)),
        (range(2), range(3)),
        (range(25), range(25)),
    ],
)
def test_a_group_s_new_members_are_listed_and_no_others(gate, before, now):
    assert gate(before, now)[0] == set(now) - set(before)


def cut_to_twenty(document):
    [group] = document["anomalies"]
    group["facts"] = group["facts"][:20]
    del document["unlisted"]


def test_a_baseline_that_lists_only_twenty_of_a_group_still_serves(gate):
    listed, told = gate(range(25), range(25), cut_to_twenty)
    assert listed == set()
    assert "5 more are known by their number alone" in told
    assert gate(range(25), range(100, 125), cut_to_twenty)[0] == set(range(100, 125))
    assert 25 in gate(range(25), range(26), cut_to_twenty)[0]


@pytest.mark.parametrize(("allowed", "status"), [(0, 4), (24, 4), (25, 0)])
def test_fail_above_counts_each_impossible_date(tmp_path, cli, allowed, status):
    cli("audit", write_dates(tmp_path / "a.nt", range(25)), *QUICK, "--fail-above", allowed, status=status)


def test_an_audit_against_a_baseline_is_a_whole_baseline_itself(tmp_path):
    graph, options = write_dates(tmp_path / "a.nt", range(5)), {"check": ["datatypes"], "max_atoms": 1, "cores": 1}
    path, listed = tmp_path / "base.json", []
    for baseline in (None, path, path):
        found = rudikpy.audit(graph, baseline=baseline, **options)
        path.write_text(json.dumps(found.as_json()))
        listed.append(len(found.anomalies))
    assert listed == [1, 0, 0]


def test_a_blank_node_is_known_by_its_owner_when_it_gains_a_sibling(tmp_path):
    def audit(second_census, **options):
        towns = [f'<urn:x:t{n}> <urn:x:census> [ <urn:x:on> "{1800 + n}-02-12"^^<{XSD}date> ] .' for n in range(1, 99)]
        first = f'<urn:x:t0> <urn:x:census> [ <urn:x:on> "1800-02-30"^^<{XSD}date> ] {second_census} .'
        (tmp_path / "g.ttl").write_text("\n".join([first, *towns]))
        return rudikpy.audit(tmp_path / "g.ttl", check=["datatypes"], max_atoms=1, cores=1, **options)

    before, baseline = audit(""), tmp_path / "base.json"
    baseline.write_text(json.dumps(before.as_json()))
    sound = f', [ <urn:x:on> "1810-02-12"^^<{XSD}date> ]'
    assert audit(sound).anomalies[0].facts != before.anomalies[0].facts
    assert audit(sound, baseline=baseline).anomalies == []
    assert audit(f', [ <urn:x:on> "1800-02-30"^^<{XSD}date> ; <urn:x:by> "Ann" ]', baseline=baseline).anomalies


BORN, DIED, CHILD, OTHER = (("<urn:x:ann>", f"<urn:x:{p}>", '"1"') for p in ("born", "died", "child", "other"))


def suspect(fact, *conflicts, rivals=()):
    return Finding(*fact, 0.9, tuple(Evidence("r", (other,)) for other in conflicts), rivals=rivals)


def news(listed, found, unlikely=(), options=DEFAULTS):
    suspects, anomalies = ([f for f in listed if isinstance(f, kind)] for kind in (Finding, Anomaly))
    hidden = record_unlisted([*listed, *unlikely], listed, DEFAULTS)
    earlier = Findings(RuleSet(()), {"suspects": suspects}, anomalies=anomalies, unlisted=hidden)
    return Baseline(earlier, found, options).news(found)


def test_blame_may_move_within_an_old_conflict():
    assert news([suspect(BORN, DIED)], [suspect(DIED, BORN)]) == []


def test_a_known_error_may_clash_with_more():
    assert news([suspect(BORN, DIED)], [suspect(BORN, DIED, CHILD)]) == []


def test_a_new_conflict_is_new_even_if_it_takes_in_an_old_one():
    assert news([suspect(BORN, DIED)], [suspect(DIED, BORN, CHILD)]) == [suspect(DIED, BORN, CHILD)]


def test_a_conflict_that_was_below_the_threshold_is_old_unless_that_is_lowered():
    found = [suspect(BORN, DIED)]
    assert news([], found, unlikely=found) == []
    assert news([], found, unlikely=found, options=FindingOptions(min_score=0.1)) == found
    assert news([], [suspect(BORN, OTHER)], unlikely=found) == [suspect(BORN, OTHER)]


def test_a_member_of_a_group_may_still_get_into_a_new_conflict():
    group = Anomaly(check="text", score=0.9, message="Spaces.", facts=[BORN, CHILD, OTHER], cause="spaces")
    assert news([group], [group, suspect(BORN, DIED)]) == [suspect(BORN, DIED)]


def test_lacking_another_language_is_new():
    def lacking(*languages):
        return Anomaly(check="absent", score=0.9, message="No name.", absent=[Absence(*BORN[:2], languages=languages)])

    [new] = news([lacking("fr")], [lacking("de", "fr")])
    assert new.absent == lacking("de").absent
    assert news([lacking()], [lacking("fr")]) == []


def test_duplicates_are_old_by_their_id_where_the_baseline_does_not_name_both():
    twins = Anomaly(check="duplicates", score=0.9, message="Twins.", about="<urn:x:a>", same_as="<urn:x:b>", cause="ab")
    assert news([replace(twins, same_as=None)], [twins]) == []
    assert news([], [twins]) == [twins]
