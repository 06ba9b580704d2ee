from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, Given, source_argument, task_options
from rudikpy.cli.output import Output, as_json, finish, with_progress
from rudikpy.cli.tables import Page

FORMATS = ("table", "json", "csv")
SHOWN_TYPES = 30


@click.command()
@source_argument
@task_options(FORMATS, *SOURCE_GROUPS)
def inspect(out: Output, settings: Given, source: tuple[str, ...]) -> None:
    """Show a source's engine, limits, predicates and types."""
    from rudikpy import api
    from rudikpy.textio.spreadsheets import as_csv

    found = with_progress(api.inspect, source, **settings)
    if out.format == "json":
        out.write(as_json(found))
    elif out.format == "csv":
        out.write(
            as_csv(["predicate", "label", "facts", "in_bodies"], [[*row.values()] for row in found["predicates"]])
        )
    else:
        out.write(_tables(found, Page(out.is_terminal)))
    finish(found["run"])


def _tables(found: dict[str, Any], page: Page) -> str:
    from rudikpy.rdf.names import Names
    from rudikpy.rdf.terms import parse_term

    predicates = {parse_term(row["predicate"]): row for row in found["predicates"]}
    types = {parse_term(row["type"]): row for row in found["types"][:SHOWN_TYPES]}
    names = Names([*predicates, *types], {term: row["label"] for term, row in (predicates | types).items()})
    page.heading(f"{found['source']} ({found['engine']})")
    limits = [f"{n:,g} {name.replace('_', ' ')}" for name, n in found["limits"].items() if n]
    if limits:
        page.line(f"Limits: {', '.join(limits)}")
    if not found["exact"]:
        page.line("The source is too large to count, so these counts are from a first part of it.")
    page.heading(f"{len(predicates):,} predicates")
    rows = (
        [f"{row['facts']:,}", names.short(p), "" if row["in_bodies"] else "not in rule bodies"]
        for p, row in predicates.items()
    )
    page.table(["facts", "predicate", ""], rows, 1)
    page.heading(
        f"{len(found['types']):,} types" + (f", the {SHOWN_TYPES} largest" if found["types"][SHOWN_TYPES:] else "")
    )
    if types:
        page.table(["entities", "type"], ([f"{row['entities']:,}", names.short(t)] for t, row in types.items()), 1)
    page.line()
    for line in names.legend():
        page.line(line)
    return str(page)
