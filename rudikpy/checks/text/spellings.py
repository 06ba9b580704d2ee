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
    return 2 * sum(count for count in Counter(texts.values()).values() if count >= MIN_COMMON_USES) > len(texts)


def _near_misses(predicate: Term, texts: Mapping[Fact, str], *, are_phrases: bool) -> Iterator[Signal]:
    """Those of one common text have one cause."""
    facts_with: dict[str, list[Fact]] = defaultdict(list)
    for fact, text in texts.items():
        facts_with[text].append(fact)
    uses = Counter(texts.values())
    common = [
        text for text, count in uses.most_common() if count >= MIN_COMMON_USES and (not are_phrases or " " in text)
    ]
    misses: dict[str, dict[str, float]] = defaultdict(dict)
    for text, facts in facts_with.items():
        # A name that is in wide use names something.
        may_be_a_slip = is_literal(facts[0][2]) or len(facts) < MIN_COMMON_USES
        for other, edits in _near(text, common, is_phrase=are_phrases) if may_be_a_slip else ():
            if is_rare(len(facts), uses[other]) and _language(facts_with[other][0][2]) == _language(facts[0][2]):
                misses[other][text] = edits
                break
    # Where most rare values are like no common one, the few that are may be so by chance.
    missed = {text for own in misses.values() for text in own}
    rare = missed | {text for text, count in uses.items() if count < MIN_COMMON_USES}
    exceptions = sum(uses[text] for text in rare)
    for meant, distances in misses.items():
        facts = [fact for text in distances for fact in facts_with[text]]
        example = facts_with[meant][0]
        noise_share = len(missed) / len(rare)
        yield Signal(
            Kind.RARE_PHRASE if are_phrases else Kind.RARE_SPELLING,
            facts,
            Measurements(
                exceptions, len(texts), slip=Slip.SPELLING, edits=min(distances.values()), noise_share=noise_share
            ),
            words={"common": text_of(example[2]), "uses": uses[meant]},
            fixes={} if are_phrases else {fact: _respelt(fact, example[2]) for fact in facts},
            each=True,
            cause=f"{predicate} {meant}",
        )


def _near(text: str, others: list[str], *, is_phrase: bool) -> Iterator[tuple[str, float]]:
    """Those of which it may be a spelling, with the edits between them. The nearest come first."""
    from rapidfuzz import process, utils
    from rapidfuzz.distance import OSA

    if len(text) <= 2 or not any(map(str.isalpha, text)) or faults_of(text):
        return
    is_exact = len(text) < MIN_LETTERS_FOR_AN_EDIT or (not is_phrase and any(map(str.isdigit, text)))
    most = 0 if is_exact else max(len(text) // LETTERS_PER_EDIT, 1)
    found = process.extract(
        text, others, scorer=OSA.distance, processor=utils.default_process, score_cutoff=most, limit=None
    )
    for other, edits, _ in found:
        # A number changes the ending of its noun.
        if _signs(other) == _signs(text) and not (is_phrase and (other.startswith(text) or text.startswith(other))):
            yield other, edits


def _language(term: Term) -> str:
    """Only texts of one language, and names of one namespace, are spellings of each other."""
    return split_literal(term)[2] if is_literal(term) else around_name(term)[0]


def _signs(text: str) -> list[str]:
    """What tells `AB-` from `AB+`, and `C++` from `C`. A space or a hyphen between two words is only spelling."""
    return re.findall(r"[^\w\s]", _PUNCTUATION.sub("", text))


def _respelt(fact: Fact, common: Term) -> Fact:
    return with_text(fact, text_of(common)) if is_literal(common) else (*fact[:2], common)
