"""Verdicts stay with the facts that were judged, and a finding is fixed only when the data no longer has it."""

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule, run_state_machine_as_test

from tests.server.curated import (
    BACKWARD_LINK,
    BAD_DATE,
    BAD_EVENT,
    EARLY_DEATH,
    FAULTS,
    Curated,
    conflicts,
    doubted,
    faulty_fact,
)

DATES = {"check": ["datatypes"], "max_atoms": 1}
STATE_OF = {"right": "confirmed", "wrong": "dismissed"}


def bad_dates(numbers, fault=BAD_DATE):
    return {(fault, n) for n in numbers}


def facts_of(faults):
    return {faulty_fact(*fault) for fault in faults}


@pytest.fixture
def tree(tmp_path):
    curated = Curated(tmp_path)
    yield curated
    curated.database.close()


def test_no_setting_and_no_review_of_a_rule_fixes_a_finding(tree):
    tree.planted = {(EARLY_DEATH, 3), (BACKWARD_LINK, 7), *bad_dates([1, 2])}
    tree.run()
    assert tree.facts_listed("open") >= facts_of(tree.planted)
    [suspect] = [item for item in tree.listed("open") if faulty_fact(BACKWARD_LINK, 7) in doubted(item)]
    tree.judge(suspect, "right")
    for request in ({"min_score": 0.999}, {"predicates": ["spouse"]}, {"seed": 5}, {"limit": 1}):
        assert tree.run(**request)[0]["fixed"] == 0
    for rule_id in tree.rules():
        tree.review(rule_id, "rejected")
    assert tree.run()[0]["fixed"] == 0
    assert tree.listed("fixed") == []
    [confirmed] = tree.listed("confirmed")
    assert (confirmed["id"], doubted(confirmed)) == (suspect["id"], doubted(suspect))
    assert confirmed["evidence"]


@pytest.mark.parametrize("fault", [BAD_DATE, BAD_EVENT])
@pytest.mark.parametrize("verdict", STATE_OF)
def test_a_verdict_on_a_group_covers_only_the_facts_that_were_seen(tree, fault, verdict):
    tree.planted = seen = bad_dates([1, 2, 3], fault)
    tree.run(**DATES)
    [group] = tree.listed("open")
    tree.judge(group, verdict)
    tree.planted = bad_dates(range(1, 29), fault)
    summary, result = tree.run(**DATES)
    assert tree.facts_listed(STATE_OF[verdict]) == facts_of(seen)
    assert tree.facts_listed("new") == tree.facts_listed("open") == facts_of(tree.planted - seen)
    unjudged = [anomaly for anomaly in result["anomalies"] if "verdict" not in anomaly]
    assert [doubted(anomaly) for anomaly in unjudged] == [facts_of(tree.planted - seen)]
    assert (summary["new"], summary["fixed"]) == (1, 0)


@pytest.mark.parametrize("fault", [BAD_DATE, BAD_EVENT])
def test_a_mended_member_is_fixed_and_is_open_and_new_if_it_comes_back(tree, fault):
    tree.planted = bad_dates([1, 2, 3, 4], fault)
    tree.run(**DATES)
    tree.judge(tree.listed("open")[0], "right")
    tree.planted = bad_dates([2, 3, 4], fault)
    assert tree.run(**DATES)[0]["fixed"] == 1
    assert tree.facts_listed("fixed") == {faulty_fact(fault, 1)}
    tree.planted = bad_dates([1, 2, 3, 4], fault)
    assert tree.run(**DATES)[0]["new"] == 1
    assert tree.facts_listed("new") == {faulty_fact(fault, 1)}
    assert tree.facts_listed("confirmed") == facts_of(bad_dates([2, 3, 4], fault))
    assert tree.listed("fixed") == []


def test_a_fix_is_seen_by_an_audit_that_does_not_run_its_check(tree):
    tree.planted = bad_dates([1])
    tree.run(**DATES)
    tree.planted = set()
    assert tree.run(check=["text"], max_atoms=1)[0]["fixed"] == 1


