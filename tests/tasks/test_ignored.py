"""A setting that has no effect is named, and one that is named has no effect."""

import warnings

import pytest

import rudikpy
from rudikpy import IgnoredSettingWarning
from rudikpy.settings.declarations import DECLARATIONS
from rudikpy.tasks.context import Request
from tests.server.running import running

# Each is far enough from its default to change the demo's results wherever it counts.
ODD = {
    "kind": "negative",
    "max_atoms": 1,
    "examples": 9,
    "seed": 5,
    "counter_examples": "random",
    "gaps": False,
    "conditional": True,
    "clusters": 2,
    "vectors": "no-file",
    "constants": True,
    "true_examples": "no-file",
    "false_examples": "no-file",
    "subject_type": "Town",
    "object_type": "Town",
    "min_facts": 10**6,
    "min_support": 10**4,
    "min_confidence": 1,
    "min_head_coverage": 1,
    "max_rules": 1,
    "schema": "no-file",
    "related": 1,
    "min_lift": 10**6,
    "alpha": 0.99,
    "max_degree": 1,
    "cores": 2,
    "scheduler": "no-address",
    "kappa": 10**4,
    "max_facts": 1,
    "max_pairs": 100,
    "confidence_margin": 0,
    "coverage_margin": 1,
    "min_score": 1,
    "aggregation": "noisy-or",
    "reasoner": "stable-model",
    "weights": "no-file",
    "model": "no-file",
    "save_model": "no-folder/file",
    "complete_labels": "no-file",
    "encoder": "no-folder",
    "compare_iris": True,
    "exceptions": 0.5,
    "baseline": "no-file",
    "ignore": "no-file",
    "limit": 1,
    "check": "violations",
    "skip_check": "violations",
    "allow": "gender",
    "exclude": "parent",
}
RULES = [
    rudikpy.parse_rule(text)
    for text in (
        "parent(b, a) => child(a, b)",
        "spouse(a, v0), child(v0, b) => child(a, b)",
        "birthDate(a, v0), v0 > v1, birthDate(b, v1) => not child(a, b)",
    )
]
TRUE, FALSE = [("Ada_Birchby", "child", "Ada_Dunson")], [("Freya_Birchby", "child", "Ada_Birchby")]
CASES = [
    *(("mine", "mine", ("child",), {"strategy": name}) for name in ("robust", "paper", "exhaustive", "schema")),
    *(("mine", "mine", ("child",), {"kind": kind}) for kind in ("positive", "negative")),
    ("audit", "audit", ("child",), {"strategy": "paper"}),
    ("inspect", "inspect", (), {}),
    *((name, name, (RULES,), {}) for name in ("score", "refine", "predict")),
    ("errors", "find_errors", (RULES,), {}),
    ("check", "check", (RULES, TRUE + FALSE), {}),
    ("evaluate links", "evaluate_links", (TRUE, TRUE), {}),
    ("evaluate links with rules", "evaluate_links", (TRUE, TRUE), {"rules": RULES}),
    ("evaluate claims", "evaluate_claims", (TRUE, TRUE, FALSE, FALSE), {}),
    ("evaluate claims with rules", "evaluate_claims", (TRUE, TRUE, FALSE, FALSE), {"rules": RULES}),
]


def test_every_setting_of_a_task_has_an_odd_value():
    own = {name for name, declared in DECLARATIONS.items() if declared.group not in ("source", "endpoint", "cache")}
    assert own - ODD.keys() == {"strategy"}


@pytest.mark.parametrize(("task", "function", "arguments", "given"), CASES, ids=lambda value: str(value)[:30])
@pytest.mark.slow
def test_what_is_said_to_be_ignored_changes_nothing(task, function, arguments, given, warm_cache):
    def result(**more):
        found = getattr(rudikpy, function)("demo", *arguments, cache_dir=warm_cache, **given, **more)
        found = found if isinstance(found, dict) else found.as_json()
        return found.pop("run")["warnings"], found

    chosen = {name: value for name, value in given.items() if name != "rules"}
    ignored = {n: v for n, v in ODD.items() if n not in given and Request.of(task, "demo", chosen | {n: v}).warnings}
    with pytest.warns(IgnoredSettingWarning) as caught:
        said, found = result(**ignored)
    assert [message.split()[0] for message in said] == list(ignored) != []
    assert [str(entry.message) for entry in caught] == said
    assert ([], found) == result()


@pytest.mark.parametrize(
    ("strategy", "named"),
    [
        ("exhaustive", ["--min-support"]),
        ("paper", ["--min-support", "--min-confidence"]),
        ("schema", ["--min-confidence"]),
        ("robust", []),
    ],
)
def test_the_command_line_names_a_threshold_that_the_strategy_ignores(cli, strategy, named):
    said = cli(
        "mine", "demo", "-p", "spouse", "--strategy", strategy, "--min-support", 4, "--min-confidence", 0.99
    ).stderr
    assert sorted(line.split()[2].strip("()") for line in said.splitlines() if line.startswith("Warning")) == sorted(
        named
    )


def test_a_variable_that_the_command_ignores_is_named(cli, monkeypatch):
    monkeypatch.setenv("RUDIKPY_KAPPA", "3")
    assert cli("inspect", "demo").stderr == "Warning: kappa (--kappa) is ignored by inspect\n"


def test_it_is_an_error_where_warnings_are():
    with warnings.catch_warnings(action="error"), pytest.raises(IgnoredSettingWarning, match="ignored by score"):
        rudikpy.score("demo", RULES, alpha=0.5)


def test_the_settings_of_an_open_graph_need_not_suit_every_task():
    with rudikpy.open("demo", min_support=4, kappa=3) as graph:
        assert graph.score(RULES).run["warnings"] == graph.mine("spouse").run["warnings"] == []
        with pytest.warns(IgnoredSettingWarning, match="min_support .* paper"):
            graph.mine("spouse", strategy="paper")


def test_a_job_names_what_its_client_gave_in_vain(tmp_path):
    with running(tmp_path, "--source", "demo=demo") as server:
        job = server.wait(server.submit("mine", predicates=["spouse"], settings={"strategy": "exhaustive", "alpha": 1}))
    assert job["summary"]["warnings"] == ["alpha (--alpha) is ignored by the exhaustive strategy"]
