"""What a user can name as a source, and how each kind is identified and opened."""

import glob
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from rudikpy.context import Budget
from rudikpy.errors import InputError, UsageError, suggestion
from rudikpy.settings.declarations import PRESETS, Settings
from rudikpy.sources.cache.snapshots import digest
from rudikpy.sources.sparql import addresses
from rudikpy.sources.sparql.naming import Wrapper, identity, named_endpoint
from rudikpy.sources.sparql.service import Service

DEMO = "demo"
PathLike: TypeAlias = str | os.PathLike[str]
SourceLike: TypeAlias = PathLike | Sequence[PathLike] | Wrapper


@dataclass(frozen=True)
class Source:
    name: str
    """Safe to show and to store."""
    url: str | None = field(default=None, repr=False)
    paths: Sequence[Path] = ()

    def key(self, settings: Settings) -> str:
        reading = identity(settings) if self.url else (settings.lenient, settings.encoding)
        return digest(self.url or self.name, settings.graph, settings.blank_namespace, reading)

    def version(self) -> str:
        try:
            states = [(path, path.stat()) for path in self.paths]
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from error
        # The change time cannot be set back, so it catches an edit that keeps both size and date.
        return digest([(str(path), s.st_size, s.st_mtime_ns, s.st_ctime_ns) for path, s in states])

    def service(self, settings: Settings, folder: Path, budget: Budget) -> Service:
        # Imported late: a run that the cache answers needs neither.
        if self.url:
            from rudikpy.sources.sparql.endpoint import Endpoint

            return Endpoint(self.url, settings, budget, folder.parent)
        from rudikpy.sources.files.reading import GraphFiles
        from rudikpy.sources.files.store import EmbeddedStore

        return EmbeddedStore(folder / "store", GraphFiles(self.paths, settings), budget)


def resolve_source(source: SourceLike, options: Mapping[str, object]) -> tuple[Source, Settings]:
    """Return the source, and `options` laid over whatever settings it brings itself."""
    given = Settings().updated(options)
    parts: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    only = parts[0] if len(parts) == 1 else None
    url, carried = named_endpoint(only, given)
    if url:
        found = Source(addresses.shown(url), url=addresses.without_credentials(url))
    elif only == DEMO:
        found = Source(DEMO, paths=[Path(__file__).parents[1] / "demo" / "demo.ttl"])
    else:
        found = _files(parts)
    settings = Settings().updated(carried).updated(options)
    return found, settings.updated({"graph": settings.graph and settings.graph.strip("<> ")})


def _files(parts: Sequence[object]) -> Source:
    names, paths = [], []
    for part in parts:
        if not isinstance(part, str | os.PathLike):
            raise UsageError(f"a source is a URL, paths or a SPARQLWrapper, not {type(part).__name__}")
        if "://" in str(part):
            raise UsageError("a URL must start with http:// or https://, and cannot be combined with other sources")
        path = Path(part).expanduser().resolve()
        names.append(str(path))
        if path.is_dir():
            paths += _graph_files_in(path)
        elif path.is_file():
            paths.append(path)
        elif path.exists():
            raise InputError(f"{part} is not a regular file; save the data to one first")
        elif matches := glob.glob(str(path)):  # noqa: PTH207
            paths += map(Path, matches)
        else:
            near = suggestion(str(part), [DEMO, *PRESETS])
            raise InputError(f"{part} is not a file, a folder, an http(s) URL, a preset or '{DEMO}'.{near}")
    if not paths:
        raise UsageError("no source was given")
    return Source(" ".join(sorted(names)), paths=sorted(set(paths)))


def _graph_files_in(folder: Path) -> list[Path]:
    from rudikpy.sources.files.reading import SYNTAXES, TABLES
    from rudikpy.textio.opening import extension

    # Folders hold notes and settings too, so the extensions that say little are passed over.
    known = {*SYNTAXES, *TABLES} - {"txt", "json", "xml"}
    visible = (p for p in folder.rglob("*") if not any(part.startswith(".") for part in p.relative_to(folder).parts))
    if paths := [path for path in visible if extension(path) in known and path.is_file()]:
        return paths
    raise InputError(f"{folder} holds no graph file; .txt, .json and .xml files are read only when named")


def pinned(source: SourceLike, options: Mapping[str, object]) -> SourceLike:
    """Return the source in a form that means the same after the working folder has changed."""
    found, _ = resolve_source(source, options)
    if found.url or found.name == DEMO:
        return source
    parts: Sequence[Any] = source if isinstance(source, list | tuple) else [source]
    return [Path(part).expanduser().absolute() for part in parts]
