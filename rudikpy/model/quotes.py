"""Evidence for claims from the user's own documents: the sentence that names both ends and best says the predicate.

Which words say a predicate is learned from the sentences about the graph's own facts (distant supervision).
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import permutations
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy.special import expit

from rudikpy.evidence.finding import OUTSIDE, Finding
from rudikpy.model.logistic import fit_logistic
from rudikpy.rdf.terms import Term
from rudikpy.readers.documents import Passage
from rudikpy.readers.words import Language, TermCounter, words_of

PRIOR_LOG_ODDS = -1.0  # Of a sentence that only names both ends.
PRIOR_PREDICATE_WORD_WEIGHT = 3.0
L2_PENALTY = 1.0
MAX_WORDS_BETWEEN = 15
MAX_MENTIONS_PER_SENTENCE = 12
MAX_LEARNED_SENTENCES = 5000
MAX_CUE_WORDS = 300
MIN_CUE_USES = 2
MIN_CHANCE = 0.6
MAX_CHANCE = 0.95  # People write what is false too.
MAX_QUOTED_LETTERS = 500
_NEGATIONS = frozenset(("not", "no", "never", "neither", "nor", "t", "cannot", "nicht", "nie", "kein", "keine", "pas"))
_AUXILIARIES = frozenset(("has", "have", "is", "was", "of", "in", "by", "to", "at", "on", "for", "with", "from"))

_Sentence: TypeAlias = tuple[Passage, list[str]]
_Entities: TypeAlias = Mapping[tuple[str, ...], list[Term]]


class Quote(NamedTuple):
    sentence: Passage
    chance: float
    """That the claim is true, given the sentence alone."""

    def cited_in(self, claim: Finding) -> Finding:
        text = self.sentence.text
        reason = f"{self.sentence.id} says: “{text[:MAX_QUOTED_LETTERS]}{'…' * (len(text) > MAX_QUOTED_LETTERS)}”"
        evidence = (replace(own, facts=(), reason=reason) if own.rule == OUTSIDE else own for own in claim.evidence)
        return replace(claim, evidence=tuple(evidence))


class _Mention(NamedTuple):
    entity: Term
    start: int
    stop: int


class _Mentioned(NamedTuple):
    """Two entities in one sentence."""

    pair: tuple[Term, Term]
    sentence: Passage
    cues: list[tuple[bool, str]]
    """The stems between them, each with whether the subject comes first."""
    near: set[str]
    """The stems between them and just outside, where no other entity is named."""
    is_negated: bool


class Documents:
    def __init__(self, sentences: Sequence[Passage], language: Language) -> None:
        self._language = language
        self._sentences = [(sentence, words_of(sentence.text)) for sentence in sentences]
        self._with_word: dict[str, set[int]] = defaultdict(set)
        for row, (_, words) in enumerate(self._sentences):
            for word in words:
                self._with_word[word].add(row)

    def quotes(
        self,
        predicate: str,
        facts: Collection[tuple[Term, Term]],
        claims: Collection[tuple[Term, Term]],
        names: Mapping[Term, str],
    ) -> dict[tuple[Term, Term], Quote]:
        """`predicate` is a name, and `names` has those of all the ends of its facts and claims."""
        subjects, objects = ({pair[side] for pair in facts} for side in (0, 1))
        known = {end: names[end] for end in sorted(subjects | objects)}
        meanings = _meanings(known)
        # A pair that the graph says nothing of may be a missing fact.
        examples = [
            own
            for own in self._mentioned(self._sentences, meanings)
            if own.pair[0] in subjects and own.pair[1] in objects and not own.is_negated
        ]
        best = {}
        # Each claim is read with only its own names added, and learned without only its own sentences.
        for pair in claims:
            if not (sentences := self._naming(names[pair[0]], names[pair[1]])):
                continue
            new = {end: names[end] for end in pair if end not in known}
            found = self._mentioned(sentences, _meanings(known | new) if new else meanings)
            if asked := [own for own in found if own.pair == pair]:
                learned = [own for own in examples if own.pair != pair][:MAX_LEARNED_SENTENCES]
                best[pair] = self._best(predicate, facts, learned, asked)
        return {pair: quote for pair, quote in best.items() if quote}

    def _naming(self, *names: str) -> list[_Sentence]:
        """The sentences that have the last word of each name."""
        rows = (self._with_word.get(words[-1], set()) if words else set() for words in map(_words_in, names))
        return [self._sentences[row] for row in sorted(set.intersection(*rows))]

    def _best(
        self,
        predicate: str,
        facts: Collection[tuple[Term, Term]],
        learned: Sequence[_Mentioned],
        asked: Sequence[_Mentioned],
    ) -> Quote | None:
        table = self._features(predicate, learned, asked)
        prior = np.array([PRIOR_LOG_ODDS, PRIOR_PREDICATE_WORD_WEIGHT, *[0] * (table.shape[1] - 2)])
        true = np.array([own.pair in facts for own in learned], dtype=bool)
        says = expit(table[len(learned) :] @ fit_logistic(table[: len(learned)], true, prior, L2_PENALTY))
        if says.max() < MIN_CHANCE:
            return None
        own = asked[int(says.argmax())]
        chance = min(float(says.max()), MAX_CHANCE)
        return Quote(own.sentence, 1 - chance if own.is_negated else chance)

    def _features(self, predicate: str, learned: Sequence[_Mentioned], asked: Sequence[_Mentioned]) -> np.ndarray:
        stems = {
            self._language.stem(word) for word in set(words_of(predicate)) - _AUXILIARIES - self._language.articles
        }
        cues = TermCounter(own.cues for own in learned)
        everyone = [*learned, *asked]
        common = np.argsort(-cues.frequency, kind="stable")[
            : min(MAX_CUE_WORDS, (cues.frequency >= MIN_CUE_USES).sum())
        ]
        own_words = [bool(stems) and stems <= own.near for own in everyone]
        table = cues.count(own.cues for own in everyone)[:, common].sign().toarray()
        return np.column_stack((np.ones(len(everyone)), own_words, table))

    def _mentioned(self, sentences: Sequence[_Sentence], meanings: _Entities) -> Iterator[_Mentioned]:
        stem = self._language.stem
        longest = max(map(len, meanings), default=0)
        for sentence, words in sentences:
            mentions = list(_mentions(words, meanings, longest))[:MAX_MENTIONS_PER_SENTENCE]
            for one, other in permutations(mentions, 2):
                first, last = sorted((one, other), key=lambda mention: mention.start)
                if one.entity != other.entity and 0 <= last.start - first.stop <= MAX_WORDS_BETWEEN:
                    between = words[first.stop : last.start]
                    before = words[max(first.start - 3, 0) : first.start]
                    after = words[last.stop : last.stop + 3]
                    # In "Ann married Bob and met Cy", the verb that is next to Cy is the one that counts.
                    inner = max((m.stop for m in mentions if first.stop <= m.start < last.start), default=first.stop)
                    own = words[inner : last.start] if last.start - inner > 1 else between
                    yield _Mentioned(
                        (one.entity, other.entity),
                        sentence,
                        [(one is first, stem(word)) for word in (*own, "")],
                        {*map(stem, (*own, *before * (first is mentions[0]), *after * (last is mentions[-1])))},
                        not _NEGATIONS.isdisjoint((*before, *between)),
                    )


def _words_in(name: str) -> tuple[str, ...]:
    """A qualifier in brackets is no part of the name."""
    return tuple(words_of(name.partition(" (")[0]))


def _meanings(names: Mapping[Term, str]) -> dict[tuple[str, ...], list[Term]]:
    """The entities that some words name. A last word names an entity too, if no other name has it."""
    found: dict[tuple[str, ...], list[Term]] = defaultdict(list)
    users: dict[str, set[Term]] = defaultdict(set)
    for entity, name in names.items():
        if words := _words_in(name):
            found[words].append(entity)
        for word in words:
            users[word].add(entity)
    for words, entities in list(found.items()):
        if len(words) > 1 and len(users[words[-1]]) == 1 and words[-1].isalpha() and names[entities[0]].istitle():
            found[words[-1:]] = entities
    return dict(found)


def _mentions(words: Sequence[str], meanings: _Entities, longest: int) -> Iterator[_Mention]:
    """The longest name wins, so that "New York" is no mention of York."""
    start = 0
    while start < len(words):
        stops = range(min(start + longest, len(words)), start, -1)
        stop = next((stop for stop in stops if tuple(words[start:stop]) in meanings), start + 1)
        yield from (_Mention(entity, start, stop) for entity in meanings.get(tuple(words[start:stop]), ()))
        start = stop
