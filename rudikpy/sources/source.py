"""What a user can name as a source, and how each kind is identified and opened."""

import glob
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from rudikpy.context import Budget
from rudikpy.errors import InputError, UsageError, suggestion
from rudikpy.readers.extensions import openke_names_beside
from rudikpy.readers.folders import list_folder
from rudikpy.readers.unread import Unread
from rudikpy.settings.declarations import PRESETS, Settings
from rudikpy.sources.cache.snapshots import CacheFolder, digest
from rudikpy.sources.memory import STANDARD_INPUT, Copy, copy_of
from rudikpy.sources.sparql import addresses
from rudikpy.sources.sparql.naming import Wrapper, identity, named_endpoint
from rudikpy.sources.sparql.service import Service
from rudikpy.textio.opening import InputFile

DEMO = "demo"
PathLike: TypeAlias = str | os.PathLike[str]
SourceLike: TypeAlias = "PathLike | Sequence[PathLike] | Wrapper | Iterable[Any] | Source"
"""The iterable is an rdflib graph, a data frame, or triples."""

READING = ("lenient", "encoding", "syntax", "columns", "sheet", "dates", "decimals", "max_unpacked_mb")


@dataclass(frozen=True)
class Source:
    name: str
    """Safe to show and to store."""
    url: str | None = field(default=None, repr=False)
    paths: Sequence[Path] = ()
    copy: Copy | None = field(default=None, repr=False)
    """Of the data that is in no file."""
    unread: Sequence[Unread] = ()
    """What its folders hold besides `paths`."""
    seen_at: float | None = None
    """When the task looked for changes. Its workers go by what it saw, and do not look again."""
    fingerprint: str | None = None
    """Of an endpoint's facts at that time, if it could give one."""

    @property
    def shows_changes(self) -> bool:
        """Whether any change to the data gives another `version`."""
        return self.url is None or self.fingerprint is not None

    def key(self, settings: Settings) -> str:
        reading = identity(settings) if self.url else tuple(getattr(settings, name) for name in READING)
        # All data frames have one name, and must not push each other out of the cache.
        content = [self.copy.saved.checksum] if self.copy else []
        # A run that gets no fingerprint must not push out the answers that have one.
        return digest(
            self.url or self.name, settings.graph, settings.blank_namespace, reading, self.shows_changes, *content
        )

    def version(self) -> str:
        # The change time cannot be set back, so it catches an edit that keeps both size and date.
        states = [(str(path), s.st_size, s.st_mtime_ns, s.st_ctime_ns) for path, s in self._states()]
        return digest(states, self.fingerprint, *self.unread)

    def _states(self) -> list[tuple[Path, os.stat_result]]:
        try:
            return [(path, path.stat()) for path in self.paths]
        except OSError as error:
            raise InputError(f"cannot read {error.filename}: {error.strerror}") from error

    def files(self) -> list[Path | InputFile]:
        return [*self.paths, *(self.copy.saved.files if self.copy else ())]

    def endpoint(self, settings: Settings, budget: Budget) -> Service:
        # Imported late: a file needs no HTTP client, and an endpoint no parser.
        from rudikpy.sources.sparql.endpoint import Endpoint

        assert self.url
        return Endpoint(self.url, settings, budget)


def resolve_source(source: SourceLike, options: Mapping[str, object]) -> tuple[Source, Settings]:
    """Return the source, and `options` laid over whatever settings it brings itself."""
    given = Settings().updated(options)
    parts = _parts(source)
    only = parts[0] if len(parts) == 1 else None
    copy = copy_of(source) or copy_of(only)
    url, carried = named_endpoint(None if copy or isinstance(only, Source) else only, given)
    if url:
        found = Source(addresses.public_form(url), url=addresses.without_credentials(url))
    elif isinstance(source, Source):
        found = source
    elif copy:
        found = Source(copy.name, copy=copy)
    elif only == DEMO:
        found = Source(DEMO, paths=[Path(__file__).parents[1] / "demo" / "demo.ttl"])
    else:
        found = _files(parts, given)
    settings = Settings().updated(carried).updated(options)
    return found, settings.updated({"graph": settings.graph and settings.graph.strip("<> ")})


def _parts(source: SourceLike) -> Sequence[Any]:
    return source if isinstance(source, list | tuple) else [source]


def _files(parts: Sequence[object], settings: Settings) -> Source:
    names = []
    paths = []
    copy = None
    folders = []
    for part in parts:
        if not isinstance(part, str | os.PathLike):
            raise UsageError(
                "a source is a URL, paths, a SPARQLWrapper, one rdflib graph, one DataFrame or an iterable of "
                f"triples, not {type(part).__name__}"
            )
        if part == STANDARD_INPUT:
            copy = copy_of(part)
            continue
        if "://" in str(part):
            raise UsageError("a URL must start with http:// or https://, and cannot be combined with other sources")
        path = Path(part).expanduser().resolve()
        names.append(str(path))
        if path.is_dir():
            folders.append(list_folder(path, settings, CacheFolder(settings).root.resolve()))
            paths += folders[-1].graphs
        elif path.is_file():
            paths.append(path)
        elif path.exists():
            raise InputError(f"{part} is not a regular file; pipe it in, and give {STANDARD_INPUT} as the source")
        elif matches := glob.glob(str(path)):  # noqa: PTH207
            paths += map(Path, matches)
        elif re.search(r":.*@|\?.*=", str(part)):
            # It is not quoted, since it may hold a password or a key.
            raise InputError("the source is no file, and a URL must start with http:// or https://")
        else:
            near = suggestion(str(part), [DEMO, *PRESETS])
            raise InputError(f"{part} is not a file, a folder, an http(s) URL, a preset or '{DEMO}'.{near}")
    if not paths:
        raise UsageError("no source was given")
    name = " ".join([*sorted(names), *([copy.name] if copy else [])])
    read = {*paths, *openke_names_beside(paths)}
    return Source(name, paths=sorted(read), copy=copy, unread=tuple(folder.unread(read) for folder in folders))


def pin_source(source: SourceLike, options: Mapping[str, object]) -> SourceLike:
    """Return the source in a form that means the same after the working folder, or the caller's data, has changed."""
    found, _ = resolve_source(source, options)
    # Asking for the copy makes it.
    if found.copy and found.copy.saved:
        return found
    if found.url or found.name == DEMO:
        return source
    return [Path(part).expanduser().absolute() for part in _parts(source)]
