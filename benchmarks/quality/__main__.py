"""Every figure of docs/quality.md, as Markdown tables.

python -m benchmarks.quality [PART...]
"""

from pathlib import Path

import click

from benchmarks.quality import (
    blame,
    calibration,
    completeness,
    conditional,
    gate,
    intervals,
    noise,
    one_predicate,
    real_errors,
    wrong_links,
)
from tests.data import SHARED

PARTS = {
    "labelled": real_errors.report_labelled,
    "corrections": real_errors.report_corrections,
    "tables": real_errors.report_tables,
    "reach": real_errors.report_reach,
    "noise": noise.report_errors,
    "wrong-examples": noise.report_examples,
    "gate": gate.report,
    "blame": blame.report,
    "wrong-links": wrong_links.report,
    "calibration": calibration.report,
    "one-predicate": one_predicate.report,
    "conditional": conditional.report,
    "completeness": completeness.report,
    "intervals": intervals.report,
}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--data", default=SHARED / "data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(parts, data):
    for part in parts or PARTS:
        print(f"## {part}\n", flush=True)
        PARTS[part](data)


if __name__ == "__main__":
    main()
