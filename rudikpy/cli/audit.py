from contextlib import nullcontext
from typing import Any

import click

from rudikpy.cli.options import (
    SOURCE_GROUPS,
    gathered,
    open_second,
    predicate_option,
    second_config_option,
    seeds_option,
    setting_options,
    source_argument,
)
from rudikpy.cli.output import Output, fail_above_option, output_options, progress_bar, unsafe_fixes_option
from rudikpy.cli.plan import plan_option, show_plan

FORMATS = ("table", "json", "csv", "update", "html", "shacl")


@click.command()
@source_argument
@predicate_option
@click.option("--against", metavar="OTHER", help="Link this second graph to the source, and take it as evidence.")
@seeds_option
@second_config_option
@fail_above_option
@click.option(
    "--fail-on-new", is_flag=True, help="Exit with status 4 if any suspect or anomaly is listed. For --baseline."
)
@unsafe_fixes_option
@plan_option
@output_options(*FORMATS)
@setting_options(
    "mining",
    "workers",
    "scoring",
    *SOURCE_GROUPS,
    only=(
        "model",
        "save_model",
        "encoder",
        "complete_labels",
        "baseline",
        "min_score",
        "aggregation",
        "limit",
        "compare_iris",
        "check",
        "skip_check",
    ),
)
def audit(
    source: tuple[str, ...],
    predicates: tuple[str, ...],
    against: str | None,
    seeds: str | None,
    second_config: str | None,
    fail_above: int | None,
    fail_on_new: bool,
    unsafe_fixes: bool,
    plan: bool,
    form: str | None,
    output: str | None,
    **flags: Any,
) -> None:
    """Mine rules, then list wrong and missing facts. Try -o report.html."""
    from rudikpy import api
    from rudikpy.cli.finding_views import deliver

    out, settings = Output(output, form, FORMATS), gathered(**flags)
    if plan:
        show_plan(source, out, settings, predicates, audit=True)
    with progress_bar() as progress, open_second(against, second_config) if against else nullcontext() as other:
        found = api.audit(source, predicates, against=other, seeds=seeds, progress=progress, **settings)
    deliver(found, out, settings, fail_above, unsafe_fixes=unsafe_fixes, fail_on_new=fail_on_new)
