"""Aligned tables for people."""

import io
import shutil
from collections.abc import Iterable, Sequence

from rudikpy.cli.output import printable


class Page:
    """Text that is coloured and folded for a terminal, and left whole for a pipe or a file."""

    def __init__(self, terminal: bool) -> None:
        self._terminal = terminal
        self._parts: list[str] = []

    def __str__(self) -> str:
        return "\n".join(self._parts).strip("\n") + "\n"

    def line(self, text: str = "") -> None:
        self._parts.append(printable(text))

    def heading(self, text: str) -> None:
        self._parts += ["", f"\x1b[1m{printable(text)}\x1b[0m" if self._terminal else printable(text)]

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], numbers: int) -> None:
        """The first `numbers` columns are aligned right."""
        cells = [[printable(cell) for cell in row] for row in (header, *rows)]
        if self._terminal:
            self._parts.append(_folded(cells, numbers))
            return
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        for row in cells:
            padded = (
                c.rjust(w) if i < numbers else c.ljust(w) for i, (c, w) in enumerate(zip(row, widths, strict=True))
            )
            self._parts.append(f"  {'  '.join(padded)}".rstrip())


def _folded(cells: list[list[str]], numbers: int) -> str:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, header_style="dim")
    for place, title in enumerate(cells[0]):
        table.add_column(
            title, justify="right" if place < numbers else "left", no_wrap=place < numbers, overflow="fold"
        )
    for row in cells[1:]:
        table.add_row(*map(Text, row))
    screen = io.StringIO()
    Console(file=screen, force_terminal=True, width=shutil.get_terminal_size().columns).print(table)
    return screen.getvalue().rstrip("\n")
