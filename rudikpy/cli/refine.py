import click

from rudikpy.cli.options import SOURCE_GROUPS, Given, source_argument, task_options
from rudikpy.cli.output import Output, finish, with_progress
from rudikpy.settings.declarations import Settings

FORMATS = ("table", "json", "csv", "text")


@click.command()
@source_argument
@click.argument("rules")
@task_options(FORMATS, "refining", "scoring", *SOURCE_GROUPS, only=("seed",))
def refine(out: Output, settings: Given, source: tuple[str, ...], rules: str) -> None:
    """Add numeric and date intervals to rules where that makes them more confident."""
    from rudikpy import api
    from rudikpy.cli.rule_views import render_rules

    refined = with_progress(api.refine, source, rules, **settings)
    out.write(render_rules(refined, out, Settings().updated(settings).prefixes))
    finish(refined.run)
