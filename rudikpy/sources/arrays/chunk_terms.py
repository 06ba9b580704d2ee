"""The terms of a chunk of N-Triples. Most come many times, and arrays find that out faster than a dictionary does."""

import numpy as np

from rudikpy.arrays import Ints, groups, hash_rows

WORD_BYTES = 8
MAX_COMPARED_WORDS = 32  # Long texts seldom recur.
_SPACE, _NEWLINE = b" \n"


def terms_in(chunk: bytes) -> tuple[list[bytes], Ints]:
    """Return the texts, of which a few may be equal, and the text of each subject, predicate and object in turn."""
    starts, stops = _bounds(chunk)
    lengths = stops - starts
    padded = chunk + bytes(WORD_BYTES)
    words = -(-lengths // WORD_BYTES)
    equal = np.arange(len(starts))
    for width in np.flatnonzero(np.bincount(words[words <= MAX_COMPARED_WORDS])).tolist():
        rows = np.flatnonzero(words == width)
        size = width * WORD_BYTES
        windows = np.ndarray(len(padded) - size + 1, f"V{size}", padded, strides=(1,))
        table = windows[starts[rows]].view("<u8").reshape(-1, width)
        # What follows a term is shifted out of its last word.
        table[:, -1] <<= (8 * (size - lengths[rows])).astype(np.uint64)
        # Half of a hash leaves room for the row, which sorts faster. Rows that share it by chance are told apart below.
        hashes = table @ (hash_rows(0, np.arange(width)) | np.uint64(1)) >> np.uint64(32)
        first, group = groups(hashes.view(np.int64))
        alike = first[group]
        is_equal = lengths[rows] == lengths[rows[alike]]
        is_equal[np.flatnonzero(table != table.take(alike, axis=0)) // width] = False
        equal[rows] = np.where(is_equal, rows[alike], rows)
    is_first = equal == np.arange(len(equal))
    texts = [chunk[start:stop] for start, stop in zip(starts[is_first].tolist(), stops[is_first].tolist(), strict=True)]
    return texts, (np.cumsum(is_first) - 1)[equal]


def _bounds(chunk: bytes) -> tuple[Ints, Ints]:
    """A line is three terms and a full stop with a space between each two. Only the object may hold spaces."""
    text = np.frombuffer(chunk, dtype=np.uint8)
    gaps = np.flatnonzero(text <= _SPACE)
    gaps = gaps[(text[gaps] == _SPACE) | (text[gaps] == _NEWLINE)]
    last = np.flatnonzero(text[gaps] == _NEWLINE)
    first = np.append(0, last[:-1] + 1)
    ends = gaps[last]
    starts = np.column_stack((np.append(0, ends[:-1] + 1), gaps[first] + 1, gaps[first + 1] + 1))
    return starts.ravel(), np.column_stack((gaps[first], gaps[first + 1], ends - len(" ."))).ravel()
