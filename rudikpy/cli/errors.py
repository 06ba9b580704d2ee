from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, gathered, setting_options, source_argument
from rudikpy.cli.output import Output, fail_above_option, output_options, progress_bar, unsafe_fixes_option
from rudikpy.cli.plan import plan_option, show_plan

FORMATS = ("table", "json", "csv", "update", "html")


@click.command()
@source_argument
@click.argument("rules")
@fail_above_option
@unsafe_fixes_option
@plan_option
@output_options(*FORMATS)
@setting_options(
    *SOURCE_GROUPS, only=("cores", "model", "save_model", "encoder", "min_score", "limit", "max_facts", "seed")
)
def errors(
    source: tuple[str, ...],
    rules: str,
    fail_above: int | None,
    unsafe_fixes: bool,
    plan: bool,
    form: str | None,
    output: str | None,
    **flags: Any,
) -> None:
    """List the facts that are probably wrong. RULES may be `auto`."""
    from rudikpy import api
    from rudikpy.cli.finding_views import deliver

    out, settings = Output(output, form, FORMATS), gathered(**flags)
    if plan:
        show_plan(source, out, settings, rules=rules)
    with progress_bar() as progress:
        found = api.find_errors(source, rules, progress=progress, **settings)
    deliver(found, out, settings, fail_above, unsafe_fixes=unsafe_fixes)
