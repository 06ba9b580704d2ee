from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, gathered, setting_options
from rudikpy.cli.output import Output, output_options, progress_bar

FORMATS = ("table", "json", "text", "csv", "html")


@click.command()
@click.argument("rules")
@click.argument("target", nargs=-1, required=True)
@click.option("--mapping", required=True, metavar="FILE", help="What `align` wrote, SSSOM, OWL, or a table of pairs.")
@output_options(*FORMATS)
@setting_options("scoring", *SOURCE_GROUPS, only=("seed",))
def translate(
    rules: str, target: tuple[str, ...], mapping: str, form: str | None, output: str | None, **flags: Any
) -> None:
    """Put another graph's rules into the target's vocabulary, and measure them there."""
    from rudikpy import api
    from rudikpy.cli.listing_views import deliver

    out, settings = Output(output, form, FORMATS), gathered(**flags)
    with progress_bar() as progress:
        found = api.translate(target, rules, mapping, progress=progress, **settings)
    deliver(found, out, settings)
