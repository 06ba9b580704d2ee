from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, class_option, gathered, setting_options, source_argument
from rudikpy.cli.output import Output, output_options, progress_bar

FORMATS = ("table", "json", "csv", "html")


@click.command()
@source_argument
@class_option
@click.option("--entity", metavar="ENTITY", help="List the fewest facts that single this entity out.")
@output_options(*FORMATS)
@setting_options(*SOURCE_GROUPS, only=("exceptions", "max_facts"))
def keys(
    source: tuple[str, ...],
    classes: tuple[str, ...],
    entity: str | None,
    form: str | None,
    output: str | None,
    **flags: Any,
) -> None:
    """Find the properties that tell the entities of a class apart."""
    from rudikpy import api
    from rudikpy.cli.listing_views import deliver

    out, settings = Output(output, form, FORMATS), gathered(**flags)
    with progress_bar() as progress:
        found = api.keys(source, classes, entity=entity, progress=progress, **settings)
    deliver(found, out, settings)
