"""Small audits, written out for the cases that the demo does not have."""

from rudikpy.rules.formats.text import parse_rule
from rudikpy.rules.ruleset import rule_json


def rule(text, **measures):
    return rule_json(parse_rule(text)) | {"measures": measures}


def finding(triple, by, facts, score=0.9, **evidence):
    return dict(zip("spo", triple, strict=True), score=score, evidence=[{"rule": by["id"], "facts": facts, **evidence}])


def audit(**parts):
    empty = {"rules": [], "targets": [], "suspects": [], "predictions": [], "labels": {}}
    return {"format_version": 1, **empty, "run": {"complete": True, "source": "test"}, **parts}


def large(predicates=170, findings=10_000):
    rules = [rule(f"p{n}(b, a) => not p{n}(a, b)", confidence=0.9) for n in range(predicates)]
    suspects = [
        finding(
            (f"s{n}", f"p{n % predicates}", f"o{n}"), rules[n % predicates], [[f"o{n}", f"p{n % predicates}", f"s{n}"]]
        )
        for n in range(findings)
    ]
    targets = [
        {"predicate": f"p{n}", "facts": 1000 * n * n, "suspects": 100, "predictions": 0} for n in range(predicates)
    ]
    return audit(rules=rules, suspects=suspects, targets=targets)
