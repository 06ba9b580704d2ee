"""Uploading a file as a source, and removing it again."""

import asyncio
import re
import shutil
import tempfile
from functools import partial
from pathlib import Path

from rudikpy.readers.formats import format_of
from rudikpy.rules.ruleset import Json
from rudikpy.server import models, schemas, uploads
from rudikpy.server.options import NAME
from rudikpy.server.problems import ProblemError
from rudikpy.server.routing import API, Call, Routes
from rudikpy.server.service_routes import cache_of
from rudikpy.textio.opening import InputFile

MAX_UPLOADS = 20
MAX_FILENAME_BYTES = 200  # File systems allow 255.
_SOURCE = f"{API}/sources/{{source}}"

routes = Routes()


@routes.add("GET", f"{API}/uploads", returns=schemas.record(most_mb=schemas.NUMBER))
async def get_upload_limit(call: Call) -> Json:
    """Say how large an upload may be. It is 0 if they are turned off."""
    return {"most_mb": call.state.options.upload_mb}


@routes.add(
    "PUT",
    _SOURCE,
    query={"filename": schemas.NAME},
    returns=schemas.record(name=schemas.TEXT),
    status=201,
    problems=[409, 413, 507],
)
async def upload_source(call: Call) -> Json:
    """Make a new source of the body, which is the bytes of a file. The extension of `filename` tells its format."""
    state, name, filename = call.state, call.path["source"], call.query.get("filename", "")
    _check_names(name, filename)
    _check_room(call, name)
    folder = state.folder / uploads.FOLDER
    try:
        folder.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".", dir=folder) as scratch:
            draft = Path(scratch, name, filename)
            await _receive(call, draft)
            await asyncio.to_thread(format_of, InputFile(draft, filename), None, None)
            # Another upload may have ended meanwhile.
            _check_room(call, name)
            draft.parent.rename(folder / name)
    except ConnectionError:
        raise
    except OSError as error:
        raise ProblemError(507, f"the file could not be stored: {error.strerror}") from error
    state.add_source(uploads.served(folder / name / filename, state.options))
    return {"name": name}


def _check_names(name: str, filename: str) -> None:
    if not re.fullmatch(NAME, name):
        raise ProblemError(400, "a source's name has up to 64 letters, digits, dots and dashes")
    if not re.fullmatch(r"[^./\\\x00-\x1f][^/\\\x00-\x1f]*", filename) or len(filename.encode()) > MAX_FILENAME_BYTES:
        raise ProblemError(400, f"give a filename of up to {MAX_FILENAME_BYTES} bytes, with no folder")


def _check_room(call: Call, name: str) -> None:
    state = call.state
    if not state.options.upload_mb:
        raise ProblemError(403, "this server takes no uploads")
    # Removing the upload would take the verdicts of an earlier source with it.
    if name in state.sources or uploads.has_records(state.reader, name):
        raise ProblemError(409, "there is or was a source of that name; choose another")
    if sum(bool(source.upload) for source in state.sources.values()) >= MAX_UPLOADS:
        raise ProblemError(409, f"the server holds {MAX_UPLOADS} uploads; remove one first")


async def _receive(call: Call, path: Path) -> None:
    most_mb = call.state.options.upload_mb
    too_large = ProblemError(413, f"an upload may have {most_mb:g} MB; a compressed file counts as it is")
    if (call.request.content_length or 0) > most_mb * 1e6:
        raise too_large
    path.parent.mkdir()
    with path.open("wb") as file:
        async for chunk in call.request.content.iter_any():
            if file.tell() + len(chunk) > most_mb * 1e6:
                raise too_large
            file.write(chunk)
        if not file.tell():
            raise ProblemError(400, "the file is empty")


@routes.add("DELETE", _SOURCE, status=204, problems=[409])
async def remove_source(call: Call) -> None:
    """Remove an uploaded source, with its rules, findings, verdicts and jobs."""
    state = call.state
    source = state.source(call.source)
    if not source.upload:
        raise ProblemError(403, "only an uploaded source can be removed; this one is in the configuration")
    cache, cached_as = cache_of(call)
    # No job can be queued for it from here on.
    state.drop_source(source.name)
    try:
        await state.write(partial(uploads.forget, source=source.name))
    except Exception:
        state.add_source(source)
        raise
    models.path_of(state.folder, source.name).unlink(missing_ok=True)
    shutil.rmtree(Path(source.location).parent)
    await asyncio.to_thread(cache.clear, cached_as)
