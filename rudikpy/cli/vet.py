import click

from rudikpy.cli.options import SOURCE_GROUPS, Given, source_argument, task_options
from rudikpy.cli.output import Output, with_progress

FORMATS = ("table", "json", "csv", "markdown", "html")


@click.command()
@source_argument
@click.option("--add", multiple=True, metavar="FILE", help="Facts that the change adds.")
@click.option("--remove", multiple=True, metavar="FILE", help="Facts that it removes.")
@click.option("--new", multiple=True, metavar="FILE", help="The graph's new version, in the place of those two.")
@task_options(
    FORMATS,
    "mining",
    "scoring",
    *SOURCE_GROUPS,
    only=("cores", "model", "encoder", "weights", "min_score", "limit", "ignore", "check", "skip_check"),
)
def vet(
    out: Output,
    settings: Given,
    source: tuple[str, ...],
    add: tuple[str, ...],
    remove: tuple[str, ...],
    new: tuple[str, ...],
) -> None:
    """List the findings that a change would bring or end. Exits with 4 if it brings any."""
    from rudikpy import api
    from rudikpy.cli.finding_views import deliver

    found = with_progress(api.vet, source, add=add or None, remove=remove or None, new=new or None, **settings)
    deliver(found, out, settings)
