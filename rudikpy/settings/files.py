"""Settings from a TOML or XML file, a preset and the environment."""

import os
import tomllib
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rudikpy.errors import InputError, UsageError, suggestion
from rudikpy.settings.declarations import DECLARATIONS, PRESETS, Settings, setting_name
from rudikpy.settings.rudik import from_rudik
from rudikpy.textio.opening import read_text

MAX_FILE_BYTES = 1 << 20
_GROUPS = {declared.group for declared in DECLARATIONS.values()}
_PATHS = ("true_examples", "false_examples", "vectors", "schema", "ignore", "ca_file", "cache_dir")


def _read(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> str:
    try:
        return read_text(path, limit=limit)
    except InputError as error:
        raise UsageError(str(error)) from error


def _toml(text: str, path: object) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from error


def read_toml(path: str | os.PathLike[str], limit: int = MAX_FILE_BYTES) -> dict[str, Any]:
    return _toml(_read(path, limit), path)


def from_file(path: str | os.PathLike[str], tell: Callable[[str], None] = warnings.warn) -> dict[str, object]:
    """Read our TOML or RuDiK's XML. `tell` is told what the XML has that was not used."""
    text = _read(path)
    if not text.lstrip().startswith("<"):
        return from_table(_toml(text, path), Path(path))
    given, notes = from_rudik(text, path)
    for note in notes:
        tell(note)
    return given


def from_table(table: dict[str, Any], path: Path) -> dict[str, object]:
    """Keys may stand under a group's heading. A relative path counts from the file's folder."""
    given: dict[str, object] = {}
    for key, value in table.items():
        if isinstance(value, dict) and key.lower() not in _GROUPS:
            raise UsageError(f"{path}: there is no section [{key}].{suggestion(key, _GROUPS)}")
        given |= _checked(value if isinstance(value, dict) else {key: value}, str(path))
    return given | {key: str(path.parent / Path(str(given[key])).expanduser()) for key in _PATHS if key in given}


def from_preset(name: str) -> tuple[dict[str, object], dict[str, object]]:
    """Return what describes the graph, and what describes its public endpoint."""
    package = find_spec("rudikpy_presets")
    assert name in PRESETS
    assert package is not None
    table = read_toml(Path(str(package.origin)).with_name(f"{name}.toml"))
    endpoint = table.pop("endpoint")
    return table, endpoint


def from_environment(prefix: str = "RUDIKPY_") -> dict[str, object]:
    given: dict[str, object] = {}
    for name in DECLARATIONS:
        if value := os.environ.get(variable := prefix + name.upper()):
            given |= _checked({name: value}, variable)
    return given


def _checked(given: dict[str, object], origin: str) -> dict[str, object]:
    Settings().updated(given, origin)
    return {setting_name(key): value for key, value in given.items()}
