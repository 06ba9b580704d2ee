"""Which noun phrases of open triples name the same thing (after Galárraga's thesis, section 6.3).

The thesis links all phrases whose words overlap enough, so "Gates" chains Bill Gates to Robert Gates. Here a phrase
joins at most one fuller phrase, and none if two are about as likely.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from rudikpy.arrays import Floats, Ints, ints
from rudikpy.readers.words import Language, TermCounter, is_number, words_of
from rudikpy.text.word_families import singulars, word_families

OpenTriple: TypeAlias = tuple[str, str, str]
Form: TypeAlias = tuple[str, ...]

MIN_SIMILARITY = 0.02  # The product of word overlap and likeness of attributes.
PRIOR_LIKENESS = 0.06  # Divided by the root of the fewer triples: of a rare phrase, little is known.
MIN_LEAD_RATIO = 1.5  # Of the best phrase over any rival.
MAX_CANDIDATES = 300  # A phrase whose rarest word is in more could stand for too many.
ACRONYM_OVERLAP = 0.5
MIN_OBJECT_OVERLAP = 0.4  # For a phrase that is only ever an object.
_ABBREVIATED = re.compile(r"\b([^\W\d_]{2,6})\.|\b([b-df-hj-np-tv-xz]{2,5})\b", re.IGNORECASE)


class _Candidate(NamedTuple):
    short: int
    full: int
    overlap: float
    by_words: bool = True


def noun_clusters(triples: Sequence[OpenTriple], language: Language) -> dict[str, int]:
    """Number the clusters, and give each phrase its number."""
    phrases = list(dict.fromkeys(phrase for s, _, o in triples for phrase in (s, o)))
    form_of = _forms(phrases, language)
    number = {form: place for place, form in enumerate(sorted(set(form_of.values())))}
    node = {phrase: number[form] for phrase, form in form_of.items()}
    facts = sorted({(node[s], tuple(language.stems(verb)), node[o]) for s, verb, o in triples})
    forms = list(number)
    attributes = _PhraseAttributes(facts, list(number))
    singular = singulars((word for form in forms for word in form), language)
    bags = [frozenset(singular.get(word, word) for word in form) for form in forms]
    candidates = [*_fuller_phrases(bags), *_acronyms(phrases, node)]
    # Where the text has capitals, a fuller phrase without them is a description, as in "small cars".
    is_name = np.full(len(forms), not any(map(_is_name, phrases)))
    is_name[[node[phrase] for phrase in phrases if _is_name(phrase)]] = True
    root = _joined(candidates, attributes.similarities(candidates, is_name), bags)
    return {phrase: root[own] for phrase, own in node.items()}


def _is_name(phrase: str) -> bool:
    words = [word for word in phrase.split() if len(word) > len("the") or not word.islower()]
    return bool(words) and not any(word.islower() for word in words) and any(word[0].isupper() for word in words)


def _forms(phrases: Sequence[str], language: Language) -> dict[str, Form]:
    """Phrases that differ only in case, accents, a first article, number or an abbreviation have one form."""
    forms: dict[str, Form] = {}
    for phrase in phrases:
        words = words_of(phrase)
        forms[phrase] = tuple(words[len(words) > 1 and words[0] in language.articles :]) or (phrase,)
    singular = singulars((word for form in forms.values() for word in form), language)
    for phrase, form in forms.items():
        # "Williams" is not more than one "William".
        if not _is_name(phrase):
            forms[phrase] = tuple(singular.get(word, word) for word in form)
    shortened = {"".join(found).casefold() for phrase in phrases for found in _ABBREVIATED.findall(phrase)}
    full = _written_out(set(forms.values()), shortened, language)
    return {phrase: full.get(form, form) for phrase, form in forms.items()}


def _written_out(forms: set[Form], shortened: set[str], language: Language) -> dict[Form, Form]:
    """An abbreviation stands for a word of its family that is found among the same other words."""
    slots: dict[tuple[Form, Form], set[str]] = defaultdict(set)
    for form in (form for form in sorted(forms) if 1 < len(form) < 10):
        for place, word in enumerate(form):
            slots[form[:place], form[place + 1 :]].add(word)
    return {
        (*before, word, *after): (*before, head, *after)
        for (before, after), words in slots.items()
        if len(words) > 1 and words & shortened
        for head, *others in word_families(words, language, words & shortened)
        for word in others
        if word in shortened and len(word) < len(head)
    }


def _fuller_phrases(bags: Sequence[frozenset[str]]) -> Iterator[_Candidate]:
    """Those that have all of a phrase's words. A word weighs 1 / log(1 + the phrases that have it)."""
    users = defaultdict(list)
    for number, bag in enumerate(bags):
        for word in bag:
            users[word].append(number)
    weights = [sum(1 / np.log1p(len(users[word])) for word in sorted(bag)) for bag in bags]
    for short, bag in enumerate(bags):
        rarest = min((users[word] for word in sorted(bag)), key=len)
        if len(rarest) <= MAX_CANDIDATES and not all(map(is_number, bag)):
            for full in (full for full in rarest if bag < bags[full] or (bag == bags[full] and short < full)):
                # "Apollo 11" is one of many Apollos.
                if not any(map(is_number, bags[full] - bag)):
                    yield _Candidate(short, full, weights[short] / weights[full])


