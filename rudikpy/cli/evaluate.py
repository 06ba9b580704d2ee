from collections.abc import Callable
from typing import Any

import click

from rudikpy.cli.options import F, gathered, setting_options
from rudikpy.cli.output import Output, as_json, finish, output_options, progress_bar
from rudikpy.cli.tables import Page

FORMATS = ("table", "json", "csv")


@click.group()
def evaluate() -> None:
    """Run a standard benchmark on train, validation and test files."""


def _splits(*more: str) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        command = setting_options(
            "cache",
            only=(
                "cores",
                "strategy",
                "max_atoms",
                "constants",
                "aggregation",
                "encoder",
                "seed",
                "max_facts",
                "lenient",
                "encoding",
            ),
        )(command)
        command = output_options(*FORMATS)(command)
        command = click.option("--rules", metavar="FILE", help="Use these rules, and mine none.")(command)
        for name in reversed(("train", "valid", "test", *more)):
            command = click.option(f"--{name}", required=True, metavar="FILE")(command)
        return command

    return decorate


@evaluate.command()
@_splits()
def links(**given: Any) -> None:
    """Rank the missing end of each test triple: filtered MRR and hits, in both directions."""
    from rudikpy import api

    _report(api.evaluate_links, ("train", "valid", "test"), ("mrr", "hits@1", "hits@3", "hits@10"), given)


@evaluate.command()
@_splits("valid-negatives", "test-negatives")
def claims(**given: Any) -> None:
    """Tell true test triples from false ones: accuracy and F1."""
    from rudikpy import api

    _report(
        api.evaluate_claims, ("train", "valid", "test", "valid_negatives", "test_negatives"), ("accuracy", "f1"), given
    )


def _report(
    task: Callable[..., dict[str, Any]], files: tuple[str, ...], figures: tuple[str, ...], given: dict[str, Any]
) -> None:
    from rudikpy.textio.spreadsheets import as_csv

    out, paths, rules = (
        Output(given.pop("output"), given.pop("form"), FORMATS),
        [given.pop(name) for name in files],
        given.pop("rules"),
    )
    with progress_bar() as progress:
        result = task(*paths, rules=rules, progress=progress, **gathered(**given))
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
