"""What several checks say of one fact becomes one finding."""

import pytest

from rudikpy.evidence.finding import Anomaly, Evidence, Finding
from rudikpy.scoring.merging import merge

FACT = ("<urn:x:a>", "<urn:x:p>", '"one "')
OTHER = ("<urn:x:b>", "<urn:x:p>", '"two"')
MENDED = ("<urn:x:a>", "<urn:x:p>", '"one"')


def suspect(score):
    return Finding(*FACT, score, (Evidence("rule", (OTHER,)),))


def anomaly(score, *facts, check="text", **more):
    return Anomaly(score=score, message=f"Says {check}.", check=check, facts=facts, **more)


def scores(suspects, anomalies, by_model=()):
    return [[round(found.score, 6) for found in part] for part in merge(suspects, anomalies, by_model)]


def test_two_checks_count_as_independent_chances():
    [one] = merge([], [anomaly(0.6, FACT), anomaly(0.5, FACT, check="outlier")], ())[1]
    assert (one.score, one.message) == (pytest.approx(0.8), "Says text. Says outlier.")
    assert scores([suspect(0.5)], [anomaly(0.6, FACT)]) == [[0.8], []]


def test_together_they_are_never_certain_and_never_less_than_either():
    assert scores([suspect(0.97)], [anomaly(0.97, FACT)]) == [[0.99], []]
    assert scores([suspect(1.0)], [anomaly(0.5, FACT)]) == [[1.0], []]


def test_the_model_does_not_count_twice():
    assert scores([suspect(0.5)], [anomaly(0.6, FACT, check="links")], ["links"]) == [[0.6], []]


def test_a_sure_check_takes_over_from_a_rule_that_only_hints():
    assert scores([suspect(0.1)], [anomaly(0.9, FACT)]) == [[], [0.91]]


def test_a_conflict_is_settled_by_a_real_doubt_and_not_by_a_faint_one():
    assert scores([suspect(0.5)], [anomaly(0.8, FACT, OTHER)]) == [[0.9], []]
    assert scores([suspect(0.1)], [anomaly(0.8, FACT, OTHER)]) == [[0.1], [0.8]]


@pytest.mark.parametrize(
    "apart",
    [anomaly(0.8, OTHER), anomaly(0.8, FACT, OTHER, cause="spaces"), anomaly(0.8, FACT, fix=[MENDED], safe=True)],
    ids=["another fact", "a group", "a safe fix"],
)
def test_what_stays_apart(apart):
    assert merge([suspect(0.5)], [apart], ()) == ([suspect(0.5)], [apart])
