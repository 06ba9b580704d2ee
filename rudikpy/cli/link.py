import click

from rudikpy.cli.options import (
    SOURCE_GROUPS,
    Given,
    class_option,
    open_second,
    second_config_option,
    seeds_option,
    task_options,
)
from rudikpy.cli.output import Output, with_progress

FORMATS = ("table", "json", "csv", "nt", "sssom", "html")


@click.command()
@click.argument("left")
@click.argument("right")
@seeds_option
@class_option
@second_config_option
@task_options(FORMATS, *SOURCE_GROUPS, only=("compare_iris", "min_score", "max_facts"))
def link(
    out: Output,
    settings: Given,
    left: str,
    right: str,
    seeds: str | None,
    classes: tuple[str, ...],
    second_config: str | None,
) -> None:
    """Find the entities that two graphs share. -o links.nt writes owl:sameAs."""
    from rudikpy import api
    from rudikpy.cli.listing_views import deliver

    with open_second(right, second_config) as other:
        found = with_progress(api.link, left, other, seeds=seeds, classes=classes, **settings)
    deliver(found, out, settings)
