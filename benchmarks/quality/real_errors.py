"""Audits of real graphs and tables, with their errors left in."""

import operator
from functools import reduce
from itertools import starmap

from benchmarks.quality.common import audit_unseen, on_all_cores, print_table
from benchmarks.quality.grading import (
    History,
    Tally,
    corrected_by_score,
    doubts_in,
    grade_corrections,
    grade_labels,
    grade_table,
    wrong_cells,
)

# This graph has statements that are not valid Turtle, and is refused without the flag.
FLAGS = {"nobel": ["--lenient"]}


def report_labelled(data):
    _report(data, "labels.tsv", grade_labels)


def report_corrections(data):
    audits = _report(data, "corrected.tsv", grade_corrections)
    tallies = [corrected_by_score(folder, found) for folder, found in audits.items()]
    print_table(
        ["scored about", *tallies[0]],
        [["later corrected", *(sum((t[s] for t in tallies), Tally()) for s in tallies[0])]],
    )


def report_tables(data):
    _report(data, "clean.csv", grade_table, with_sum=False)


def report_reach(data):
    """What is found at all, however low it ranks."""

    def reach(folder):
        found = audit_folder(folder, "--min-score", 0, "--limit", 1_000_000)
        corrected = History(folder).replacements.keys()
        counted = {rule["id"] for rule in found["rules"] if rule["kind"] == "dependency" or "cases" in rule["measures"]}
        suspects = [s for s in found["suspects"] if any(entry["rule"] in counted for entry in s["evidence"])]
        anomalies = [
            a for a in found["anomalies"] if a["check"] in ("dependencies", "violations") or a.get("rule") in counted
        ]
        others = [a for a in found["anomalies"] if a["check"] != "links"]
        by_checks = _doubted({"suspects": found["suspects"], "anomalies": others})
        by_rules = _doubted({"suspects": suspects, "anomalies": anomalies})
        hits = [f"{len(corrected & facts):,} of {len(facts):,}" for facts in (by_checks, by_rules)]
        return [folder.name, len(corrected), *hits, f"{len(by_rules) / found['size']['facts']:.2%}"]

    rows = on_all_cores(reach, sorted(path.parent for path in data.glob("*/corrected.tsv")))
    print_table(["graph", "corrected", "doubted, and corrected", "by dependencies and denials", "of all facts"], rows)


def _doubted(found):
    return {fact for doubt in doubts_in(found) for fact in doubt.facts}


def audit_folder(folder, *flags):
    table = folder / "dirty.csv"
    if table.exists():
        return audit_unseen(folder.name, table, "--columns", f"wide:{wrong_cells(folder)[0]}")
    [graph] = folder.glob("graph.*")
    return audit_unseen(folder.name, graph, *FLAGS.get(folder.name, ()), *flags)


def _report(data, truth, grade, *, with_sum=True):
    folders = sorted(path.parent for path in data.glob(f"*/{truth}"))
    if not folders:
        raise SystemExit(f"no folder of {data} has a {truth}")
    audits = dict(zip(folders, on_all_cores(audit_folder, folders), strict=True))
    grades = list(starmap(grade, audits.items()))
    rows = [[folder.name, *figures.values()] for folder, figures in zip(folders, grades, strict=True)]
    if with_sum:
        rows.append(["all", *(reduce(operator.add, (figures[name] for figures in grades)) for name in grades[0])])
    print_table(["graph", *grades[0]], rows)
    return audits
