from typing import Any

import click

from rudikpy.cli.options import setting_options


@click.command()
@click.option("--source", "sources", multiple=True, metavar="NAME=SOURCE", help="A source that clients may use.")
@click.option("--host", metavar="ADDRESS", help="Any but loopback needs RUDIKPY_SERVER_TOKEN.  [default: 127.0.0.1]")
@click.option("--port", type=int, help="[default: 8760]")
@click.option("--data-dir", metavar="DIR", help="Where the database and the cache are.  [default: rudikpy-data]")
@click.option("--allow-host", multiple=True, metavar="NAME", help="A host name that the server is reached by.")
@click.option("--workers", type=int, help="Most jobs at once.  [default: 2]")
@click.option("--upload-mb", type=float, metavar="MB", help="The largest upload; 0 turns them off.  [default: 100]")
@click.option("--audit-every-hours", type=float, metavar="HOURS", help="Audit each source again this often.")
@click.option("--audit-at", metavar="HH:MM", help="Audit each source every day at this time.")
@setting_options(only=("graph", "ignore", "rate", "contact", "cache_dir", "scheduler"))
def serve(sources: tuple[str, ...], config: str | None, **flags: Any) -> None:
    """Run the server, with its workbench and rule library."""
    from rudikpy.server import app
    from rudikpy.server.options import server_options
    from rudikpy.settings.declarations import DECLARATIONS

    settings = {name: value for name in flags.keys() & DECLARATIONS if (value := flags.pop(name)) is not None}
    app.serve(server_options(config, sources, flags, settings))
