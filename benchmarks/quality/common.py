"""Running the audit as users do, and printing a table."""

import json
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.measuring import RUDIKPY, measured

LEFT_OUT = Path(__file__).parents[1] / "ranker" / "left_out.json"
"""For each graph that the ranker is fitted on, the weights that it has without that graph."""


def audit_unseen(name, source, *flags):
    """An audit by a ranker that was fitted without the graph of that name."""
    with tempfile.TemporaryDirectory() as folder:
        weights = Path(folder, "weights.json")
        weights.write_text(json.dumps(json.loads(LEFT_OUT.read_text(encoding="utf-8"))[name]), encoding="utf-8")
        return audit(source, "--weights", weights, *flags)


def audit(source, *flags):
    """Return the JSON of a cold audit."""
    with tempfile.TemporaryDirectory() as cache:
        command = [RUDIKPY, "audit", source, "--format", "json", "--cache-dir", cache, "--cores", 1, *flags]
        return json.loads(measured(command)[1])


def on_all_cores(function, items):
    """For work that other processes do."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(function, items))


def print_table(header, rows):
    print(_line(header))
    print("|---|" + "---:|" * (len(header) - 1))
    for row in rows:
        print(_line(row), flush=True)
    print()


def share(value):
    return "" if value is None else f"{value:.2f}".removeprefix("0")


def _line(cells):
    return f"| {' | '.join(map(str, cells))} |"
