import time
from typing import Any

import click

from rudikpy.cli.options import Given, gather_settings, setting_options, task_options
from rudikpy.cli.output import Output, as_json, tell
from rudikpy.cli.tables import Page
from rudikpy.settings.declarations import Settings

FORMATS = ("table", "json", "csv")


@click.group()
def cache() -> None:
    """Show or clear the cache."""


@cache.command()
@task_options(FORMATS, only=("cache_dir",))
def info(out: Output, settings: Given) -> None:
    """List what is cached."""
    from rudikpy.sources.cache.snapshots import CacheFolder
    from rudikpy.textio.spreadsheets import as_csv

    folder = CacheFolder(Settings().updated(settings))
    rows = [
        (s.size(), time.strftime("%Y-%m-%d %H:%M", time.localtime(s.created)), s.source) for s in folder.snapshots()
    ]
    header = ("bytes", "created", "source")
    total = sum(row[0] for row in rows)
    if out.format == "json":
        sources = [dict(zip(header, row, strict=True)) for row in rows]
        out.write(as_json({"folder": str(folder.root), "bytes": total, "sources": sources}))
    elif out.format == "csv":
        out.write(as_csv(header, rows))
    else:
        page = Page(out.is_terminal)
        page.heading(f"{folder.root}: {total / 1e6:,.1f} MB")
        if rows:
            page.table(["MB", *header[1:]], ([f"{size / 1e6:,.1f}", *rest] for size, *rest in rows), 1)
        out.write(str(page))


@cache.command()
@click.argument("source", required=False)
@setting_options(only=("cache_dir",))
def clear(source: str | None, **flags: Any) -> None:
    """Remove what is cached for SOURCE, or for every source."""
    from rudikpy.sources.cache.snapshots import CacheFolder
    from rudikpy.sources.source import resolve_source

    settings = Settings().updated(gather_settings(**flags))
    folder = CacheFolder(settings)
    if source and source not in {snapshot.source for snapshot in folder.snapshots()}:
        # Nothing is sent, so no contact is needed.
        source = resolve_source(source, {"contact": "-"})[0].name
    removed, in_use = folder.clear(source)
    tell(f"Removed {len(removed)} from {folder.root}." + (f" Kept {len(in_use)} in use." if in_use else ""))
