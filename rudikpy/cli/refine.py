from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, gathered, setting_options, source_argument
from rudikpy.cli.output import Output, finish, output_options, progress_bar
from rudikpy.settings.declarations import Settings

FORMATS = ("table", "json", "csv", "text")


@click.command()
@source_argument
@click.argument("rules")
@output_options(*FORMATS)
@setting_options("refining", "scoring", *SOURCE_GROUPS, only=("seed",))
def refine(source: tuple[str, ...], rules: str, form: str | None, output: str | None, **flags: Any) -> None:
    """Add numeric and date intervals to rules where that makes them more confident."""
    from rudikpy import api
    from rudikpy.cli.rule_views import render_rules

    out, settings = Output(output, form, FORMATS), gathered(**flags)
    with progress_bar() as progress:
        refined = api.refine(source, rules, progress=progress, **settings)
    out.write(render_rules(refined, out, Settings().updated(settings).prefixes))
    finish(refined.run)
