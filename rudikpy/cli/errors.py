import click

from rudikpy.cli.options import SOURCE_GROUPS, Given, source_argument, task_options
from rudikpy.cli.output import (
    Output,
    fail_above_option,
    unsafe_fixes_option,
    with_progress,
)
from rudikpy.cli.plan import plan_option, show_plan

FORMATS = ("table", "json", "csv", "update", "html", "markdown")


@click.command()
@source_argument
@click.argument("rules")
@fail_above_option
@unsafe_fixes_option
@plan_option
@task_options(
    FORMATS,
    *SOURCE_GROUPS,
    only=("cores", "model", "save_model", "encoder", "min_score", "weights", "limit", "ignore", "max_facts", "seed"),
)
def errors(
    out: Output,
    settings: Given,
    source: tuple[str, ...],
    rules: str,
    fail_above: int | None,
    unsafe_fixes: bool,
    plan: bool,
) -> None:
    """List the facts that are probably wrong. RULES may be `auto`."""
    from rudikpy import api
    from rudikpy.cli.finding_views import deliver

    if plan:
        show_plan(source, out, settings, rules=rules)
    found = with_progress(api.find_errors, source, rules, **settings)
    deliver(found, out, settings, fail_above, unsafe_fixes=unsafe_fixes)