def _acronyms(phrases: Sequence[str], node: Mapping[str, int]) -> Iterator[_Candidate]:
    spelled_out = defaultdict(set)
    for phrase in phrases:
        words = phrase.split()
        for kept in (words, [word for word in words if word[0].isupper() and word != "The"]):
            spelled_out["".join(word[0] for word in kept).upper()].add(node[phrase])
    for phrase in phrases:
        if len(letters := phrase.removeprefix("the ").removeprefix("The ").replace(".", "")) > 1 and letters.isupper():
            fuller = sorted(spelled_out.get(letters, set()) - {node[phrase]})[:MAX_CANDIDATES]
            yield from (_Candidate(node[phrase], full, ACRONYM_OVERLAP, by_words=False) for full in fuller)


class _PhraseAttributes:
    """What is said of each phrase: its (verb, other end) pairs, and their words."""

    def __init__(self, facts: Sequence[tuple[int, Form, int]], forms: Sequence[Form]) -> None:
        pairs: list[list[object]] = [[] for _ in forms]
        words: list[list[object]] = [[] for _ in forms]
        for s, verb, o in facts:
            for side, (here, there) in enumerate(((s, o), (o, s))):
                pairs[here].append((side, verb, there))
                words[here] += [*forms[there], *((side, word) for word in verb)]
        self._pairs = TermCounter(pairs).counts
        self._words = _unit_tf_idf(TermCounter(words))
        self._linked = {pair for s, _, o in facts for pair in ((s, o), (o, s))}
        self._as_subject = np.bincount(ints(s for s, _, _ in facts), minlength=len(forms))
        self._subject_share = self._as_subject / self._pairs.sum(axis=1)

    def similarities(self, candidates: Sequence[_Candidate], is_name: np.ndarray) -> Floats:
        short = ints(own.short for own in candidates)
        full = ints(own.full for own in candidates)
        overlap = np.array([own.overlap for own in candidates])
        by_words = np.array([own.by_words for own in candidates], dtype=bool)
        likeness = _products(self._words, short, full)
        shares_a_pair = _products(self._pairs, short, full) > 0
        fewer = np.minimum(self._as_subject[short], self._as_subject[full])
        as_subjects = (fewer > 0) & by_words
        # Objects of one subject always have attributes in common, so it takes more to join them.
        vouched = shares_a_pair & is_name[full] & (overlap >= MIN_OBJECT_OVERLAP)
        granted = as_subjects * PRIOR_LIKENESS / np.sqrt(np.maximum(fewer, 1))
        # A thing is seldom said to stand in a relation to itself.
        apart = np.array([own[:2] in self._linked for own in candidates], dtype=bool) & ~shares_a_pair
        # A word that is mostly an object, such as "wire", is a common noun and no short name.
        trust = np.maximum(as_subjects * self._subject_share[short], vouched)
        found: Floats = overlap * (likeness + granted) * trust * ~apart
        return found


def _unit_tf_idf(vocabulary: TermCounter) -> sparse.csr_array:
    matrix = vocabulary.counts
    matrix.data = (1 + np.log(matrix.data)) * np.log1p(matrix.shape[0] / vocabulary.frequency[matrix.indices])
    return sparse.diags_array(1 / np.maximum(np.sqrt(matrix.multiply(matrix).sum(axis=1)), 1e-9)) @ matrix


def _products(matrix: sparse.csr_array, one: Ints, other: Ints) -> Floats:
    blocks = np.array_split(np.arange(len(one)), len(one) // 10_000 + 1)
    return np.concatenate([matrix[one[rows]].multiply(matrix[other[rows]]).sum(axis=1) for rows in blocks])


def _joined(candidates: Sequence[_Candidate], similarities: Floats, bags: Sequence[frozenset[str]]) -> list[int]:
    """Each phrase's cluster. Fuller phrases go first, so that two spellings of one rival are known as one."""
    root = list(range(len(bags)))

    def root_of(phrase: int) -> int:
        while root[phrase] != phrase:
            phrase = root[phrase]
        return phrase

    scored = sorted(zip(candidates, similarities, strict=True), key=lambda c: (-len(bags[c[0].short]), -c[0].short))
    for short, own in groupby(scored, lambda entry: entry[0].short):
        best = Counter[int]()
        for candidate, similarity in own:
            best[root_of(candidate.full)] = max(best[root_of(candidate.full)], similarity)
        (first, most), (_, second) = [*best.most_common(2), (short, 0)][:2]
        if most >= max(MIN_SIMILARITY, MIN_LEAD_RATIO * second):
            root[short] = first
    return [root_of(phrase) for phrase in range(len(bags))]
