"""All triples of a source's files, as sorted arrays that are mapped from the cache. Processes share their pages."""

import mmap
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rudikpy.arrays import Ints, ints
from rudikpy.graph.ids import decode, encode
from rudikpy.rdf.terms import Term
from rudikpy.sources.arrays.triples import SortedTriples

TEXTS = "texts"
ARRAYS = {
    **dict.fromkeys(("ids", "line-starts", "predicates", "out-starts", "in-starts", "listed-starts"), "int64"),
    **dict.fromkeys(("out", "in", "listed"), "2int32"),
    "lines": "int32",
}
"""With their types. `SortedTriples` says what they mean."""


class FileIndex(SortedTriples):
    def __init__(self, folder: Path) -> None:
        self._arrays = {name: np.asarray(np.memmap(folder / name, dtype, "r")) for name, dtype in ARRAYS.items()}
        with (folder / TEXTS).open("rb") as file:
            self._texts = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        self.size = len(self._texts) + sum(array.nbytes for array in self._arrays.values())
        """In bytes."""
        super().__init__(self._arrays, self.terms(self._arrays["predicates"]))

    def terms(self, codes: Ints) -> list[Term]:
        lines = self._arrays["lines"][codes]
        starts = self._arrays["line-starts"]
        bounds = zip(starts[lines].tolist(), starts[lines + 1].tolist(), strict=True)
        return decode(b"".join([self._texts[start:stop] for start, stop in bounds])).split("\n")[:-1]

    def within(self, namespaces: Sequence[str]) -> Ints:
        """The sorted ids of the IRIs that start like one of these."""
        found = (re.finditer(re.escape(encode(f"<{namespace}")), self._texts) for namespace in namespaces)
        places = ints(match.start() for matches in found for match in matches)
        lines = np.flatnonzero(np.isin(self._arrays["line-starts"], places))
        ids: Ints = self._ids[np.isin(self._arrays["lines"], lines)]
        return ids
