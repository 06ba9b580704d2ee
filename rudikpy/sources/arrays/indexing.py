"""Reading graph files straight into the arrays of a `FileIndex`, on disk."""

import fcntl
import json
import shutil
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import NONE, Ints, distinct, locate, pack, run_starts, unpack
from rudikpy.errors import DamagedCacheError, UnwritableCacheError
from rudikpy.graph.ids import encode, encoded_ids
from rudikpy.rdf.terms import address_of, iri, is_literal, literal, split_literal
from rudikpy.sources.arrays.chunk_terms import terms_in
from rudikpy.sources.arrays.index import ARRAYS, TEXTS, FileIndex
from rudikpy.sources.connection import Connection

# The peak of memory while a triple is indexed, in bytes. Measured on generated graphs.
BYTES_PER_TRIPLE = 100
# That of a signed 64-bit integer.
LARGEST_KEY = 2**63 - 1
_ABOUT = "about.json"


def file_index(connection: Connection, megabytes: float) -> FileIndex | None:
    """Open the index of a source's files, and build it first if need be. There is none if it would take more memory."""
    folder, most = connection.folder / "index", megabytes * 1e6 / BYTES_PER_TRIPLE
    try:
        with folder.with_name("indexing.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            # A build that was given up has left how many triples it had seen.
            if most < (connection.answers.get("triples") or 0):
                return None
            if not folder.exists():
                # It is built aside and renamed, so that a killed run leaves no half index.
                draft = folder.with_name("indexing")
                shutil.rmtree(draft, ignore_errors=True)
                draft.mkdir()
                count = _build(draft, connection.chunks(), most)
                connection.answers.put("triples", count)
                if count > most:
                    shutil.rmtree(draft)
                    return None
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


def _build(folder: Path, chunks: Iterable[bytes], most: float) -> int:
    """Return how many triples were read. Past the `most`, it gives up."""
    parts, count = [], 0
    with (folder / TEXTS).open("wb") as file:
        terms = _TermNumbering(file)
        for chunk in filter(None, chunks):
            parts.append(terms.numbers(chunk))
            if (count := count + len(parts[-1]) // 3) > most:
                return count
    code = np.argsort(terms.number).astype(np.int32)
    triples = np.concatenate([code[parts.pop()] for _ in range(len(parts))]).reshape(-1, 3)
    for name, array in (*terms.arrays(), *_orders(triples, len(code))):
        with (folder / name).open("wb") as file:
            np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(array))
            # Unlike `np.save`, this says why it failed.
            file.write(array.data)
    (folder / _ABOUT).write_text(json.dumps(_checksums(folder)))
    return count


def _orders(triples: NDArray[Any], nodes: int) -> Iterator[tuple[str, NDArray[Any]]]:
    predicates = distinct(triples[:, 1].astype(np.int64))
    triples[:, 1] = np.searchsorted(predicates.astype(triples.dtype), triples[:, 1])
    yield "predicates", predicates
    s, p, o = triples.T
    for name, columns in (("out", (s, p, o)), ("in", (o, p, s)), ("listed", (p, s, o))):
        starts, rows = _by_first(*columns, len(predicates) if name == "listed" else nodes)
        yield from ((f"{name}-starts", starts), (name, rows))
        del rows


def _by_first(first: NDArray[Any], second: NDArray[Any], third: NDArray[Any], size: int) -> tuple[Ints, NDArray[Any]]:
    """Sort the distinct rows. Return where each value of the first column starts, and the other two columns."""
    width, depth = int(second.max()) + 1, int(third.max()) + 1
    keys = pack(first.astype(np.int64), second, width)
    # Where three numbers do not fit in one, the first two are replaced by their rank.
    cells = distinct(keys) if size * width * depth > LARGEST_KEY else None
    keys = pack(keys if cells is None else cells.searchsorted(keys), third, depth)
    keys.sort()
    keys = keys[run_starts(keys)]
    rows = np.empty((len(keys), 2), dtype=np.int32)
    keys, rows[:, 1] = unpack(keys, depth)
    keys, rows[:, 0] = unpack(keys if cells is None else cells[keys], width)
    return np.append(0, np.cumsum(np.bincount(keys, minlength=size))), rows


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
