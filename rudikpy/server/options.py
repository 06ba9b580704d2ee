"""What a server is told at its start. Clients can choose among these sources, and name no other path or URL."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import time
from pathlib import Path
from typing import Any, NamedTuple

from rudikpy.errors import InputError, UsageError, suggestion
from rudikpy.settings.declarations import PRESETS
from rudikpy.settings.files import from_environment, from_table, read_toml
from rudikpy.sources.source import DEMO, resolve_source
from rudikpy.sources.sparql import addresses

NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}"
MIN_TOKEN_LETTERS = 16  # Even in hexadecimal, that is 64 bits.
# The others are about the operator's own graphs.
_FOR_UPLOADS = ("cache_dir", "cores", "max_unpacked_mb", "max_time", "language")
_CREDENTIALS = ("user", "password", "token")


class Schedule(NamedTuple):
    """At most one is set."""

    every_hours: float | None = None
    at: str | None = None
    """A time of day, by the machine's clock."""


@dataclass(frozen=True)
class ServedSource:
    name: str
    location: str = field(repr=False)
    settings: Mapping[str, object] = field(repr=False)
    is_endpoint: bool
    schedule: Schedule
    problem: str = ""
    """Why its files could not be found at the start. They may come later."""
    upload: str = ""
    """The file's name, if a client uploaded it."""


@dataclass(frozen=True, kw_only=True)
class ServerOptions:
    sources: Mapping[str, ServedSource] = field(default_factory=dict)
    upload_settings: Mapping[str, object] = field(default_factory=dict)
    upload_mb: float = 100.0
    host: str = "127.0.0.1"
    port: int = 8760
    data_dir: str = "rudikpy-data"
    token: str = field(default="", repr=False)
    reviewers: Sequence[str] = field(default=(), repr=False)
    """Further tokens, each as NAME=TOKEN."""
    allow_host: Sequence[str] = ()
    workers: int = 2
    queue: int = 100
    job_mb: int = 4096
    job_hours: float = 6.0
    keep_jobs: int = 1000
    audit_every_hours: float = 0.0
    audit_at: str = ""
    webhook: str = field(default="", repr=False)
    webhook_secret: str = field(default="", repr=False)

    @property
    def tokens(self) -> dict[str | None, str]:
        """By their names. The server's own has none."""
        named: dict[str | None, str] = dict(entry.partition("=")[::2] for entry in self.reviewers)
        return named | ({None: self.token} if self.token else {})


def server_options(
    config: str | None, named: Sequence[str], flags: Mapping[str, Any], settings: Mapping[str, object]
) -> ServerOptions:
    """Combine the file, the environment and the flags. `named` are the NAME=SOURCE pairs."""
    table = read_toml(config) if config else {}
    path = Path(config or ".")
    filed = table.pop("server", {})
    tables = table.pop("sources", {})
    if not isinstance(filed, dict) or not isinstance(tables, dict):
        raise UsageError(f"{path}: server and sources must be sections")
    if "data_dir" in filed:
        filed["data_dir"] = str(path.parent / Path(str(filed["data_dir"])).expanduser())
    own = _checked(filed | _from_variables() | {key: value for key, value in flags.items() if value not in (None, ())})
    common = {"cache_dir": str(Path(own.get("data_dir", ServerOptions.data_dir), "cache").expanduser().resolve())}
    shared = common | from_table(table, path) | from_environment() | dict(settings)

    entries = {name: _entry(name, entry, path) for name, entry in tables.items()}
    for pair in named:
        name, equals, location = pair.partition("=")
        if not re.fullmatch(NAME, name) or not equals:
            raise UsageError("write a source as NAME=SOURCE, with letters, digits, dots and dashes in its name")
        entries[name] = location, {}, Schedule()
    if not entries and own.get("upload_mb") == 0:
        raise UsageError("name a source with --source NAME=SOURCE, such as --source demo=demo")
    sources = {}
    hosts = set()
    for name, (location, given, own_schedule) in entries.items():
        url, problem = _located(location, shared | given)
        hosts |= {addresses.origin(url)} if url else set()
        schedule = own_schedule if any(own_schedule) else _schedule(own)
        sources[name] = ServedSource(name, location, shared | given, bool(url), schedule, problem)
    if sources and all(source.problem for source in sources.values()):
        raise InputError(next(iter(sources.values())).problem)
    if len(hosts) > 1 and any(key in shared for key in (*_CREDENTIALS, "header", "parameter")):
        raise UsageError("these credentials would go to several endpoints; put them in one source's own section")
    options = ServerOptions(
        sources=sources, upload_settings={key: shared[key] for key in _FOR_UPLOADS if key in shared}, **own
    )
    _check_tokens(options)
    if options.webhook and not re.fullmatch(r"https?://[^\s/?#]+\S*", options.webhook):
        raise UsageError("the webhook must be an http:// or https:// address")
    return options


