from typing import Any

import click

from rudikpy.cli.options import (
    SOURCE_GROUPS,
    gathered,
    open_second,
    second_config_option,
    seeds_option,
    setting_options,
)
from rudikpy.cli.output import Output, output_options, progress_bar

FORMATS = ("table", "json", "csv", "sssom", "owl", "html")


@click.command()
@click.argument("left")
@click.argument("right")
@seeds_option
@second_config_option
@output_options(*FORMATS)
@setting_options(*SOURCE_GROUPS, only=("compare_iris", "max_facts"))
def align(
    left: str,
    right: str,
    seeds: str | None,
    second_config: str | None,
    form: str | None,
    output: str | None,
    **flags: Any,
) -> None:
    """Find which predicates, classes and values of two graphs correspond."""
    from rudikpy import api
    from rudikpy.cli.listing_views import deliver

    out, settings = Output(output, form, FORMATS), gathered(**flags)
    with progress_bar() as progress, open_second(right, second_config) as other:
        found = api.align(left, other, seeds=seeds, progress=progress, **settings)
    deliver(found, out, settings)
