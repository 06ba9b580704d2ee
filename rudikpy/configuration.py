"""Settings from a TOML file, a preset and the environment."""

import os
import tomllib
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rudikpy.errors import InputError, UsageError, suggestion
from rudikpy.settings import DECLARATIONS, PRESETS, Settings, setting_name
from rudikpy.textfiles import read_text

LARGEST = 1 << 20
_GROUPS = {declared.group for declared in DECLARATIONS.values()}
_PATHS = ("true_examples", "false_examples", "ca_file", "cache_dir")


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, limit=LARGEST))
    except InputError as error:
        raise UsageError(str(error)) from error
    except (ValueError, RecursionError) as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from error


def from_file(path: str | os.PathLike[str]) -> dict[str, object]:
    return from_table(read_toml(path), Path(path))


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


def from_environment() -> dict[str, object]:
    given: dict[str, object] = {}
    for name in DECLARATIONS:
        if value := os.environ.get(variable := f"RUDIKPY_{name.upper()}"):
            given |= _checked({name: value}, variable)
    return given


def _checked(given: dict[str, object], origin: str) -> dict[str, object]:
    Settings().updated(given, origin)
    return {setting_name(key): value for key, value in given.items()}
