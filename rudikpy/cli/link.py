from typing import Any

import click

from rudikpy.cli.options import (
    SOURCE_GROUPS,
    class_option,
    gathered,
    open_second,
    second_config_option,
    seeds_option,
    setting_options,
)
from rudikpy.cli.output import Output, output_options, progress_bar

FORMATS = ("table", "json", "csv", "nt", "sssom", "html")


@click.command()
@click.argument("left")
@click.argument("right")
@seeds_option
@class_option
@second_config_option
@output_options(*FORMATS)
@setting_options(*SOURCE_GROUPS, only=("compare_iris", "min_score", "max_facts"))
def link(
    left: str,
    right: str,
    seeds: str | None,
    classes: tuple[str, ...],
    second_config: str | None,
    form: str | None,
    output: str | None,
    **flags: Any,
) -> None:
    """Find the entities that two graphs share. -o links.nt writes owl:sameAs."""
    from rudikpy import api
    from rudikpy.cli.listing_views import deliver

    out, settings = Output(output, form, FORMATS), gathered(**flags)
    with progress_bar() as progress, open_second(right, second_config) as other:
        found = api.link(left, other, seeds=seeds, classes=classes, progress=progress, **settings)
    deliver(found, out, settings)
