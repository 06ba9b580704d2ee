"""Audits of real graphs and tables, with their errors left in."""

import operator
from functools import reduce

from benchmarks.quality.common import audit, on_all_cores, print_table
from benchmarks.quality.grading import grade_corrections, grade_labels, grade_table

# This graph has statements that are not valid Turtle, and is refused without the flag.
FLAGS = {"nobel": ["--lenient"]}


def report_labelled(data):
    _report(data, "labels.tsv", grade_labels)


def report_corrections(data):
    _report(data, "corrected.tsv", grade_corrections)


def report_tables(data):
    _report(data, "clean.csv", grade_table, with_sum=False)


def audit_folder(folder):
    table = folder / "dirty.csv"
    if table.exists():
        key = table.read_text(encoding="utf-8-sig").partition(",")[0]
        return audit(table, "--columns", f"wide:{key}")
    [graph] = folder.glob("graph.*")
    return audit(graph, *FLAGS.get(folder.name, ()))


def _report(data, truth, grade, *, with_sum=True):
    folders = sorted(path.parent for path in data.glob(f"*/{truth}"))
    if not folders:
        raise SystemExit(f"no folder of {data} has a {truth}")
    grades = on_all_cores(lambda folder: grade(folder, audit_folder(folder)), folders)
    rows = [[folder.name, *figures.values()] for folder, figures in zip(folders, grades, strict=True)]
    if with_sum:
        rows.append(["all", *(reduce(operator.add, (figures[name] for figures in grades)) for name in grades[0])])
    print_table(["graph", *grades[0]], rows)
