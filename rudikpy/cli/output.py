"""Where results go, in which format, and with which exit status."""

import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import click

from rudikpy.errors import RudikpyError, UsageError

T = TypeVar("T")

EXIT_FAILED = 1
EXIT_WRONG_USAGE = 2
EXIT_PARTIAL = 3
EXIT_TOO_MANY_SUSPECTS = 4
EXIT_INTERRUPTED = 130

_EXTENSIONS = {
    "txt": ("text", "table"),
    "rules": ("text",),
    "htm": ("html",),
    "md": ("markdown",),
    "qs": ("quickstatements",),
    "ru": ("update",),
    "ttl": ("ttl", "shacl", "owl"),
    "tsv": ("tsv", "sssom"),
    "sparql": ("update",),
}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


fail_above_option = click.option(
    "--fail-above", type=click.IntRange(0), metavar="N", help="Exit with status 4 if there are more errors."
)
unsafe_fixes_option = click.option(
    "--unsafe-fixes", is_flag=True, help="Let --format update hold guessed fixes and deletions too."
)


def printable(text: str) -> str:
    """Keep a graph's text from driving the terminal."""
    return _CONTROL.sub(" ", text)


def tell(message: str) -> None:
    click.echo(printable(message), err=True)


class Output:
    """Made before the work starts, so that a wrong path costs nothing."""

    def __init__(self, path: str | None, form: str | None, formats: tuple[str, ...]) -> None:
        self.path = None if path in (None, "-") else Path(str(path)).expanduser()
        self.format = form or formats[0]
        if self.path is None:
            return
        if self.path.is_dir() or not self.path.parent.is_dir():
            raise UsageError(f"cannot write {path}: {'it is a' if self.path.is_dir() else 'there is no such'} folder")
        if form is None and (extension := self.path.suffix[1:].lower()):
            known = [name for name in _EXTENSIONS.get(extension, (extension,)) if name in formats]
            if not known:
                raise UsageError(f"cannot tell the format from {path}; give --format {'|'.join(formats)}")
            self.format = known[0]

    @property
    def is_terminal(self) -> bool:
        return self.path is None and sys.stdout.isatty()

    def write(self, text: str) -> None:
        if self.path is None:
            click.echo(text, nl=False)
            return
        content = text.encode(errors="backslashreplace")
        try:
            if self.path.exists() and not self.path.is_file():
                self.path.write_bytes(content)
            else:
                _replace(self.path.resolve(), content)
        except OSError as error:
            raise RudikpyError(f"cannot write {self.path}: {error.strerror}") from error
        tell(f"Wrote {self.path}")


def _replace(path: Path, content: bytes) -> None:
    """An earlier result survives a write that fails."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.touch()
        if path.exists():
            shutil.copymode(path, draft)
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def as_json(document: object) -> str:
    import json

    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def finish(run: Mapping[str, Any]) -> None:
    for note in run["notes"]:
        tell(f"Note: {note}")
    for gap in run["missing"]:
        tell(f"Partial: {gap}")
    if not run["complete"]:
        click.get_current_context().exit(EXIT_PARTIAL)


class StageClock:
    """Estimates the time that the present stage has left, from its steps so far."""

    def __init__(self) -> None:
        self._stage: tuple[str, int] | None = None
        self._started = 0.0

    def left(self, doing: str, done: int, total: int, now: float) -> str:
        if (stage := (doing.partition(" ")[0], total)) != self._stage or not done:
            self._stage = stage
            self._started = now
        seconds = (now - self._started) * (total - done) / max(done, 1)
        if seconds < 1:
            return ""
        return f"about {seconds:.0f} s left" if seconds < 120 else f"about {seconds / 60:.0f} min left"


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    columns = (
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.fields[left]}"),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Opening the source", total=None, left="")
        clock = StageClock()

        def show(doing: str, done: int, total: int) -> None:
            left = clock.left(doing, done, total, time.monotonic())
            bar.update(
                task, description=printable(doing), completed=done, total=total if total > 1 else None, left=left
            )

        yield show


def with_progress(task: Callable[..., T], *args: Any, **kwargs: Any) -> T:
    with progress_bar() as progress:
        return task(*args, progress=progress, **kwargs)
