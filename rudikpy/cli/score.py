import click

from rudikpy.cli.options import SOURCE_GROUPS, Given, source_argument, task_options
from rudikpy.cli.output import Output, finish, with_progress
from rudikpy.cli.plan import plan_option, show_plan
from rudikpy.settings.declarations import Settings

FORMATS = ("table", "json", "csv")


@click.command()
@source_argument
@click.argument("rules")
@plan_option
@task_options(FORMATS, "scoring", "workers", *SOURCE_GROUPS, only=("seed",))
def score(out: Output, settings: Given, source: tuple[str, ...], rules: str, plan: bool) -> None:
    """Measure rules over the whole graph."""
    from rudikpy import api
    from rudikpy.cli.rule_views import render_rules

    if plan:
        show_plan(source, out, settings, rules=rules)
    scored = with_progress(api.score, source, rules, **settings)
    out.write(render_rules(scored, out, Settings().updated(settings).prefixes))
    finish(scored.run)
