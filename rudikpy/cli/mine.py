import click

from rudikpy.cli.options import (
    SOURCE_GROUPS,
    Given,
    predicate_option,
    source_argument,
    task_options,
)
from rudikpy.cli.output import Output, finish, tell, with_progress
from rudikpy.cli.plan import plan_option, show_plan
from rudikpy.settings.declarations import Settings

FORMATS = ("table", "json", "csv", "text")


@click.command()
@source_argument
@predicate_option
@plan_option
@task_options(FORMATS, "mining", "workers", *SOURCE_GROUPS)
def mine(out: Output, settings: Given, source: tuple[str, ...], predicates: tuple[str, ...], plan: bool) -> None:
    """Mine positive and negative rules."""
    from rudikpy import api
    from rudikpy.cli.rule_views import render_rules

    if plan:
        show_plan(source, out, settings, predicates)
    rules = with_progress(api.mine, source, predicates, **settings)
    out.write(render_rules(rules, out, Settings().updated(settings).prefixes))
    if out.format != "table":
        for target in rules.targets:
            for kind, reason in target["no_rules"].items():
                if predicates or not rules:
                    tell(f"No {kind} rule for {target['predicate']}: {reason}.")
    finish(rules.run)
