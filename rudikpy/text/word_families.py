"""Grouping a word with its inflections, derivations and abbreviations (Ahmadi's thesis, section 3.1)."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby
from math import prod

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import LCSseq

from rudikpy.arrays import Floats
from rudikpy.readers.words import Language

VOWEL_KEPT_CHANCE = 0.4  # By someone who shortens a word.
CONSONANT_KEPT_CHANCE = 0.7
STOPPING_CHANCE = 0.2
LAST_LETTER_CHANCE = 0.2  # After stopping, as in "dept".
MAX_SHORTENED_LETTERS = 40
MAX_TRIED_EXPANSIONS = 100
MAX_SPEAKABLE_LETTERS = 4  # Of an abbreviation with a vowel after its first letter, and no point.
MIN_VOCABULARY = 300  # In a shorter list, any two words would seem related.
PRIOR_FULL_WORDS = 20
ESTIMATION_ROUNDS = 30
PRIOR_LETTER_PAIRS = 30  # About one for each letter that may follow.
WORDS_PER_BLOCK = 1000
# Latin, Cyrillic and Greek.
_VOWELS = frozenset("aeiouy\u0430\u0435иэюя\u043e\u0443ы\u03b1εη\u03b9\u03bf\u03c5ω")
# What a plural adds in some languages. In any other, it may add any one or two letters.
_PLURAL_ENDINGS = {"en": ("s", "es"), "es": ("s", "es"), "fr": ("s", "x"), "pt": ("s", "es")}


def singulars(words: Iterable[str], language: Language) -> dict[str, str]:
    """For each word that is the plural of another, that other. They share a stem, and differ only at the end."""
    endings = _PLURAL_ENDINGS.get(language.code)
    found: dict[str, str] = {}
    for family in _by_stem(words, language):
        for word in family[1:]:
            # The plural of "city" also changes its last letter.
            near = (w for w in family if word.startswith(w) or (word.startswith(w[:-1]) and len(word) == len(w) + 2))
            fits = (w for w in near if 0 < len(word) - len(w) <= 2 and (not endings or word[len(w) :] in endings))
            if singular := max(fits, key=len, default=None):
                found[word] = found.get(singular, singular)
    return found


def word_families(words: Collection[str], language: Language, shortened: Collection[str] = ()) -> list[list[str]]:
    """Each starts with its head, the shortest word that is written in full. Some are known to be `shortened`."""
    words = sorted(set(words))
    expansions = dict(_expansions(words))
    full: dict[str, str] = {}
    spelling = _LetterPairs([word for word in words if word not in expansions])
    drawn_from = max(len(words) - len(expansions), MIN_VOCABULARY)
    # A word with an ending is no expansion of its own stem.
    fits = {
        word: sorted(((shortening(own, word), own) for own in options[:MAX_TRIED_EXPANSIONS]), reverse=True)
        for word, options in expansions.items()
        if word in shortened or (_may_be_short(word) and language.stem(word) not in map(language.stem, options))
    }
    odds = {word: own[0][0] / drawn_from / spelling.chance(word) for word, own in fits.items()}
    prior = _odds_of_shortening(np.array(list(odds.values())), len(words))
    for word in sorted(fits, key=len, reverse=True):
        # An abbreviation is not shortened again.
        fit, best = next((own for own in fits[word] if own[1] not in full), (0.0, word))
        if fit and (word in shortened or prior * fit / drawn_from > spelling.chance(word)):
            full[word] = best
    families = _by_stem((word for word in words if word not in full), language)
    family_of = {word: family for family in families for word in family}
    for word in sorted(full, key=lambda word: (-len(word), word)):
        family_of[full[word]].append(word)
    return families


def _may_be_short(word: str) -> bool:
    """Otherwise "compete" would be short for "complete"."""
    return len(word) <= MAX_SPEAKABLE_LETTERS or _VOWELS.isdisjoint(word[1:].replace("y", ""))


def _odds_of_shortening(ratios: Floats, words: int) -> float:
    """That a word of this list is an abbreviation, by expectation maximisation. In most lists, "car" is a word."""
    odds = 1.0
    for _ in range(ESTIMATION_ROUNDS):
        expected = float((odds * ratios / (1 + odds * ratios)).sum())
        odds = expected / (words - expected + PRIOR_FULL_WORDS)
    return odds


def _by_stem(words: Iterable[str], language: Language) -> list[list[str]]:
    found = defaultdict(list)
    for word in sorted(set(words), key=lambda word: (len(word), word)):
        found[language.stem(word)].append(word)
    return list(found.values())


def _expansions(words: Sequence[str]) -> Iterator[tuple[str, list[str]]]:
    """Each sorted word with those that start alike and have all of its letters in order, the shortest first."""
    usable = (word for word in words if word.isalpha() and len(word) <= MAX_SHORTENED_LETTERS)
    for _, group in groupby(usable, lambda word: word[0]):
        alike = sorted(group, key=len)
        lengths = np.array([len(word) for word in alike])
        for first in range(0, len(alike), WORDS_PER_BLOCK):
            own = lengths[first : first + WORDS_PER_BLOCK, None]
            shared = process.cdist(
                alike[first : first + WORDS_PER_BLOCK], alike, scorer=LCSseq.similarity, dtype=np.uint8
            )
            for word, fits in zip(alike[first:], (shared == own) & (lengths > own), strict=False):
                if fits.any():
                    yield word, [alike[place] for place in np.flatnonzero(fits).tolist()]


def shortening(word: str, short: str) -> float:
    """The chance that someone who shortens the word letter by letter writes `short`."""
    # By the number of letters that are written so far. The first is always kept.
    written = [0.0, float(word[0] == short[0])] + [0.0] * (len(short) - 1)
    total = 0.0
    for letter in word[1:]:
        total += STOPPING_CHANCE * (
            (1 - LAST_LETTER_CHANCE) * written[-1] + LAST_LETTER_CHANCE * written[-2] * (word[-1] == short[-1])
        )
        keeps = VOWEL_KEPT_CHANCE if letter in _VOWELS else CONSONANT_KEPT_CHANCE
        kept = [0.0, *(before * (letter == wanted) for before, wanted in zip(written, short, strict=False))]
        written = [
            (1 - STOPPING_CHANCE) * ((1 - keeps) * same + keeps * more)
            for same, more in zip(written, kept, strict=True)
        ]
    return total + written[-1]


class _LetterPairs:
    """How likely some letters are as a word of their own, by the pairs of letters in the words that surely are."""

    def __init__(self, words: Iterable[str]) -> None:
        self._pairs = Counter(pair for word in words for pair in self._pairs_of(word))
        self._firsts = Counter[str]()
        for (first, _), count in self._pairs.items():
            self._firsts[first] += count

    @staticmethod
    def _pairs_of(word: str) -> Iterator[tuple[str, str]]:
        return zip(f" {word}", f"{word} ", strict=True)

    def chance(self, word: str) -> float:
        return prod(
            (self._pairs[first, second] + PRIOR_LETTER_PAIRS * _usual(first, second))
            / (self._firsts[first] + PRIOR_LETTER_PAIRS)
            for first, second in self._pairs_of(word)
        )


def _usual(first: str, second: str) -> float:
    """The chance of a letter where nothing has been seen: vowels and consonants tend to alternate."""
    if second == " ":
        return 0.15
    vowel = 0.2 if first in _VOWELS else 0.6
    return 0.85 * (vowel / 6 if second in _VOWELS else (1 - vowel) / 20)
