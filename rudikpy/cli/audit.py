from contextlib import nullcontext, suppress
from pathlib import Path
from typing import Any

import click

from rudikpy.cli.options import (
    SOURCE_GROUPS,
    Given,
    open_second,
    predicate_option,
    second_config_option,
    seeds_option,
    source_argument,
    task_options,
)
from rudikpy.cli.output import (
    Output,
    fail_above_option,
    unsafe_fixes_option,
    with_progress,
)
from rudikpy.cli.plan import plan_option, show_plan

FORMATS = ("table", "json", "csv", "update", "html", "markdown", "shacl", "quickstatements")


@click.command()
@source_argument
@predicate_option
@click.option("--class", "classes", multiple=True, metavar="CLASS", help="Only its entities, and its subclasses'.")
@click.option("--entity", "named", multiple=True, metavar="ENTITY", help="Only this entity.")
@click.option("--entities", "listed", type=click.Path(path_type=Path), metavar="FILE", help="Only those in this file.")
@click.option("--select", metavar="QUERY", help="Only the entities in the first column of this SELECT query.")
@click.option("--against", metavar="OTHER", help="Link this second graph to the source, and take it as evidence.")
@seeds_option
@second_config_option
@fail_above_option
@click.option(
    "--fail-on-new", is_flag=True, help="Exit with status 4 if any suspect or anomaly is listed. For --baseline."
)
@unsafe_fixes_option
@plan_option
@task_options(
    FORMATS, "mining", "workers", "scoring", "findings", *SOURCE_GROUPS, only=("compare_iris",), but=("reasoner",)
)
def audit(
    out: Output,
    settings: Given,
    source: tuple[str, ...],
    predicates: tuple[str, ...],
    classes: tuple[str, ...],
    named: tuple[str, ...],
    listed: Path | None,
    select: str | None,
    against: str | None,
    seeds: str | None,
    second_config: str | None,
    fail_above: int | None,
    fail_on_new: bool,
    unsafe_fixes: bool,
    plan: bool,
) -> None:
    """Mine rules, then list wrong and missing facts. Try -o report.html."""
    from rudikpy import api
    from rudikpy.cli.finding_views import deliver
    from rudikpy.cli.live import LiveFindings

    scope: dict[str, Any] = {"classes": classes, "entities": [*named, *([listed] if listed else [])], "select": select}
    if plan:
        show_plan(source, out, settings, predicates, audit=True, **scope)
    live = LiveFindings()
    try:
        with open_second(against, second_config) if against else nullcontext() as other:
            found = with_progress(
                api.audit, source, predicates, against=other, seeds=seeds, so_far=live.show, **scope, **settings
            )
    except KeyboardInterrupt:
        if live.latest:
            with suppress(click.exceptions.Exit):
                deliver(live.latest, out, settings, unsafe_fixes=unsafe_fixes)
        raise
    deliver(found, out, settings, fail_above, unsafe_fixes=unsafe_fixes, fail_on_new=fail_on_new)
