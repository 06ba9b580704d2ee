"""Libraries that only some features need."""

from collections.abc import Iterator
from contextlib import contextmanager

from rudikpy.errors import UsageError


@contextmanager
def needing(extra: str, feature: str) -> Iterator[None]:
    """Wrap the import of a library that comes with an extra."""
    try:
        yield
    except ImportError as error:
        raise UsageError(
            f'{feature} needs {error.name}; in the project\'s folder, run pip install ".[{extra}]"'
        ) from error
