from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, gathered, predicate_option, setting_options, source_argument
from rudikpy.cli.output import Output, finish, output_options, progress_bar, tell
from rudikpy.cli.plan import plan_option, show_plan
from rudikpy.settings.declarations import Settings

FORMATS = ("table", "json", "csv", "text")


@click.command()
@source_argument
@predicate_option
@plan_option
@output_options(*FORMATS)
@setting_options("mining", "workers", *SOURCE_GROUPS)
def mine(
    source: tuple[str, ...], predicates: tuple[str, ...], plan: bool, form: str | None, output: str | None, **flags: Any
) -> None:
    """Mine positive and negative rules."""
    from rudikpy import api
    from rudikpy.cli.rule_views import render_rules

    out, settings = Output(output, form, FORMATS), gathered(**flags)
    if plan:
        show_plan(source, out, settings, predicates)
    with progress_bar() as progress:
        rules = api.mine(source, predicates, progress=progress, **settings)
    out.write(render_rules(rules, out, Settings().updated(settings).prefixes))
    if out.format != "table":
        for target in rules.targets:
            for kind, reason in target["no_rules"].items():
                if predicates or not rules:
                    tell(f"No {kind} rule for {target['predicate']}: {reason}.")
    finish(rules.run)
