"""The words of a text, and their stems."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache
from itertools import chain

import numpy as np
from scipy import sparse

from rudikpy.arrays import ints
from rudikpy.rdf.spelling import without_accents

_STEMMERS = """
    ar:arabic ca:catalan da:danish de:german el:greek en:english es:spanish eu:basque fi:finnish fr:french ga:irish
    hi:hindi hu:hungarian hy:armenian id:indonesian it:italian lt:lithuanian nb:norwegian ne:nepali nl:dutch
    no:norwegian pt:portuguese ro:romanian ru:russian sr:serbian sv:swedish ta:tamil tr:turkish
"""
_SNOWBALL = dict(entry.split(":") for entry in _STEMMERS.split())
_ARTICLES = {
    "en": "the a an",
    "de": "der die das den dem des ein eine einen einem einer eines",
    "es": "el la los las un una",
    "fr": "le la les l un une",
    "it": "il lo la i gli le l un uno una",
    "nl": "de het een",
    "pt": "o a os as um uma",
}
_IDEOGRAPHS = "\u3040-\u30ff\u3400-\u9fff"
# A number keeps its sign and separators, and `C++` its pluses. Chinese and Japanese have no spaces, so each character
# counts as a word. The scripts of South Asia write vowels as marks, which `\w` leaves out.
_WORD = re.compile(
    rf"(?:(?<!\S)-)?\d+(?:[.,]\d+)*(?![^\W_])|[{_IDEOGRAPHS}]|(?:[^\W_{_IDEOGRAPHS}]|[\u0900-\u0963\u0970-\u0e7f])+"
    r"(?:[+#]+(?!\w))?"
)
_LINK = re.compile(r"https?://\S+")


def words_of(text: str) -> list[str]:
    """In lower case and without accents."""
    return _WORD.findall(unicodedata.normalize("NFC", without_accents(text)).casefold())


def is_number(word: str) -> bool:
    return word[-1].isdigit() and not any(map(str.isalpha, word))


class Language:
    def __init__(self, tag: str, notes: list[str]) -> None:
        import snowballstemmer

        self.code = tag.lower().partition("-")[0]
        self.articles = frozenset(_ARTICLES.get(self.code, "").split())
        self.stem: Callable[[str], str] = str
        if self.code in _SNOWBALL:
            self.stem = cache(snowballstemmer.stemmer(_SNOWBALL[self.code]).stemWord)
        else:
            notes.append(f"there is no stemmer for the language {tag!r}, so words count as they are written")

    def stems(self, text: str) -> list[str]:
        """Those of running text, in which a web address is no words."""
        return [self.stem(word.removesuffix(".0")) for word in words_of(_LINK.sub(" ", text))]


class TermCounter:
    """Numbers the terms of some bags, and counts those terms in other bags too."""

    def __init__(self, bags: Iterable[Iterable[object]]) -> None:
        self.number: dict[object, int] = {}
        self.counts = self._matrix([[self.number.setdefault(t, len(self.number)) for t in bag] for bag in bags])
        self.frequency = np.bincount(self.counts.indices, minlength=self.counts.shape[1])
        """How many bags have each term."""

    def count(self, bags: Iterable[Iterable[object]]) -> sparse.csr_array:
        return self._matrix([[self.number[term] for term in bag if term in self.number] for bag in bags])

    def _matrix(self, rows: list[list[int]]) -> sparse.csr_array:
        columns = ints(chain.from_iterable(rows))
        starts = np.cumsum([0, *map(len, rows)])
        shape = len(rows), max(len(self.number), 1)
        matrix = sparse.csr_array((np.ones(len(columns), dtype=np.float32), columns, starts), shape)
        matrix.sum_duplicates()
        return matrix
