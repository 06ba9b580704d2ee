"""The quality benchmark grades as the reference grader does, which comes with the real data."""

import json
import random
import subprocess
import sys

import pytest

from benchmarks.quality import grading
from benchmarks.quality.real_errors import audit_folder
from tests.data import shared

GRADERS = {"labels.tsv": grading.grade_labels, "corrected.tsv": grading.grade_corrections}


def assert_same_grades(folder, audit, tmp_path):
    grade = next((grade for name, grade in GRADERS.items() if (folder / name).exists()), grading.grade_table)
    truth = folder / "labels.tsv" if grade is grading.grade_labels else folder
    (tmp_path / "audit.json").write_text(json.dumps(audit))
    command = [sys.executable, shared("tools", "grade_audit.py"), truth, tmp_path / "audit.json"]
    expected = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    expected.pop("missed", None)
    ours = grade(folder, audit)
    assert {k: [v.hits, v.total] if isinstance(v, grading.Tally) else v for k, v in ours.items()} == expected


@pytest.mark.parametrize("name", ["nobel", "ethiopia", "hospital"])
@pytest.mark.slow
def test_a_real_audit(name, tmp_path):
    folder = shared("data", name)
    assert_same_grades(folder, audit_folder(folder), tmp_path)


@pytest.mark.parametrize("name", ["mondial", "qudt", "text2kg", "qudt-2023", "pokemon", "states"])
def test_a_made_up_audit_with_groups_of_any_size(name, tmp_path):
    folder = shared("data", name)
    draw = random.Random(name)
    rows = [line.split("\t") for path in folder.glob("*.tsv") for line in path.read_text().split("\n")[:400] if line]
    header = next(row for row in rows if {"s", "p", "o"} <= set(row))
    start = header.index("s")
    facts = [row[start : start + 3] for row in rows if len(row) >= start + 3]

    def anomaly():
        own = draw.choices(facts, k=draw.choice([0, 1, 1, 2, 5, 25]))
        absent = [] if own else [draw.choice(facts)[:2]]
        entry = {"facts": own, "fix": draw.sample(facts, 2), "absent": absent, "count": len(own + absent)}
        return entry | {"score": draw.random(), "about": draw.choice(facts)[0]}

    def triples(count):
        return [dict(zip("spo", draw.choice(facts), strict=True), score=draw.random()) for _ in range(count)]

    audit = {"suspects": triples(30), "anomalies": [anomaly() for _ in range(90)], "predictions": triples(150)}
    assert_same_grades(folder, audit, tmp_path)
