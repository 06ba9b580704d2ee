import click

from rudikpy.cli.options import (
    SOURCE_GROUPS,
    Given,
    open_second,
    second_config_option,
    seeds_option,
    task_options,
)
from rudikpy.cli.output import Output, with_progress

FORMATS = ("table", "json", "csv", "sssom", "owl", "html")


@click.command()
@click.argument("left")
@click.argument("right")
@seeds_option
@second_config_option
@task_options(FORMATS, *SOURCE_GROUPS, only=("compare_iris", "max_facts"))
def align(out: Output, settings: Given, left: str, right: str, seeds: str | None, second_config: str | None) -> None:
    """Find which predicates, classes and values of two graphs correspond."""
    from rudikpy import api
    from rudikpy.cli.listing_views import deliver

    with open_second(right, second_config) as other:
        found = with_progress(api.align, left, other, seeds=seeds, **settings)
    deliver(found, out, settings)
