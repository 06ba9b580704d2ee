from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, gathered, setting_options, source_argument
from rudikpy.cli.output import Output, output_options, progress_bar
from rudikpy.cli.plan import plan_option, show_plan

FORMATS = ("table", "json", "csv")


@click.command()
@source_argument
@click.argument("rules")
@click.argument("claims")
@click.option(
    "--evidence", metavar="FILE", help="Uncertain facts from outside: a triple and its probability on each line."
)
@click.option("--texts", multiple=True, metavar="PATH", help="Documents, or a folder of them, to quote as evidence.")
@plan_option
@output_options(*FORMATS)
@setting_options("scoring", *SOURCE_GROUPS, only=("cores", "model", "save_model", "encoder", "reasoner", "seed"))
def check(
    source: tuple[str, ...],
    rules: str,
    claims: str,
    evidence: str | None,
    texts: tuple[str, ...],
    plan: bool,
    form: str | None,
    output: str | None,
    **flags: Any,
) -> None:
    """Say of each claim whether it is true, false or undecided. RULES may be `auto`."""
    from rudikpy import api
    from rudikpy.cli.finding_views import deliver

    out, settings = Output(output, form, FORMATS), gathered(**flags)
    if plan:
        show_plan(source, out, settings, rules=rules)
    with progress_bar() as progress:
        found = api.check(source, rules, claims, evidence=evidence, texts=texts, progress=progress, **settings)
    deliver(found, out, settings)
