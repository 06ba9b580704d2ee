from typing import Any

import click

from rudikpy.cli.options import (
    SOURCE_GROUPS,
    Given,
    predicate_option,
    source_argument,
    task_options,
)
from rudikpy.cli.output import Output, as_json, finish, progress_bar
from rudikpy.cli.tables import Page

FORMATS = ("table", "json", "csv")
SHOWN_EXAMPLES = 3


@click.command()
@source_argument
@predicate_option
@task_options(FORMATS, *SOURCE_GROUPS, only=("complete_labels", "min_facts", "max_facts", "seed"))
def completeness(out: Output, settings: Given, source: tuple[str, ...], predicates: tuple[str, ...]) -> None:
    """Say whose lists of objects are complete, and by which rule."""
    from rudikpy import session
    from rudikpy.textio.spreadsheets import as_csv

    with progress_bar() as progress, session.open(source, progress=progress, **settings) as graph:
        found = graph.completeness(predicates)
    if out.format == "json":
        out.write(as_json(found))
    elif out.format == "csv":
        out.write(as_csv(found.columns, found.rows()))
    else:
        out.write(_table(found, Page(out.is_terminal)))
    finish(found["run"])


def _table(found: dict[str, Any], page: Page) -> str:
    from rudikpy.rdf.terms import name_of, parse_term

    subjects: dict[int, list[str]] = {}
    for entry in found["completeness"]:
        subjects.setdefault(entry["rule"], []).append(entry["s"])
    for predicate in dict.fromkeys(rule["p"] for rule in found["rules"]):
        page.heading(name_of(parse_term(predicate)))
        rows = []
        rules = (rule for rule in found["rules"] if rule["p"] == predicate and rule["id"] in subjects)
        for rule in sorted(rules, key=lambda rule: (rule["complete"], -rule["confidence"])):
            ours = subjects[rule["id"]]
            verdict = "complete" if rule["complete"] else "incomplete"
            rows.append(
                [
                    f"{len(ours):,}",
                    f"{rule['confidence']:.2f}",
                    f"{verdict} if it {', '.join(rule['conditions']) or 'exists'}",
                ]
            )
            if not rule["complete"]:
                rows.append(["", "", "    such as " + ", ".join(name_of(parse_term(s)) for s in ours[:SHOWN_EXAMPLES])])
        page.table(["subjects", "confidence", "a subject's list is"], rows, 2)
    return str(page)
