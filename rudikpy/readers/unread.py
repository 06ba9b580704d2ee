"""The files of a folder or an archive that are not read: which of them hold data, and what the user is told."""

import re
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from rudikpy.readers.extensions import is_accessory
from rudikpy.readers.sheets.delimited import DELIMITERS, SNIFFED_LINES
from rudikpy.textio.wording import counted, join_names

# RDF, XML, a list of JSON records, or one on each line.
_RECORDS = re.compile(r'(?m)\A\s*<|^\s*(?i:@?prefix\s*\S*:|@?base)\s*<|^_:|"@\w+"\s*:|\[\s*[{\[]|\}\s*\n\s*\{')
_OUR_RESULT = re.compile(r'\{\s*"format_version"')


class Unread(NamedTuple):
    place: str
    """The folder or the archive."""
    files: Mapping[str, bool]
    """Whether each may hold data, by its name there."""
    noun: str = "files"

    def notes(self) -> list[str]:
        if not self.files:
            return []
        return [f"{self.place}: did not read {counted(len(self.files), self.noun)}: {', '.join(sorted(self.files))}"]

    def missing(self) -> list[str]:
        """Why the graph is not whole, if it is not."""
        data = sorted(name for name, has_data in self.files.items() if has_data)
        if not data:
            return []
        return [
            f"{self.place}: the data in {join_names(data)} was not read; give the files that you mean as the source"
        ]


def may_hold_data(name: str, start: bytes | None) -> bool:
    """Judge a file by its name and its first bytes. One that is binary, or cannot be opened, is taken to hold some."""
    if is_accessory(name):
        return False
    if start is None:
        return True
    text = start.decode(errors="replace").lstrip("\ufeff")
    if re.search(r"[\0-\x08]", text):
        return True
    if text.lstrip().startswith(("{", "[")):
        return bool(_RECORDS.search(text)) and not _OUR_RESULT.match(text)
    return bool(_RECORDS.search(text)) or _has_rows(text)


def _has_rows(text: str) -> bool:
    """Whether most lines have tabs, or equally many cells. Those of prose differ, and end as sentences do."""
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")][:SNIFFED_LINES]
    if 2 * sum("\t" in line.strip() for line in lines) > len(lines):
        return True
    rows = [line.strip() for line in lines if not re.search(r"\w[.!?:]\s*$", line)]
    for delimiter in (*DELIMITERS, " "):
        widths = Counter(row.count(delimiter) for row in rows if delimiter in row)
        if max(widths.values(), default=0) > max(1, len(lines) / 2):
            return True
    return False
