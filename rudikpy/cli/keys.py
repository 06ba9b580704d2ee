import click

from rudikpy.cli.options import (
    SOURCE_GROUPS,
    Given,
    class_option,
    source_argument,
    task_options,
)
from rudikpy.cli.output import Output, with_progress

FORMATS = ("table", "json", "csv", "html")


@click.command()
@source_argument
@class_option
@click.option("--entity", metavar="ENTITY", help="List the fewest facts that single this entity out.")
@task_options(FORMATS, *SOURCE_GROUPS, only=("exceptions", "max_facts"))
def keys(out: Output, settings: Given, source: tuple[str, ...], classes: tuple[str, ...], entity: str | None) -> None:
    """Find the properties that tell the entities of a class apart."""
    from rudikpy import api
    from rudikpy.cli.listing_views import deliver

    found = with_progress(api.keys, source, classes, entity=entity, **settings)
    deliver(found, out, settings)
