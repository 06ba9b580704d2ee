"""Fit the ranker's weights, and those for each real graph that have not seen it.

python -m benchmarks.ranker [-o FILE]
"""

import json
import operator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import click

from benchmarks.quality.common import LEFT_OUT
from benchmarks.ranker.fitting import fit
from benchmarks.ranker.harvest import capped, made_up_sources, real_sources
from rudikpy.tasks.weights import SHIPPED
from tests.data import SHARED


def harvest(sources):
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        return dict(zip(sources, pool.map(operator.call, sources.values()), strict=True))


def write_weights(real, made_up, output):
    """Two releases of one graph, or two graphs from one source, share a first word. They are left out together."""

    def weights(left_out):
        kept = [capped(own) for name, own in real.items() if name.partition("-")[0] != left_out]
        return fit([example for own in (*kept, *made_up.values()) for example in own])

    output.write_text(json.dumps(weights(None), indent=1) + "\n", encoding="utf-8")
    rows = (f"{json.dumps(name)}: {json.dumps(weights(name.partition('-')[0]))}" for name in sorted(real))
    LEFT_OUT.write_text("{\n" + ",\n".join(rows) + "\n}\n", encoding="utf-8")


@click.command(help=__doc__)
@click.option("--data", default=SHARED / "data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-o", "--output", default=SHIPPED, type=click.Path(dir_okay=False, path_type=Path))
def main(data, output):
    write_weights(harvest(real_sources(data)), harvest(made_up_sources(data)), output)


if __name__ == "__main__":
    main()
