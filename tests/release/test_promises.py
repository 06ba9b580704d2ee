"""Programs and files from each release still work. A folder beside this file holds what that release did."""

import json
import shutil
from pathlib import Path

import pytest

import rudikpy
from rudikpy.rdf.terms import name_of
from tests.demo_graph import generate
from tests.release import surface
from tests.release.towns import write_towns
from tests.server.running import running

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/python.json"))
WITH_ANOMALIES = [release for release in RELEASES if (release / "baseline-towns.json").exists()]
with_anomalies = pytest.mark.parametrize("release", WITH_ANOMALIES, ids=lambda folder: folder.name)
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture
def server(release, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copyfile(release / "rudikpy.sqlite", tmp_path / "data" / "rudikpy.sqlite")
    towns = ("--source", f"towns={write_towns(tmp_path)}") if release in WITH_ANOMALIES else ()
    with running(tmp_path, "--source", "demo=demo", *towns) as started:
        yield started


def recorded(release, name):
    return json.loads((release / name).read_text())


def lost(old, new, path=""):
    """What `new` lacks or changes of `old`. Objects may gain keys, and lists of choices may gain entries."""
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            problem
            for key, part in old.items()
            for problem in (lost(part, new[key], f"{path}.{key}") if key in new else [f"{path}.{key} is gone"])
        ]
    if isinstance(old, list) and isinstance(new, list):
        if path.endswith((".enum", ".choices", ".members", ".bases", ".json", ".statuses.200")):
            return [f"{path} lacks {entry}" for entry in old if entry not in new]
        if len(old) == len(new):
            return [problem for one, other in zip(old, new, strict=True) for problem in lost(one, other, f"{path}[]")]
    return [] if old == new else [f"{path} was {old!r} and is {new!r}"]


def broken_calls(old, new):
    """The ways in which a call that fitted the old parameters does not fit the new ones."""
    places = [entry for entry in old if entry[1] in POSITIONAL]
    problems = [] if new[: len(places)] == places else [f"{places} became {new}"]
    problems += [f"{entry} is gone" for entry in old if entry not in new]
    return problems + [f"{e} is new" for e in new if e not in old and e[2] == "required" and "VAR" not in e[1]]


def test_the_comparisons_notice_a_break():
    assert RELEASES
    assert lost({"a": {"enum": [1], "b": 2}}, {"a": {"enum": [0, 1], "b": 2, "c": 3}}) == []
    assert len(lost({"a": {"enum": [1], "b": 2, "c": 3}}, {"a": {"enum": [0], "b": 1}})) == 3
    old = surface.parameters(lambda a, b=1: None)
    assert broken_calls(old, surface.parameters(lambda a, b=1, c=2: None)) == []
    for changed in (lambda a, c=2, b=1: None, lambda a, b=2: None, lambda a, b=1, *, c: None, lambda a: None):
        assert broken_calls(old, surface.parameters(changed))


def test_public_names_take_the_same_arguments(release):
    now = surface.python_api()
    for name, old in recorded(release, "python.json").items():
        # A class that users only receive has no pinned constructor.
        if "parameters" in old:
            assert broken_calls(old.pop("parameters"), now[name]["parameters"]) == [], name
        for method, parameters in old.pop("methods", {}).items():
            assert broken_calls(parameters, now[name]["methods"][method]) == [], (name, method)
        assert lost(old, now[name], name) == []


def test_commands_keep_their_flags_and_ask_for_no_more(release):
    old, now = recorded(release, "commands.json"), surface.commands()
    assert lost(old, now) == []
    for name, entry in old.items():
        assert {flag for flag, about in now[name]["flags"].items() if about["required"]} <= entry["flags"].keys()


def test_every_released_flag_is_still_a_keyword(release):
    flags = recorded(release, "commands.json")
    names = {flag[2:].replace("-", "_") for name in ("audit", "refine", "check") for flag in flags[name]["flags"]}
    names -= {"", "predicate", "fail_above", "format", "output", "config", "evidence", "no_gaps"}
    names -= {"fail_on_new", "plan", "against", "seeds", "second_config", "texts"}
    assert len(names) > 50
    assert rudikpy.mine("demo", "spouse", **dict.fromkeys([*names, "password", "token"])).rules


@pytest.mark.slow
def test_results_keep_their_keys_and_columns(release, tmp_path):
    now = surface.outputs(tmp_path, release / "rules.json")
    for name, old in recorded(release, "outputs.json").items():
        assert lost({"json": old["json"]}, now[name], name) == []
        assert now[name]["csv"][: len(old["csv"])] == old["csv"], name


