"""How well and how fast `vet` judges a change, and what an audit costs after a small edit.

python -m benchmarks.vet [PART...]
"""

import json
import random
import re
import statistics
import tempfile
import time
from collections import Counter
from functools import partial
from pathlib import Path

import click

from benchmarks.graphs import read_graph, write_graph
from benchmarks.measuring import RUDIKPY, measured
from benchmarks.planted_changes import batches, is_named
from benchmarks.quality.common import on_all_cores, print_table
from tests import servers
from tests.data import real_graph
from tests.server.running import running

BATCHES = 100
TIMED_BATCHES = 5
EDITED_SHARE = 0.001


def vetted(source, model, batch):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        add, remove = write_graph(folder / "add.nt", batch.add), write_graph(folder / "remove.nt", batch.remove)
        flags = "--model", model, "--add", add, "--remove", remove, "--cores", 1, "--cache-dir", folder / "cache"
        return json.loads(measured([RUDIKPY, "vet", source, "--format", "json", *flags], statuses=(0, 4))[1])


def audited(source, folder, *flags):
    return measured([RUDIKPY, "audit", source, "--cache-dir", folder, "--format", "json", *flags], statuses=(0, 3))


def accuracy(folder):
    """royal92 on Virtuoso, with a saved model and an empty cache for each batch."""
    graph, true, wrong = batches(read_graph(real_graph("royal92")), BATCHES)
    path, model = write_graph(folder / "royal92.nt", graph), folder / "model.npz"
    (store := folder / "virtuoso").mkdir()
    with servers.virtuoso(store, {"royal92": path}) as url:
        audited(url, folder / "cache", "--save-model", model)
        of_true, of_wrong = (on_all_cores(partial(vetted, url, model), own) for own in (true, wrong))
    passed = sum(not found["suspects"] and not found["anomalies"] for found in of_true)
    missed = Counter(batch.kind for batch, found in zip(wrong, of_wrong, strict=True) if not is_named(batch, found))
    requests = max(found["run"]["requests"] for found in (*of_true, *of_wrong))
    row = requests, f"{passed} of {BATCHES}", f"{BATCHES - missed.total()} of {BATCHES}", dict(missed)
    print_table(["most requests", "true batches that pass", "errors named", "missed"], [row])


def copies(triples, times):
    """Each copy has entities and values of its own. With equal ones, any value would decide all the others."""
    subjects = {s for s, _, _ in triples}
    for number in range(times):
        own = {s: f"{s[:-1]}_{number}>" if number else s for s in subjects}
        yield from ((own[s], p, own.get(o) or shifted(o, number)) for s, p, o in triples)


def shifted(term, by):
    """A date some years earlier, or a number some percent larger."""
    if by and re.search(r"#(date|gYear|gYearMonth)>$", term):
        return re.sub(r'^"(\d{4})', lambda year: f'"{abs(int(year[1]) - 4 * by):04}', term)
    if by and (number := re.match(r'"(-?\d+(\.\d+)?)"\^\^', term)):
        value = float(number[1]) * (1 + by / 100)
        return term.replace(number[1], f"{value:f}" if number[2] else str(round(value)), 1)
    return term


def by_the_route(path, folder, held_out):
    """The median seconds for 100 facts, and for 10. Each batch is timed the second time."""
    folder.mkdir()
    with running(folder, f"--source=graph={path}") as server:
        job = server.submit("audit", "graph")
        while server.get(f"jobs/{job}")["state"] in ("queued", "running"):
            time.sleep(1)

        def seconds(facts):
            server.ask("POST", "sources/graph/vet", {"add": facts})
            started = time.perf_counter()
            server.ask("POST", "sources/graph/vet", {"add": facts})
            return time.perf_counter() - started

        starts = range(0, len(held_out), 100)
        return [statistics.median(seconds(held_out[n : n + size]) for n in starts) for size in (100, 10)]


def speed(folder):
    """db15k, and ten copies of it in one graph."""
    draw = random.Random(0)
    triples = sorted(read_graph(real_graph("db15k")))
    held_out = draw.sample(triples, 100 * TIMED_BATCHES)
    graph = sorted(set(triples).difference(held_out))
    path = write_graph(folder / "db15k.nt", graph)
    rows = [["a cold audit", cold := audited(path, folder / "cache")[0].wall]]
    edited = round(EDITED_SHARE * len(graph) / 2)
    write_graph(path, set(graph).difference(draw.sample(graph, edited)).union(held_out[:edited]))
    rows.append(["an audit after the edit", audited(path, folder / "cache")[0].wall])
    for times in (1, 10):
        larger = write_graph(folder / f"{times}.nt", copies(graph, times))
        medians = by_the_route(larger, folder / f"server{times}", held_out)
        rows += ([f"vet {size} facts, {times} x db15k", own] for size, own in zip((100, 10), medians, strict=True))
    print_table(["what", "seconds", "times faster"], [[name, f"{own:.2f}", f"{cold / own:.1f}"] for name, own in rows])


PARTS = {"accuracy": accuracy, "speed": speed}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(parts):
    for part in parts or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            PARTS[part](Path(folder))


if __name__ == "__main__":
    main()
