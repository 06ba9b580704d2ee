"""Which verb phrases of open triples mean the same, once the nouns are resolved (Galárraga's thesis, section 6.4)."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from rudikpy.readers.words import Language, TermCounter, words_of
from rudikpy.rules.measures import pca_confidence
from rudikpy.text.word_families import singulars

MIN_SUPPORT = 5  # In both directions, as in the thesis.
MIN_PCA_CONFIDENCE = 0.8
_BE = frozenset(("am", "is", "are", "was", "were", "be", "been", "being"))
_HAVE = frozenset(("has", "have", "had"))
_NEGATIONS = frozenset(("not", "no", "never", "t", "cannot"))


def verb_clusters(triples: Sequence[tuple[int, str, int]], language: Language) -> dict[str, int]:
    """The ends of each triple are clusters of nouns. Number the clusters of verbs, and give each phrase its number."""
    words = {verb: words_of(verb) for _, verb, _ in triples}
    singular = singulars((word for own in words.values() for word in own), language)
    form_of = {verb: _form([singular.get(w, w) for w in own], own, language) or (verb,) for verb, own in words.items()}
    number = {form: place for place, form in enumerate(sorted(set(form_of.values())))}
    pairs: list[set[tuple[int, int]]] = [set() for _ in number]
    for s, verb, o in triples:
        pairs[number[form_of[verb]]].add((s, o))
    one, other = np.array([(0, 0), *_equivalent(list(number), pairs, language)]).T
    cluster = connected_components(sparse.coo_array((np.ones(len(one)), (one, other)), (len(number),) * 2))[1]
    return {verb: int(cluster[number[form]]) for verb, form in form_of.items()}


def _form(singular: Sequence[str], written: Sequence[str], language: Language) -> tuple[str, ...]:
    """Without articles, and in English without the tense of "to be"."""
    if language.code != "en":
        return tuple(word for word in singular if word not in language.articles)
    pairs = zip(singular, written, strict=True)
    words = ["be" if w in _BE else "have" if w in _HAVE else plain for plain, w in pairs if w not in language.articles]
    words = words[1:] if words[:2] == ["have", "be"] else words
    # "is located in" is "located in", but "was awarded" is not "awarded".
    return tuple(words[words[:1] == ["be"] and len(words) > 2 :])


def _equivalent(
    forms: Sequence[Sequence[str]], pairs: Sequence[set[tuple[int, int]]], language: Language
) -> Iterator[tuple[int, int]]:
    holds = TermCounter(pairs).counts
    shared = sparse.triu(holds @ holds.T, 1).tocoo()
    stems = [[*map(language.stem, form)] for form in forms]

    def confidence(body: int, head: int, support: float) -> float:
        subjects = {s for s, _ in pairs[head]}
        return pca_confidence(support, sum(s in subjects for s, _ in pairs[body]))

    for one, other, support in zip(shared.row.tolist(), shared.col.tolist(), shared.data.tolist(), strict=True):
        # Two tenses of one verb need only one pair in common. With none, "found in" would join "founded in".
        if stems[one] == stems[other] or (
            support >= MIN_SUPPORT
            and _NEGATIONS.isdisjoint(forms[one]) == _NEGATIONS.isdisjoint(forms[other])
            and min(confidence(one, other, support), confidence(other, one, support)) >= MIN_PCA_CONFIDENCE
        ):
            yield one, other
