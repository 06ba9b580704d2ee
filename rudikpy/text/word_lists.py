"""The families of the words that a user lists, in the user's own spelling."""

import re
from collections import defaultdict
from collections.abc import Iterable

from rudikpy.errors import InputError
from rudikpy.readers.documents import Passage
from rudikpy.readers.words import Language, is_number, words_of
from rudikpy.rules.ruleset import Json
from rudikpy.text.word_families import word_families

MAX_WORDS = 100_000  # The work grows with their square.
_WRITTEN = re.compile(r"[^\s,;:!?()\[\]\"“”|/]+")


def families_of(texts: Iterable[Passage], language: Language) -> list[Json]:
    """The largest first."""
    spellings: dict[str, dict[str, None]] = defaultdict(dict)
    shortened = set()
    for found in (_WRITTEN.findall(part) for text in texts for part in text.parts):
        for written in found:
            if (word := "".join(words_of(written))) and not is_number(word):
                # After a word on its own, a point is no full stop.
                is_marked = len(found) == 1 and written.endswith(".")
                shortened |= {word} if is_marked else set()
                spellings[word][written if is_marked else written.rstrip(".")] = None
    if not 0 < len(spellings) <= MAX_WORDS:
        raise InputError(f"there must be from 1 to {MAX_WORDS:,} different words, not {len(spellings):,}")
    families = word_families(spellings, language, shortened)
    members = ([written for word in family for written in spellings[word]] for family in families)
    return [{"name": own[0], "members": own} for own in sorted(members, key=lambda own: (-len(own), own[0]))]
