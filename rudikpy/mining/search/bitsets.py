"""Sets of examples as rows of bits, so that a union or a count over thousands of rules is one array operation."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import Ints, Mask, run_starts, unpack
from rudikpy.mining.examples.sampling import Examples

Bits: TypeAlias = NDArray[np.uint64]

WORD_BITS = 64


def count(bits: Bits) -> Ints:
    counts: Ints = np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)
    return counts


class BitLayout:
    """True and false examples get words of their own, so that each kind is a slice of the row."""

    def __init__(self, examples: Examples) -> None:
        true_words, false_words = (-(-examples.count(truth) // WORD_BITS) for truth in (True, False))
        self.words = true_words + false_words
        self.of = {True: slice(0, true_words), False: slice(true_words, self.words)}
        padding = true_words * WORD_BITS - examples.true_count
        self._position = np.arange(len(examples)) + padding * ~examples.true

    def pack(self, rows: Ints, examples: Ints, height: int) -> Bits:
        """The pairs must be sorted by row and then by example."""
        bits = np.zeros(height * self.words, dtype=np.uint64)
        word, bit = unpack(self._position[examples], WORD_BITS)
        word += rows * self.words
        if len(word):
            first = np.flatnonzero(run_starts(word))
            bits[word[first]] = np.bitwise_or.reduceat(np.uint64(1) << bit.astype(np.uint64), first)
        return bits.reshape(height, self.words)

    def pack_mask(self, chosen: Mask) -> Bits:
        padded = np.zeros(self.words * WORD_BITS, dtype=bool)
        padded[self._position] = chosen
        return np.packbits(padded, bitorder="little").view("<u8")

    def unpack(self, row: Bits) -> Mask:
        return np.unpackbits(row.astype("<u8").view(np.uint8), bitorder="little")[self._position].astype(bool)
