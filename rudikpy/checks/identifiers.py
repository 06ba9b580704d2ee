"""The check for one value on two things, where the predicate is nearly a key."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from rudikpy.arrays import Ints, Mask, distinct, first_rows, groups
from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.regularity import MIN_CASES, MIN_USUAL_SHARE, is_rare
from rudikpy.evidence.finding import Clash
from rudikpy.evidence.signal import MAX_ERROR_RATE, MIN_GROUP_SIZE, Kind, Measurements, Signal
from rudikpy.profile.code_forms import share_in_usual_forms
from rudikpy.profile.columns import PROBED_VALUES, are_serial
from rudikpy.profile.hints import hint_of_key, hint_of_sharing, holds_names
from rudikpy.profile.likeness import Likeness
from rudikpy.profile.name_parts import NameParts
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Fact, Term, external, name_of, split_literal, text_of

MIN_SHARE_WITH_A_PART = 1 - MAX_ERROR_RATE  # Each part of each name is tried, so some pass a looser bound by chance.
MIN_DISTINCTIVE_LENGTH = 5  # Shorter values meet by chance.
_SEARCH = re.compile(r"://.*[?&](q|query|search)=")
_CODE = re.compile(r"(?=.*\d)(?=.*[A-Za-z])\S+|\d+([-/ ]\d+)*|\S+@\S+|[A-Z]+")


class Identifiers(ProfileCheck):
    """A code, an outside link or a label that two different things have."""

    nothing = "no predicate is nearly a key"

    def examines(self, profile: GraphProfile, predicate: Term) -> bool:
        objects = profile.objects(predicate)
        if len(objects) < MIN_CASES or profile.described[objects].mean() > 0.5:
            return False
        if not is_rare(len(_shared(profile, predicate)), len(objects)):
            return False
        return predicate in profile.naming or hint_of_key(predicate) > 0 or _has_codes(profile, predicate)

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
        likeness = Likeness(profile)
        for predicate in predicates:
            if predicate not in profile.naming and profile.has_values(predicate):
                yield from _unlike_their_names(profile, predicate)
            conflicts = list(_conflicts(profile, likeness, predicate))
            undecided = sum(len(signal.facts) == len(signal.clashes[0].facts) for signal in conflicts)
            if undecided >= max(MIN_GROUP_SIZE, len(conflicts) / 2) and _is_free_form(profile, predicate):
                yield Signal(
                    Kind.NO_KEY, (), Measurements(len(conflicts)), parts=conflicts, cause=f"shared {predicate}"
                )
            else:
                yield from conflicts


def _has_codes(profile: GraphProfile, predicate: Term) -> bool:
    """Its values lead into another graph, or are single words with digits that measure nothing."""
    objects = profile.objects(predicate)
    terms = [profile.terms[code] for code in objects[:: 1 + len(objects) // PROBED_VALUES].tolist()]
    if np.mean([term.startswith("http", 1) for term in terms]) > MIN_USUAL_SHARE:
        inside = {term.split("/")[2] for term in profile.index.terms(profile.index[predicate].s[:50]) if "://" in term}
        return not any(term.split("/")[2] in inside for term in terms if term.startswith("<http"))
    values = profile.index.values(profile.index[predicate].o)
    texts = list(map(text_of, terms))
    if values.ordered.mean() > 0.5:
        is_of_one_length = max(Counter(map(len, texts)).values()) >= MIN_USUAL_SHARE * len(texts)
        is_whole = bool(values.numeric.all()) and all(map(str.isdigit, texts))
        return is_whole and (
            are_serial(values.middle) or (is_of_one_length and len(texts[0]) >= MIN_DISTINCTIVE_LENGTH)
        )
    return profile.has_values(predicate) and len([*filter(_CODE.fullmatch, texts)]) > MIN_USUAL_SHARE * len(texts)


def _conflicts(profile: GraphProfile, likeness: Likeness, predicate: Term) -> Iterator[Signal]:
    facts = profile.index[predicate]
    shared = _shared(profile, predicate)
    is_name = predicate in profile.naming
    if not len(shared):
        return
    # Short values meet by chance, so each is set against others of its length.
    every, twice = (Counter(_length(profile, n) for n in own.tolist()) for own in (profile.objects(predicate), shared))
    parts = None if is_name else NameParts(profile, predicate)
    is_single = profile.is_single(predicate, MIN_USUAL_SHARE)
    for value in shared.tolist():
        rows = np.flatnonzero(facts.o == value)
        length = _length(profile, value)
        text = profile.terms[value]
        subjects = facts.s[rows]
        # An empty text is a fault of its own.
        if text.startswith('""'):
            continue
        is_link = "://" in text
        other = subjects[profile.twin_of[subjects] != profile.twin_of[subjects[0]]][0]
        same, different = likeness.compare(subjects[0], other, predicate)
        misfit = parts.misfit(rows) + _not_named_by(profile, subjects, text) if parts else 0.0 * rows
        # A code should be shared only by things that are one, and a name only by things that are told apart.
        if is_name:
            agreement = -int(bool(different) and _have_other_names(profile, subjects, predicate))
        elif _SEARCH.search(text) or (
            is_link and np.ptp(misfit) <= NameParts.CLEARLY and likeness.are_named_alike(subjects)
        ):
            # A search has many results, and one page may cover two things of like names.
            agreement = -1
        else:
            agreement = int(bool(different)) or -int(bool(same))
        hint = hint_of_sharing(profile, predicate, int(subjects[0]))
        wrong = _likelier_wrong(facts.extents(subjects)[1] * is_single, misfit)
        shown = f"“{split_literal(text)[0]}”" if profile.index.literal[value] else external(text)
        yield Signal(
            Kind.SHARED_NAME if is_name else Kind.SHARED_LINK if is_link else Kind.SHARED_CODE,
            profile.facts(predicate, rows[wrong]),
            Measurements(twice[length], every[length], agreement=agreement, company=len(rows) - 2, hint=hint),
            words={"sharers": len(rows), "value": shown},
            about=profile.terms[subjects[wrong][0]],
            clashes=[Clash(tuple(profile.facts(predicate, rows)), allowed=1)],
            context=[*profile.facts(predicate, rows[~wrong]), *(fact for pair in different[:2] for fact in pair)],
        )


def _have_other_names(profile: GraphProfile, things: Ints, shared: Term) -> bool:
    others = [p for p in profile.index.predicates if p != shared and (p in profile.naming or holds_names(p))]
    names = [frozenset(o for _, _, o in profile.facts_of(thing, others)) for thing in things.tolist()]
    return all(names) and len(set(names)) == len(names)


def _is_free_form(profile: GraphProfile, predicate: Term) -> bool:
    """Symbols and shelf marks have no one form, and nobody hands them out so that each is unique."""
    objects = profile.objects(predicate)
    texts = [split_literal(profile.terms[code])[0] for code in objects[profile.index.literal[objects]].tolist()]
    codes = sum("://" not in text and "@" not in text for text in texts)
    return (
        predicate not in profile.naming and 2 * codes > len(objects) and share_in_usual_forms(texts) < MIN_USUAL_SHARE
    )


def _unlike_their_names(profile: GraphProfile, predicate: Term) -> Iterator[Signal]:
    """Where codes are put together as names are, a code that lacks a part is often another thing's."""
    parts = NameParts(profile, predicate)
    if parts.has_fixed_width or not parts.explain_most(MIN_SHARE_WITH_A_PART):
        return
    for row, fact in enumerate(profile.facts(predicate)):
        share, part, sign, names = parts.lacking(row, MIN_CASES)
        if share >= MIN_SHARE_WITH_A_PART:
            words = {"sign": sign, "part": part.lstrip("_")}
            hint = hint_of_key(predicate)
            measured = Measurements(names * (1 - share), names, agreement=-_ends_its_name(fact), hint=hint)
            yield Signal(Kind.UNLIKE_NAME, [fact], measured, words=words, each=True, cause=f"{predicate} {part} {sign}")


