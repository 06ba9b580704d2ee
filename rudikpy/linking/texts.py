"""Literals of two graphs in one plain spelling, and how alike two of them are."""

import re
import zlib
from collections.abc import Iterable
from enum import IntEnum
from itertools import chain

import numpy as np
from rapidfuzz import fuzz, process
from scipy import sparse

from rudikpy.arrays import Ints, groups, ints
from rudikpy.rdf.spelling import without_accents
from rudikpy.rdf.terms import Term, split_literal
from rudikpy.rdf.values import NUMBER, NUMBER_TYPES

MAX_COMPARED_LETTERS = 200
COMPARED_DIGITS = 5  # Graphs round differently.
LOOSE_SIMILARITY = 0.5
CLOSE_SIMILARITY = 0.7
VERY_CLOSE_SIMILARITY = 0.85
MIN_WORD_OVERLAP = 0.35  # Of the shorter text's words, weighed by their rarity.
MIN_WORD_CONTAINMENT = 0.8
MAX_SHORT_NUMBER_LETTERS = 5  # These meet by chance, as a year and a height do.
_MIDNIGHT = re.compile(r"(?<=\d\d-\d\d)T00:00:00(\.0+)?(Z|[+-]00:?00)?$")
_SEPARATORS = re.compile(r"[\W_]+")
_NUMERALS = re.compile(r"\d+")


class Level(IntEnum):
    """How far a value agrees with the best of another entity's."""

    ABSENT = 0
    DIFFERENT = 1
    LOOSE = 2
    OTHER_NUMBER = 3
    """Close but for its numbers, as two sonatas of one composer are."""
    PART = 4
    CLOSE = 5
    VERY_CLOSE = 6
    EQUAL = 7


def plain(text: str) -> str:
    """Without case, accents and punctuation."""
    text = without_accents(text[: 2 * MAX_COMPARED_LETTERS])
    return _SEPARATORS.sub(" ", text.casefold()).strip()[:MAX_COMPARED_LETTERS]


def plain_value(literal: Term) -> str:
    lexical, datatype, _ = split_literal(literal)
    if NUMBER.fullmatch(lexical) and (datatype in NUMBER_TYPES or "." in lexical):
        number = float(lexical)
        if not number.is_integer():
            return f"{number:.{COMPARED_DIGITS}g}"
        return f"{number:.0f}" if abs(number) < 2**53 else lexical
    return plain(_MIDNIGHT.sub("", lexical) if "T00" in lexical else lexical)


class Texts:
    """Distinct plain texts by number. The first is the empty one."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.number = {text: n for n, text in enumerate(dict.fromkeys(chain([""], texts)))}
        self.texts = np.array(list(self.number), dtype=object)
        known: dict[str, int] = {}
        words = [{known.setdefault(word, len(known)) for word in text.split()} for text in self.number]
        columns = ints(chain.from_iterable(words))
        starts = np.cumsum([0, *map(len, words)])
        self.words = list(known)
        self.has_word = sparse.csr_array(
            (np.ones(len(columns), dtype=np.float32), columns, starts), (len(words), max(len(known), 1))
        )
        self._rarity = np.log1p(len(words) / np.maximum(self.has_word.sum(axis=0), 1))
        self._length = self.has_word @ self._rarity
        self.is_small_number = np.array(
            [len(text) <= MAX_SHORT_NUMBER_LETTERS and bool(NUMBER.fullmatch(text)) for text in self.number]
        )
        self._numerals = ints(zlib.crc32(" ".join(_NUMERALS.findall(text)).encode()) for text in self.number)

    def levels(self, one: Ints, other: Ints) -> Ints:
        found = np.full(len(one), Level.EQUAL.value)
        unequal = np.flatnonzero(one != other)
        first, pair = groups(one[unequal], other[unequal])
        one = one[unequal[first]]
        other = other[unequal[first]]
        if not len(one):
            return found
        letters = (
            process.cpdist(self.texts[one], self.texts[other], scorer=fuzz.ratio, score_cutoff=100 * LOOSE_SIMILARITY)
            / 100
        )
        shared = self.has_word[one].multiply(self.has_word[other]) @ self._rarity
        words = shared / np.minimum(self._length[one], self._length[other])
        ours = self._numerals[one]
        theirs = self._numerals[other]
        tests = {
            Level.OTHER_NUMBER: (letters >= CLOSE_SIMILARITY)
            & (ours != theirs)
            & (ours > 0)
            & (theirs > 0)
            & (words < 0.999),
            Level.VERY_CLOSE: letters >= VERY_CLOSE_SIMILARITY,
            Level.CLOSE: letters >= CLOSE_SIMILARITY,
            Level.PART: words >= MIN_WORD_CONTAINMENT,
            Level.LOOSE: (letters >= LOOSE_SIMILARITY) | (words >= MIN_WORD_OVERLAP),
        }
        found[unequal] = np.select(list(tests.values()), list(tests), Level.DIFFERENT)[pair]
        return found
