"""How results show themselves in a notebook: the first rows as HTML, and all of them as a data frame."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice
from typing import TYPE_CHECKING

from rudikpy.extras import needing

if TYPE_CHECKING:
    from pandas import DataFrame

SHOWN_ROWS = 10  # As many as pandas shows of a long frame.


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]], total: int) -> str:
    def row(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align: left">{_text(cell)}</{tag}>' for cell in cells) + "</tr>"

    body = "".join(row("td", cells) for cells in islice(rows, SHOWN_ROWS))
    table = f"<table><thead>{row('th', header)}</thead><tbody>{body}</tbody></table>" if body else ""
    rest = f", of which the first {SHOWN_ROWS}" if total > SHOWN_ROWS else ""
    return f"<p><strong>{_text(caption)}</strong>{rest}</p>{table}"


def html_notes(notes: Iterable[str]) -> str:
    return "".join(f"<p><em>{_text(note)}</em></p>" for note in notes)


def _text(cell: object) -> str:
    text = "" if cell is None else f"{cell:.3g}" if isinstance(cell, float) else str(cell)
    # Jupyter typesets what stands between dollar signs, unless each has an element to itself.
    return escape(text).replace("$", "<span>$</span>")


def data_frame(rows: Sequence[Mapping[str, object]], columns: Sequence[str]) -> "DataFrame":
    """`columns` come first and are there even without rows."""
    with needing("pandas", "to_pandas()"):
        import pandas

    names = dict.fromkeys([*columns, *(name for row in rows for name in row)])
    return pandas.DataFrame(list(rows), columns=list(names))
