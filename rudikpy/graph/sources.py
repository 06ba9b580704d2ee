"""What a user can name as a source, and how each kind is identified and opened."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias
from urllib.parse import urlsplit

from rudikpy.errors import InputError, UsageError
from rudikpy.graph.cache import digest
from rudikpy.settings import Settings
from rudikpy.sparql.service import Service, Traffic

DEMO = "demo"


class Wrapper(Protocol):
    """A configured `SPARQLWrapper`."""

    endpoint: str


SourceLike: TypeAlias = str | os.PathLike[str] | Wrapper


@dataclass(frozen=True)
class Source:
    name: str
    """Safe to show and to store."""
    url: str | None = None
    paths: Sequence[Path] = ()

    def key(self, settings: Settings) -> str:
        return digest(self.url or self.name, settings.graph, settings.user)

    def version(self) -> str:
        # The change time cannot be set back, so it catches an edit that keeps both size and date.
        states = ((path, path.stat()) for path in self.paths)
        return digest([(str(path), s.st_size, s.st_mtime_ns, s.st_ctime_ns) for path, s in states])

    def service(self, settings: Settings, folder: Path, traffic: Traffic) -> Service:
        # Imported late: a run that the cache answers needs neither.
        if self.url:
            from rudikpy.sparql.endpoint import Endpoint

            return Endpoint(self.url, settings, traffic)
        from rudikpy.sparql.embedded import EmbeddedStore
        from rudikpy.sparql.files import read_triples

        return EmbeddedStore(folder / "store", lambda: read_triples(self.paths), traffic)


def resolve_source(source: SourceLike, settings: Settings) -> tuple[Source, Settings]:
    """Return the source, and the settings with whatever it carries itself."""
    if isinstance(source, str) and urlsplit(source).scheme in ("http", "https"):
        return Source(source, url=source), settings
    if source == DEMO:
        return Source(DEMO, paths=[Path(__file__).parents[1] / "demo" / "demo.ttl"]), settings
    if isinstance(source, str | os.PathLike):
        path = Path(source).expanduser().resolve()
        if not path.is_file():
            raise InputError(f"{source} is not a file, an http(s) URL or 'demo'")
        return Source(str(path), paths=[path]), settings
    if hasattr(source, "endpoint"):
        return resolve_source(source.endpoint, _with_wrapper(source, settings))
    raise UsageError(f"a source is a URL, a path or a SPARQLWrapper, not {type(source).__name__}")


def _with_wrapper(wrapper: Any, settings: Settings) -> Settings:
    graphs = wrapper.parameters.get("default-graph-uri", [])
    if len(graphs) > 1:
        raise UsageError("the SPARQLWrapper names several default graphs; give it one or none")
    carried = {"graph": graphs[0] if graphs else None, "user": wrapper.user, "password": wrapper.passwd}
    unset = {name: value for name, value in carried.items() if getattr(settings, name) is None}
    return settings.updated(unset | {"timeout": wrapper.timeout})
