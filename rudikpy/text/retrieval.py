"""Ranking passages for a text: BM25 over the terms of TDmatch, and an encoder's cosine if there is one."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rudikpy.arrays import Ints, Singles, ints
from rudikpy.context import RunContext
from rudikpy.model.encoder import Encoder
from rudikpy.readers.documents import Passage
from rudikpy.readers.words import Language, TermCounter, is_number

BM25_K1 = 1.2
BM25_B = 0.75
NUMBER_WEIGHT = 0.4  # Beside a word. These three were chosen with `benchmarks.text match` in view.
WORD_PAIR_WEIGHT = 0.15
LETTER_RUN_WEIGHT = 0.25  # A word that no passage has, such as a hashtag, is matched by these.
MIN_TIED_SHARE = 0.999  # Of the best score.
LETTERS_PER_RUN = 4
ENCODER_WEIGHT = 0.6
RERANKED_PASSAGES = 20
SCORES_PER_BLOCK = 5_000_000


class Match(NamedTuple):
    passage: int
    score: float


class PassageIndex:
    def __init__(self, passages: Sequence[Passage], language: Language) -> None:
        self._language = language
        self._passages = passages
        stems = [[*map(language.stems, passage.parts)] for passage in passages]
        # A row that has a number in five cells is no more about it.
        words = [[w for part in own for w in part] for own in stems]
        lengths = np.array([*map(len, words)])
        words = [[*(w for w in own if not is_number(w)), *dict.fromkeys(filter(is_number, own))] for own in words]
        bags = words, ([pair for part in own for pair in pairwise(part)] for own in stems), map(_runs, words)
        self._vocabularies = [TermCounter(own) for own in bags]
        self._weights = sparse.hstack([_bm25(own, lengths) for own in self._vocabularies], format="csc").T

    def best(self, texts: Sequence[str], top: int, run: RunContext) -> Iterator[list[Match]]:
        """For each text, its matches. A score is the share of what a copy of the text would get, up to 1."""
        step = max(SCORES_PER_BLOCK // len(self._passages), 1)
        for first in run.steps("Matching", range(0, len(texts), step)):
            queries, whole = self._queries(texts[first : first + step])
            for scores, most in zip((queries @ self._weights).toarray(), whole.tolist(), strict=True):
                high = np.flatnonzero(scores >= max(np.partition(scores, last := -min(top, len(scores)))[last], 1e-9))
                best = high[np.argsort(-scores[high], kind="stable")[:top]]
                most = max(most, scores.max())
                yield [Match(row, float(scores[row] / most)) for row in best.tolist()]

    def with_ties_broken(self, texts: Sequence[str], found: Sequence[list[Match]]) -> list[list[Match]]:
        """Where texts nearly always say a word when they mean it, a passage with that word loses if it is unsaid.

        So if "new cases" are always called that, plain "cases" are the total ones.
        """
        words = self._vocabularies[0]
        has = words.counts.sign()
        says = words.count(map(self._language.stems, texts)).sign()
        best = [[match.passage for match in own if match.score >= MIN_TIED_SHARE * own[0].score] for own in found]
        text = np.repeat(np.arange(len(texts)), sizes := [*map(len, best)])
        meant = has[ints(chain.from_iterable(best))]
        share = 1 / np.repeat(sizes, sizes)
        against = -np.log1p(-(share @ meant.multiply(says[text])) / (share @ meant + 1))
        against[[number for word, number in words.number.items() if is_number(str(word))]] = 0
        ordered = []
        for row, (own, tied) in enumerate(zip(found, best, strict=True)):
            if len(tied) > 1:
                unsaid = has[tied] @ (against * (1 - says[[row]].toarray()[0]))
                own = [
                    *(own[place]._replace(score=own[0].score) for place in np.argsort(unsaid, kind="stable")),
                    *own[len(tied) :],
                ]
            ordered.append(own)
        return ordered

    def _queries(self, texts: Sequence[str]) -> tuple[sparse.csr_array, Singles]:
        words, pairs, runs = self._vocabularies
        stems = [self._language.stems(text) for text in texts]
        numbers = words.count([w for w in own if is_number(w)] for own in stems).sign()
        parts = (
            words.count(stems).sign() - (1 - NUMBER_WEIGHT) * numbers,
            WORD_PAIR_WEIGHT * pairs.count(map(pairwise, stems)).sign(),
            LETTER_RUN_WEIGHT * runs.count(_runs([w for w in own if w not in words.number]) for own in stems).sign(),
        )
        queries = sparse.hstack(parts, format="csr")
        return queries, queries @ np.concatenate([*map(_rarity, self._vocabularies)])


def _runs(words: Sequence[str]) -> list[str]:
    marked = (f"<{word}>" for word in words if not is_number(word))
    return [
        word[start : start + LETTERS_PER_RUN]
        for word in marked
        for start in range(max(len(word) - LETTERS_PER_RUN + 1, 1))
    ]


def _rarity(vocabulary: TermCounter) -> Singles:
    frequency = vocabulary.frequency
    rarity: Singles = np.log1p((vocabulary.counts.shape[0] - frequency + 0.5) / (frequency + 0.5)).astype(np.float32)
    return rarity


def _bm25(vocabulary: TermCounter, lengths: Ints) -> sparse.csr_array:
    weights = vocabulary.counts.copy()
    damping = BM25_K1 * (1 - BM25_B + BM25_B * lengths / max(lengths.mean(), 1e-9))
    weights.data *= (BM25_K1 + 1) / (weights.data + np.repeat(damping, np.diff(weights.indptr)))
    weights.data *= _rarity(vocabulary)[weights.indices]
    return weights


def rerank(
    encoder: Encoder, texts: Sequence[str], passages: Sequence[Passage], found: Sequence[list[Match]], run: RunContext
) -> list[list[Match]]:
    """Mix in the cosine. Only the passages that words have found are encoded, so the time follows the texts."""
    rows = sorted({match.passage for own in found for match in own})
    vectors = encoder.vectors([*texts, *(passages[row].text for row in rows)], run)
    vector_of = dict(zip(rows, vectors[len(texts) :], strict=True))

    def mixed(match: Match, text: Singles) -> Match:
        cosine = max(float(text @ vector_of[match.passage]), 0)
        return match._replace(score=(1 - ENCODER_WEIGHT) * match.score + ENCODER_WEIGHT * cosine)

    return [
        sorted((mixed(match, text) for match in own), key=lambda match: -match.score)
        for text, own in zip(vectors, found, strict=False)
    ]
