import click

from rudikpy.cli.options import SOURCE_GROUPS, Given, source_argument, task_options
from rudikpy.cli.output import Output, with_progress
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
@task_options(
    FORMATS, "scoring", *SOURCE_GROUPS, only=("cores", "model", "save_model", "encoder", "weights", "reasoner", "seed")
)
def check(
    out: Output,
    settings: Given,
    source: tuple[str, ...],
    rules: str,
    claims: str,
    evidence: str | None,
    texts: tuple[str, ...],
    plan: bool,
) -> None:
    """Say of each claim whether it is true, false or undecided. RULES may be `auto`."""
    from rudikpy import api
    from rudikpy.cli.finding_views import deliver

    if plan:
        show_plan(source, out, settings, rules=rules)
    found = with_progress(api.check, source, rules, claims, evidence=evidence, texts=texts, **settings)
    deliver(found, out, settings)
