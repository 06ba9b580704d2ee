"""Sources that clients have uploaded. Each is one file, in a folder of the source's name."""

import re
from pathlib import Path

from rudikpy.server import job_store
from rudikpy.server.database import Database
from rudikpy.server.options import NAME, Schedule, ServedSource, ServerOptions
from rudikpy.server.problems import ProblemError

FOLDER = "uploads"
_TABLES = ("jobs", "rules", "findings", "layouts", "history")


def uploaded_sources(options: ServerOptions, data_dir: Path) -> dict[str, ServedSource]:
    # A draft's folder starts with a dot, as no name does.
    files = (file for file in sorted(data_dir.glob(f"{FOLDER}/*/*")) if re.fullmatch(NAME, file.parent.name))
    return {file.parent.name: served(file, options) for file in files}


def served(file: Path, options: ServerOptions) -> ServedSource:
    return ServedSource(file.parent.name, str(file), options.upload_settings, False, Schedule(), upload=file.name)


def has_records(database: Database, source: str) -> bool:
    return any(database.execute(f"SELECT 1 FROM {table} WHERE source = ?", (source,)).fetchone() for table in _TABLES)


def forget(database: Database, source: str) -> None:
    select = "SELECT 1 FROM jobs WHERE state IN (?, ?) AND ? IN (source, json_extract(shown, '$.other'))"
    if database.execute(select, (*job_store.ACTIVE, source)).fetchone():
        raise ProblemError(409, "a job is using this source; cancel it, or wait for its end")
    for table in _TABLES:
        database.execute(f"DELETE FROM {table} WHERE source = ?", (source,))
