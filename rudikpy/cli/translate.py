import click

from rudikpy.cli.options import SOURCE_GROUPS, Given, task_options
from rudikpy.cli.output import Output, with_progress

FORMATS = ("table", "json", "text", "csv", "html")


@click.command()
@click.argument("rules")
@click.argument("target", nargs=-1, required=True)
@click.option("--mapping", required=True, metavar="FILE", help="What `align` wrote, SSSOM, OWL, or a table of pairs.")
@task_options(FORMATS, "scoring", *SOURCE_GROUPS, only=("seed",))
def translate(out: Output, settings: Given, rules: str, target: tuple[str, ...], mapping: str) -> None:
    """Put another graph's rules into the target's vocabulary, and measure them there."""
    from rudikpy import api
    from rudikpy.cli.listing_views import deliver

    found = with_progress(api.translate, target, rules, mapping, **settings)
    deliver(found, out, settings)