def _check_tokens(options: ServerOptions) -> None:
    tokens = options.tokens
    if not addresses.is_loopback(options.host) and not tokens:
        raise UsageError(f"serving on {options.host} needs a token; set RUDIKPY_SERVER_TOKEN")
    if not all(re.match(rf"{NAME}=", entry) for entry in options.reviewers):
        raise UsageError("write each reviewer as NAME=TOKEN, with letters, digits, dots and dashes in the name")
    if any(len(token) < MIN_TOKEN_LETTERS or not re.fullmatch(r"[!-~]+", token) for token in tokens.values()):
        raise UsageError(f"the server's token must be at least {MIN_TOKEN_LETTERS} visible ASCII characters")
    if len(set(tokens.values())) < len(options.reviewers) + bool(options.token):
        raise UsageError("no two reviewers may have one name or one token")


def _schedule(given: Mapping[str, Any]) -> Schedule:
    hours = _number("audit_every_hours", given.get("audit_every_hours", 0), float)
    clock = str(given.get("audit_at", ""))
    if hours and clock:
        raise UsageError("give either audit_every_hours or audit_at")
    try:
        at = time.fromisoformat(re.sub(r"^(?=\d:)", "0", clock)) if clock else None
    except ValueError:
        at = None
    if clock and (at is None or at.tzinfo or ":" not in clock):
        raise UsageError(f'audit_at must be a time of day, such as "03:30", not {clock!r}')
    return Schedule(hours or None, at.isoformat("seconds" if at.second else "minutes") if at else None)


def _located(location: str, settings: Mapping[str, object]) -> tuple[str | None, str]:
    """An endpoint's URL, or else what is wrong with the files, if anything is."""
    try:
        return resolve_source(location, settings)[0].url, ""
    except InputError as error:
        return None, str(error)


_KEYS = {
    entry.name: entry.default for entry in fields(ServerOptions) if entry.name not in ("sources", "upload_settings")
}


def _from_variables() -> dict[str, Any]:
    # RUDIKPY_TOKEN is an endpoint's, so the server's own have a longer prefix.
    return {key: value for key in _KEYS if (value := os.environ.get(f"RUDIKPY_SERVER_{key.upper()}"))}


def _checked(given: Mapping[str, Any]) -> dict[str, Any]:
    checked: dict[str, Any] = {}
    for key, value in given.items():
        if key not in _KEYS:
            raise UsageError(f"the server has no setting {key!r}.{suggestion(key, _KEYS)}")
        if _KEYS[key] == ():
            words = map(str, value if isinstance(value, list | tuple) else str(value).split())
            checked[key] = tuple(map(str.lower, words) if key == "allow_host" else words)
        else:
            checked[key] = str(value) if isinstance(_KEYS[key], str) else _number(key, value, type(_KEYS[key]))
    return checked


def _number(key: str, value: object, kind: type) -> Any:
    most = 65_535 if key == "port" else 1e9
    try:
        number = kind(str(value))
    except ValueError:
        number = -1
    if not 0 <= number <= most or (number == 0 and key not in ("port", "audit_every_hours", "upload_mb")):
        raise UsageError(f"{key} must be a positive {'whole ' * (kind is int)}number up to {most:,.0f}, not {value!r}")
    return number


def _entry(name: str, entry: object, path: Path) -> tuple[str, dict[str, object], Schedule]:
    table = dict(entry) if isinstance(entry, dict) else {"source": entry}
    location = table.pop("source", None)
    if not re.fullmatch(NAME, name) or not isinstance(location, str):
        raise UsageError(f"{path}: [sources.{name}] needs a plain name and a `source`")
    if location not in (DEMO, *PRESETS) and "://" not in location:
        location = str(path.parent / Path(location).expanduser())
    schedule = _schedule({key: table.pop(key) for key in ("audit_every_hours", "audit_at") if key in table})
    for secret in _CREDENTIALS:
        if variable := table.pop(f"{secret}_variable", None):
            if not os.environ.get(str(variable)):
                raise UsageError(f"{path}: the variable {variable} of [sources.{name}] is not set")
            table[secret] = os.environ[str(variable)]
    return location, from_table(table, path), schedule