def _ends_its_name(fact: Fact) -> bool:
    """A code that its subject's IRI was made from, and so ends in as whole words, is that subject's own."""
    code = _letters(split_literal(fact[2])[0])
    words = re.split(r"[\W_]", name_of(fact[0]).casefold())
    return any(map(str.isdigit, code)) and any("".join(words[first:]) == code for first in range(len(words)))


def _not_named_by(profile: GraphProfile, things: Ints, link: Term) -> Mask:
    """A link whose address ends in the name of one of the things belongs to that one."""
    ending = _letters(re.split("[/#]", link.partition('"^^')[0])[-1])
    names = ([split_literal(o)[0] for _, _, o in profile.facts_of(thing, profile.naming)] for thing in things.tolist())
    return np.array(["://" not in link or ending not in map(_letters, own) for own in names])


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _length(profile: GraphProfile, value: int) -> int:
    return (
        min(len(split_literal(profile.terms[value])[0]), MIN_DISTINCTIVE_LENGTH)
        if profile.index.literal[value]
        else MIN_DISTINCTIVE_LENGTH
    )


def _shared(profile: GraphProfile, predicate: Term) -> Ints:
    """The values that things have which are not said to be one."""
    facts = profile.index[predicate]
    named = ~profile.blank[facts.s]
    s = facts.s[named]
    o = facts.o[named]
    # Things of two classes may well have one name.
    kind = (profile.class_of[s] + 1) * (predicate in profile.naming)
    once = first_rows(o, kind, profile.twin_of[s])
    first, group = groups(o[once], kind[once])
    return distinct(o[once][first[np.bincount(group) > 1]])


def _likelier_wrong(values: Ints, misfit: np.ndarray) -> np.ndarray:
    """Those that have another value besides, or else that the value fits clearly worse, or else all."""
    for wrong in (values > values.min(), misfit > misfit.min() + NameParts.CLEARLY):
        if wrong.any():
            return np.asarray(wrong)
    return np.ones(len(values), dtype=bool)