def test_a_rule_file_opens_whole(release):
    expected = recorded(release, "rules.json")
    for rule in expected["rules"]:
        rule["measures"]["mined"] = True
    assert rudikpy.read_rules(release / "rules.json").as_json() == expected


@pytest.mark.parametrize("form", ["text", "amie", "anyburl", "rudik"])
def test_an_exported_rule_file_opens_whole(release, form):
    path = release / f"rules.{form}"
    rules = rudikpy.read_rules(path)
    assert len(rules) > 3
    assert rudikpy.export_rules(rules, form).text == path.read_text()


def test_routes_take_the_same_requests(release, server):
    assert lost(recorded(release, "routes.json"), surface.routes(server)) == []


def test_a_database_opens_with_its_jobs_reviews_and_verdicts(release, server):
    replies = recorded(release, "replies.json")
    assert {job["state"] for job in replies["jobs"]["items"]} == {"done", "failed", "cancelled"}
    assert {rule["status"] for rule in replies["sources/demo/rules"]["items"]} == {"proposed", "accepted", "rejected"}
    assert all(replies[f"sources/demo/findings?sort=suspects&state={s}"]["items"] for s in ("confirmed", "dismissed"))
    assert lost(replies, {path: server.get(path) for path in replies}) == []
    audits = [job for job in replies["jobs"]["items"] if (job["task"], job["state"]) == ("audit", "done")]
    audit = next(job for job in audits if job["source"] == "demo")
    suspect = server.get(f"jobs/{audit['id']}/result")["suspects"][0]["s"].strip("<>")
    for form in ("html", "csv", "update"):
        assert suspect in server.get(f"jobs/{audit['id']}/result?format={form}")


def test_reviews_and_verdicts_still_govern_the_next_audit(release, server):
    replies = recorded(release, "replies.json")
    result = server.result("audit", predicates=["child", "spouse"])
    statuses = {rule["id"]: rule["status"] for rule in replies["sources/demo/rules"]["items"]}
    applied = {statuses.get(rule["id"]) for rule in result["rules"]}
    assert "accepted" in applied
    assert "rejected" not in applied
    for sort in ("suspects", "predictions"):
        [dismissed] = replies[f"sources/demo/findings?sort={sort}&state=dismissed"]["items"]
        assert [dismissed[key] for key in "spo"] not in [[entry[key] for key in "spo"] for entry in result[sort]]
        assert server.get(f"sources/demo/findings?sort={sort}&state=dismissed")["total"] == 1


@with_anomalies
def test_verdicts_on_anomalies_still_govern_the_next_audit(release, server):
    def ids(items):
        return {item["id"] for item in items}

    before = {path: reply for path, reply in recorded(release, "replies.json").items() if "towns/findings" in path}
    assert [len(reply["items"]) for reply in before.values()] == [0, 2, 1]
    result = server.result("audit", "towns")
    assert max(anomaly["count"] for anomaly in result["anomalies"]) == 3
    for path, reply in before.items():
        assert ids(server.get(path)["items"]) == ids(reply["items"]), path


@with_anomalies
def test_a_saved_model_opens_with_its_rules(release):
    saved = recorded(release, "baseline-demo.json")
    found = rudikpy.audit("demo", ["child", "spouse"], model=str(release / "model.npz"))
    ids = {rule["id"] for rule in saved["rules"]}
    assert ids <= {rule.id for rule in found.rules}
    # Only denials are counted anew.
    assert all("exceptions" in found.rules.measures_of(rule) for rule in found.rules if rule.id not in ids)
    assert found.suspects


@with_anomalies
@pytest.mark.parametrize("name", ["demo", "towns"])
def test_an_audit_is_still_a_baseline(release, name, tmp_path):
    source, predicates = ("demo", ["child", "spouse"]) if name == "demo" else (write_towns(tmp_path), None)
    earlier = recorded(release, f"baseline-{name}.json")
    assert len(earlier["suspects"]) + len(earlier["anomalies"]) >= 3
    found = rudikpy.audit(source, predicates, baseline=str(release / f"baseline-{name}.json"))
    # A later release may find a planted error that the earlier one missed.
    planted = {tuple(term.partition(":")[2] for term in fact) for fact in generate().planted}
    assert [f for f in found.suspects if tuple(map(name_of, f.fact)) not in planted] == found.anomalies == []
    assert not {f.fact for f in found.suspects} & {(f["s"], f["p"], f["o"]) for f in earlier["suspects"]}
