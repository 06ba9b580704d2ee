"""Settings from a TOML file and from the environment."""

import os
import tomllib
from pathlib import Path

from rudikpy.errors import UsageError
from rudikpy.settings import DECLARATIONS, Settings


def from_file(path: str | os.PathLike[str]) -> dict[str, object]:
    try:
        given = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise UsageError(f"{path}: {error}") from error
    return _checked(given, str(path))


def from_environment() -> dict[str, object]:
    given: dict[str, object] = {}
    for name in DECLARATIONS:
        if value := os.environ.get(variable := f"RUDIKPY_{name.upper()}"):
            given |= _checked({name: value}, variable)
    return given


def _checked(given: dict[str, object], origin: str) -> dict[str, object]:
    Settings().updated(given, origin)
    return {key.strip().replace("-", "_"): value for key, value in given.items()}