faults = st.tuples(st.sampled_from(FAULTS), st.integers(1, 4))
requests = st.fixed_dictionaries(
    {"predicates": st.sampled_from([[], [], ["child"], ["spouse"], ["name", "honoured", "on"]])},
    optional={
        "min_score": st.sampled_from([0, 0.95]),
        "seed": st.integers(1, 3),
        "limit": st.just(2),
        "check": st.sampled_from([["violations"], ["datatypes", "text"], ["cycles", "outlier"]]),
    },
)


class Curation(RuleBasedStateMachine):
    """The test keeps its own ledger of what was judged, and knows what the graph had at the last job."""

    def __init__(self, folder):
        super().__init__()
        self.tree = Curated(folder)
        self.ledger = {}
        self.graph = set()

    def teardown(self):
        self.tree.database.close()

    @initialize(planted=st.sets(faults, min_size=6))
    def start(self, planted):
        self.tree.planted = set(planted)
        self._run()

    @rule(toggled=st.sets(faults, max_size=5), strangers=st.integers(0, 2), request=requests)
    def edit_and_audit(self, toggled, strangers, request):
        self.tree.planted ^= toggled
        self.tree.strangers += strangers
        self._run(**request)

    @rule(toggled=st.sets(faults, max_size=3))
    def edit_and_apply_the_library(self, toggled):
        self.tree.planted ^= toggled
        self._run(task="errors")

    @rule(verdicts=st.lists(st.sampled_from(["right", "wrong", None]), min_size=3, max_size=6))
    def judge(self, verdicts):
        for item, verdict in zip(self.tree.listed("open"), verdicts, strict=False):
            if verdict:
                self.tree.judge(item, verdict)
                self.ledger |= {(item.get("check"), fact): (verdict, conflicts(item)) for fact in doubted(item)}

    @rule(step=st.integers(1, 3), status=st.sampled_from(["accepted", "rejected", "proposed"]))
    def review_rules(self, step, status):
        for rule_id in self.tree.rules()[::step]:
            self.tree.review(rule_id, status)

    def _run(self, **request):
        if request.get("task") == "errors" and not self.tree.has_rules():
            return
        self.tree.run(**request)
        self.graph = self.tree.facts()
        for (check, fact), (verdict, clashes) in list(self.ledger.items()):
            is_mended = not any(clash <= self.graph for clash in clashes if fact in clash)
            if verdict == "right" and is_mended:
                assert fact in self.tree.facts_listed("fixed") | self.tree.facts_listed("confirmed")
                del self.ledger[check, fact]

    @invariant()
    def no_verdict_is_lost(self):
        judged = {verdict: self.tree.facts_listed(state) for verdict, state in STATE_OF.items()}
        for (_, fact), (verdict, _) in self.ledger.items():
            assert fact in judged[verdict]

    @invariant()
    def no_verdict_passes_to_another_fact(self):
        for verdict, state in STATE_OF.items():
            assert self.tree.facts_listed(state) <= {
                fact for (_, fact), own in self.ledger.items() if own[0] == verdict
            }

    @invariant()
    def what_is_fixed_is_gone(self):
        for item in self.tree.listed("fixed"):
            assert not any(clash <= self.graph for clash in conflicts(item) if clash), item

    @invariant()
    def what_is_gone_is_fixed(self):
        for item in (*self.tree.listed("open"), *self.tree.listed("confirmed")):
            assert any(clash <= self.graph for clash in conflicts(item)), item


@pytest.mark.slow
def test_audits_edits_and_verdicts_in_any_order(tmp_path_factory):
    run_state_machine_as_test(
        lambda: Curation(tmp_path_factory.mktemp("curation")),
        settings=settings(max_examples=5, stateful_step_count=12, phases=[Phase.generate]),
    )
