"""Reading graph files straight into the arrays of a `FileIndex`, on disk."""

import fcntl
import json
import shutil
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import NONE, Ints, batches, distinct, locate, pack, run_starts, unpack
from rudikpy.errors import DamagedCacheError, UnwritableCacheError
from rudikpy.graph.ids import encode, encoded_ids
from rudikpy.rdf.terms import address_of, iri, is_literal, literal, split_literal
from rudikpy.sources.arrays.chunk_terms import terms_in
from rudikpy.sources.arrays.index import ARRAYS, TEXTS, FileIndex
from rudikpy.sources.connection import Connection

BYTES_PER_TRIPLE = 100  # The peak while sorting, measured on generated graphs.
TRIPLES_PER_BLOCK = 1_000_000
MAX_KEY = 2**63 - 1
_ABOUT = "about.json"


def open_index(connection: Connection, megabytes: float) -> FileIndex:
    """Open the index of a source's files. If need be, build it first, sorting as much at once as fits `megabytes`."""
    folder = connection.folder / "index"
    try:
        with folder.with_name("indexing.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not folder.exists():
                # It is built aside and renamed, so that a killed run leaves no half index.
                draft = folder.with_name("indexing")
                shutil.rmtree(draft, ignore_errors=True)
                draft.mkdir()
                _build(draft, connection.chunks(), int(megabytes * 1e6 / BYTES_PER_TRIPLE))
                draft.rename(folder)
    except OSError as error:
        raise UnwritableCacheError(folder, error) from error
    try:
        if json.loads((folder / _ABOUT).read_bytes()) != _checksums(folder):
            raise DamagedCacheError(folder, "an array fails its checksum")
        return FileIndex(folder)
    except (OSError, ValueError) as error:
        raise DamagedCacheError(folder, error) from error


def _checksums(folder: Path) -> dict[str, int]:
    sums = dict.fromkeys((*ARRAYS, TEXTS), 0)
    for name in sums:
        with (folder / name).open("rb") as file:
            while block := file.read(1 << 20):
                sums[name] = zlib.crc32(block, sums[name])
    return sums


def _build(folder: Path, chunks: Iterable[bytes], rows_at_once: int) -> None:
    with (folder / TEXTS).open("wb") as texts, TemporaryFile(dir=folder) as spool:
        terms = _TermNumbering(texts)
        for chunk in filter(None, chunks):
            spool.write(terms.numbers(chunk).data)
        spool.flush()
        triples = np.asarray(np.memmap(spool, "3int32", "r+"))
    predicates = _recode(triples, np.argsort(terms.number).astype(np.int32))
    for name, array in (*terms.arrays(), ("predicates", predicates)):
        _append(folder / name, array)
    s, p, o = triples.T
    _write_sorted(folder / "out", (s, p, o), len(terms.number), rows_at_once)
    _write_sorted(folder / "in", (o, p, s), len(terms.number), rows_at_once)
    _write_sorted(folder / "listed", (p, s, o), len(predicates), rows_at_once)
    (folder / _ABOUT).write_text(json.dumps(_checksums(folder)))


def _recode(triples: NDArray[Any], code: NDArray[Any]) -> Ints:
    """Turn the terms' numbers into codes, and the predicates' codes into their ranks. Return those codes."""
    blocks = np.array_split(triples, 1 + len(triples) // TRIPLES_PER_BLOCK)
    for block in blocks:
        block[:] = code[block]
    predicates = distinct(*(distinct(block[:, 1].astype(np.int64)) for block in blocks))
    for block in blocks:
        block[:, 1] = np.searchsorted(predicates, block[:, 1])
    return predicates


def _write_sorted(path: Path, columns: Sequence[NDArray[Any]], size: int, rows_at_once: int) -> None:
    """Write the last two columns of the sorted distinct rows, and where each value of the first column starts."""
    first = columns[0]
    counts = np.bincount(first, minlength=size)
    for values in batches(counts, rows_at_once):
        chosen = slice(None) if len(first) <= rows_at_once else (first >= values.start) & (first < values.stop)
        leading, rows = _sort_distinct([column[chosen] for column in columns], size)
        counts[values] = np.bincount(leading, minlength=size)[values]
        _append(path, rows)
    _append(path.with_name(f"{path.name}-starts"), np.append(0, np.cumsum(counts)))


def _sort_distinct(columns: Sequence[NDArray[Any]], size: int) -> tuple[Ints, NDArray[Any]]:
    """Return the first column, whose values are below `size`, and the other two side by side."""
    first, second, third = columns
    width = int(second.max(initial=0)) + 1
    depth = int(third.max(initial=0)) + 1
    keys = pack(first.astype(np.int64), second, width)
    # Where three numbers do not fit in one, the first two are replaced by their rank.
    cells = distinct(keys) if size * width * depth > MAX_KEY else None
    keys = pack(keys if cells is None else cells.searchsorted(keys), third, depth)
    keys.sort()
    keys = keys[run_starts(keys)]
    rows = np.empty((len(keys), 2), dtype=np.int32)
    keys, rows[:, 1] = unpack(keys, depth)
    keys, rows[:, 0] = unpack(keys if cells is None else cells[keys], width)
    return keys, rows


def _append(path: Path, array: NDArray[Any]) -> None:
    with path.open("ab") as file:
        # Unlike `tofile`, this says why it failed.
        file.write(array.data)


class _TermNumbering:
    """Numbers terms as they come, and writes the text of each once, on a line of its own."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._ids = NONE
        self.number = np.empty(0, dtype=np.int32)
        """That of each of the sorted ids."""
        self._lengths = [np.zeros(1, dtype=np.int64)]

    def numbers(self, chunk: bytes) -> NDArray[np.int32]:
        """Those of each subject, predicate and object in turn."""
        texts, rows = terms_in(chunk)
        if b"\\" in chunk:
            texts = [_canonical(text) if b"\\" in text else text for text in texts]
        ids, first, which = np.unique(encoded_ids(texts), return_index=True, return_inverse=True)
        place = locate(self._ids, ids)
        new = place < 0
        numbers = (np.cumsum(new) + len(self._ids) - 1).astype(np.int32)
        numbers[~new] = self.number[place[~new]]
        self._add(ids[new], [texts[row] for row in first[new].tolist()])
        return numbers[which][rows]

    def _add(self, ids: Ints, texts: list[bytes]) -> None:
        where = np.searchsorted(self._ids, ids)
        self.number = np.insert(self.number, where, np.arange(len(ids)) + len(self._ids))
        self._ids = np.insert(self._ids, where, ids)
        self._file.write(b"\n".join([*texts, b""]))
        self._lengths.append(np.fromiter(map(len, texts), dtype=np.int64, count=len(texts)) + 1)

    def arrays(self) -> Iterator[tuple[str, NDArray[Any]]]:
        yield from (("ids", self._ids), ("lines", self.number))
        yield "line-starts", np.cumsum(np.concatenate(self._lengths))


def _canonical(text: bytes) -> bytes:
    """N-Triples can escape one character in several ways."""
    term = text.decode()
    return encode(literal(*split_literal(term)) if is_literal(term) else iri(address_of(term)))
