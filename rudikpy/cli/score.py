from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, gathered, setting_options, source_argument
from rudikpy.cli.output import Output, finish, output_options, progress_bar
from rudikpy.cli.plan import plan_option, show_plan
from rudikpy.settings.declarations import Settings

FORMATS = ("table", "json", "csv")


@click.command()
@source_argument
@click.argument("rules")
@plan_option
@output_options(*FORMATS)
@setting_options("scoring", "workers", *SOURCE_GROUPS, only=("seed",))
def score(source: tuple[str, ...], rules: str, plan: bool, form: str | None, output: str | None, **flags: Any) -> None:
    """Measure rules over the whole graph."""
    from rudikpy import api
    from rudikpy.cli.rule_views import render_rules

    out, settings = Output(output, form, FORMATS), gathered(**flags)
    if plan:
        show_plan(source, out, settings, rules=rules)
    with progress_bar() as progress:
        scored = api.score(source, rules, progress=progress, **settings)
    out.write(render_rules(scored, out, Settings().updated(settings).prefixes))
    finish(scored.run)
