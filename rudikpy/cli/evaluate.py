from collections.abc import Callable
from typing import Any

import click

from rudikpy.cli.options import Given, task_options
from rudikpy.cli.output import Output, as_json, finish, with_progress
from rudikpy.cli.tables import Page

FORMATS = ("table", "json", "csv")
_LEARNING = ("strategy", "max_atoms", "constants", "aggregation", "encoder", "seed")


@click.group()
def evaluate() -> None:
    """Run a standard benchmark on train, validation and test files."""


def _split_options(*more: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        command = task_options(FORMATS, "cache", only=(*_LEARNING, "cores", "max_facts", "lenient", "encoding"))(
            command
        )
        command = click.option("--rules", metavar="FILE", help="Use these rules, and mine none.")(command)
        for name in reversed(("train", "valid", "test", *more)):
            command = click.option(f"--{name}", required=True, metavar="FILE")(command)
        return command

    return decorate


@evaluate.command()
@_split_options()
def links(out: Output, settings: Given, **files: Any) -> None:
    """Rank the missing end of each test triple: filtered MRR and hits, in both directions."""
    from rudikpy import api

    _report(with_progress(api.evaluate_links, **files, **settings), ("mrr", "hits@1", "hits@3", "hits@10"), out)


@evaluate.command()
@_split_options("valid-negatives", "test-negatives")
def claims(out: Output, settings: Given, **files: Any) -> None:
    """Tell true test triples from false ones: accuracy and F1."""
    from rudikpy import api

    _report(with_progress(api.evaluate_claims, **files, **settings), ("accuracy", "f1"), out)


def _report(result: dict[str, Any], figures: tuple[str, ...], out: Output) -> None:
    from rudikpy.textio.spreadsheets import as_csv

    parts = {"all": result} | {side: result[side] for side in ("objects", "subjects") if side in result}
    if out.format == "json":
        out.write(as_json(result))
    elif out.format == "csv":
        out.write(as_csv((*figures, "asked"), ([*map(part.get, figures), name] for name, part in parts.items())))
    else:
        page = Page(out.is_terminal)
        page.table(
            (*figures, ""), ([*(f"{part[f]:.3f}" for f in figures), name] for name, part in parts.items()), len(figures)
        )
        page.line(f"Ties: {result['ties']}." if "ties" in result else "--format json explains every verdict.")
        out.write(str(page))
    finish(result["run"])
