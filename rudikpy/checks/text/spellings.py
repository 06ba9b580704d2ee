"""Rare spellings of a common value, or of the words that most values have around their numbers."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

from rudikpy.checks.regularity import is_rare
from rudikpy.evidence.signal import Kind, Measurements, Signal, Slip
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.spelling import faults_of
from rudikpy.rdf.terms import Fact, Term, around_name, is_literal, name_of, split_literal, text_of, with_text

MIN_COMMON_USES = 10
MIN_LETTERS_FOR_AN_EDIT = 6
LETTERS_PER_EDIT = 10  # A longer text may have more slips, and still be no other word.
MIN_CATEGORICAL_SHARE = 0.8  # Of the facts, those with a common value.
_PUNCTUATION = re.compile(r"(?<=[^\W\d])(?:[-.,'\u2019]\s*(?=[^\W\d])|[.,;]$)")
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)*")
_ANY_NUMBER = "0"


def find_rare_spellings(profile: GraphProfile, predicate: Term, texts: Mapping[Fact, str]) -> Iterator[Signal]:
    """Without `texts`, it looks at the objects that are nothing but a name, as a table's cells are."""
    if not texts and predicate != profile.type_predicate:
        is_bare = ~(profile.described | profile.index.literal | profile.blank)[profile.index[predicate].o]
        texts = {fact: name_of(fact[2]) for fact in profile.facts(predicate, is_bare)}
    if _are_categories(texts):
        yield from _near_misses(predicate, texts, are_phrases=False)
    elif _are_categories(phrases := {fact: _NUMBER.sub(_ANY_NUMBER, text) for fact, text in texts.items()}):
        yield from _near_misses(predicate, phrases, are_phrases=True)


def _are_categories(texts: Mapping[Fact, str]) -> bool:
    common = sum(count for count in Counter(texts.values()).values() if count >= MIN_COMMON_USES)
    return common >= max(MIN_CATEGORICAL_SHARE * len(texts), 1)


def _near_misses(predicate: Term, texts: Mapping[Fact, str], *, are_phrases: bool) -> Iterator[Signal]:
    """Those of one common text have one cause."""
    facts_with: dict[str, list[Fact]] = defaultdict(list)
    for fact, text in texts.items():
        facts_with[text].append(fact)
    common = sorted(
        (
            text
            for text, facts in facts_with.items()
            if len(facts) >= MIN_COMMON_USES and (not are_phrases or " " in text)
        ),
        key=lambda text: -len(facts_with[text]),
    )
    misses: dict[str, dict[str, float]] = defaultdict(dict)
    for text, facts in facts_with.items():
        others = [other for other in common if is_rare(len(facts), len(facts_with[other]))]
        others = [other for other in others if _language(facts_with[other][0][2]) == _language(facts[0][2])]
        # A name that is in wide use names something.
        may_be_a_slip = is_literal(facts[0][2]) or len(facts) < MIN_COMMON_USES
        if may_be_a_slip and others and (found := _nearest(text, others, is_phrase=are_phrases)):
            misses[found[0]][text] = found[1]
    for meant, distances in misses.items():
        facts = [fact for text in distances for fact in facts_with[text]]
        example = facts_with[meant][0]
        yield Signal(
            Kind.RARE_PHRASE if are_phrases else Kind.RARE_SPELLING,
            facts,
            Measurements(len(facts), len(texts), slip=Slip.SPELLING, edits=min(distances.values())),
            words={"common": text_of(example[2]), "uses": len(facts_with[meant])},
            fixes={} if are_phrases else {fact: _respelt(fact, example[2]) for fact in facts},
            each=True,
            cause=f"{predicate} {meant}",
        )


def _nearest(text: str, others: list[str], *, is_phrase: bool) -> tuple[str, float] | None:
    from rapidfuzz import process, utils
    from rapidfuzz.distance import OSA

    if len(text) <= 2 or not any(map(str.isalpha, text)) or faults_of(text):
        return None
    others = [other for other in others if _signs(other) == _signs(text)]
    # A number changes the ending of its noun.
    others = [other for other in others if not (is_phrase and (other.startswith(text) or text.startswith(other)))]
    is_exact = len(text) < MIN_LETTERS_FOR_AN_EDIT or (not is_phrase and any(map(str.isdigit, text)))
    edits = 0 if is_exact else max(len(text) // LETTERS_PER_EDIT, 1)
    found = process.extractOne(text, others, scorer=OSA.distance, processor=utils.default_process, score_cutoff=edits)
    return found and found[:2]


def _language(term: Term) -> str:
    """Only texts of one language, and names of one namespace, are spellings of each other."""
    return split_literal(term)[2] if is_literal(term) else around_name(term)[0]


def _signs(text: str) -> list[str]:
    """What tells `AB-` from `AB+`, and `C++` from `C`. A space or a hyphen between two words is only spelling."""
    return re.findall(r"[^\w\s]", _PUNCTUATION.sub("", text))


def _respelt(fact: Fact, common: Term) -> Fact:
    return with_text(fact, text_of(common)) if is_literal(common) else (*fact[:2], common)
