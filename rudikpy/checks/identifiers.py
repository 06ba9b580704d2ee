"""The check for one value on two things, where the predicate is nearly a key."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from scipy import sparse

from rudikpy.arrays import Ints, Mask, among, distinct, first_rows, groups
from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.evidence.finding import Clash
from rudikpy.evidence.signal import MIN_GROUP_SIZE, Agreement, Kind, Measurements, Signal
from rudikpy.profile.code_forms import share_in_usual_forms
from rudikpy.profile.likeness import Likeness
from rudikpy.profile.name_parts import NameParts
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Fact, Term, external, name_of, split_literal

MIN_KEY_VALUES = 30
MAX_SHARED_RATE = 0.12
MIN_FUNCTIONALITY = 0.9
MIN_REGULARITY = 0.95  # The share of codes that must follow a pattern.
MIN_DISTINCTIVE_LENGTH = 5  # Shorter values meet by chance.
_IDENTIFIES = re.compile(
    r"(?i:code|identifier|notation|symbol|abbrev\w*|isbn\w*|issn|doi|orcid|viaf|sameas|exactmatch|e_?mail|mbox)$|(?i:^id|_id|\bkey)$|I[Dd]$"
)
_SEARCH = re.compile(r"://.*[?&](q|query|search)=")
_LOOSE = re.compile(r"(?i)(close|related|broad|narrow)match|seealso|source|reference|depiction|image|type$")


class Identifiers(ProfileCheck):
    """A code, an outside link or a label that two different things have."""

    nothing = "no predicate is nearly a key"

    def examines(self, profile: GraphProfile, predicate: Term) -> bool:
        objects = profile.objects(predicate)
        name = name_of(predicate)
        if len(objects) < MIN_KEY_VALUES or _LOOSE.search(name) or profile.described[objects].mean() > 0.5:
            return False
        if len(_shared(profile, predicate)) > MAX_SHARED_RATE * len(objects):
            return False
        if _IDENTIFIES.search(name) or predicate in profile.naming:
            return True
        # A link into another graph, or a code. Any link of a table leads to a mere name.
        terms = [profile.terms[code] for code in objects[:: 1 + len(objects) // 200].tolist()]
        is_code = [
            term.startswith("http", 1) or bool(re.fullmatch(r'"(?=.*\d)(?=.*[A-Z])[^\sa-z]+"', term)) for term in terms
        ]
        inside = {term.split("/")[2] for term in profile.index.terms(profile.index[predicate].s[:50]) if "://" in term}
        is_outside = not any(term.split("/")[2] in inside for term in terms if term.startswith("<http"))
        return bool(np.mean(is_code) > 0.9) and is_outside and profile.is_single(predicate, MIN_FUNCTIONALITY)

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
        likeness = Likeness(profile)
        for predicate in predicates:
            if _IDENTIFIES.search(name_of(predicate)) and profile.has_values(predicate):
                yield from _unlike_their_names(profile, predicate)
            conflicts = list(_conflicts(profile, likeness, predicate))
            undecided = sum(len(signal.facts) == len(signal.clashes[0].facts) for signal in conflicts)
            if undecided >= max(MIN_GROUP_SIZE, len(conflicts) / 2) and _is_free_form(profile, predicate):
                yield Signal(
                    Kind.NO_KEY, (), Measurements(len(conflicts)), parts=conflicts, cause=f"shared {predicate}"
                )
            else:
                yield from conflicts


def _conflicts(profile: GraphProfile, likeness: Likeness, predicate: Term) -> Iterator[Signal]:
    facts = profile.index[predicate]
    shared = _shared(profile, predicate)
    is_name = predicate in profile.naming
    if not len(shared):
        return
    # Short values meet by chance, so each is set against others of its length.
    every, twice = (Counter(_length(profile, n) for n in own.tolist()) for own in (profile.objects(predicate), shared))
    parts = None if is_name else NameParts(profile, predicate)
    is_single = profile.is_single(predicate, MIN_FUNCTIONALITY)
    meant = _sharing_by_design(profile, predicate, shared)
    for value in shared.tolist():
        rows = np.flatnonzero(facts.o == value)
        length = _length(profile, value)
        text = profile.terms[value]
        subjects = facts.s[rows]
        if all(pair in meant for pair in combinations(sorted(subjects.tolist()), 2)):
            continue
        if text.startswith('""') or _SEARCH.search(text) or (is_name and _are_people(profile, subjects)):
            continue
        other = subjects[profile.twin_of[subjects] != profile.twin_of[subjects[0]]][0]
        same, different = likeness.compare(subjects[0], other, predicate)
        agreement = Agreement.DIFFER if different else Agreement.AGREE if same else Agreement.UNKNOWN
        misfit = parts.misfit(rows) + _not_named_by(profile, subjects, text) if parts else 0.0 * rows
        # A page that two things of like names share may cover both.
        if "://" in text and np.ptp(misfit) <= NameParts.CLEARLY and likeness.are_named_alike(subjects):
            agreement = Agreement.AGREE
        elif is_name:
            agreement = Agreement.UNKNOWN
        wrong = _likelier_wrong(facts.extents(subjects)[1] * is_single, misfit)
        shown = f"“{split_literal(text)[0]}”" if profile.index.literal[value] else external(text)
        yield Signal(
            Kind.SHARED_NAME if is_name else Kind.SHARED_LINK if "://" in text else Kind.SHARED_CODE,
            profile.facts(predicate, rows[wrong]),
            Measurements(twice[length], every[length], agreement=agreement),
            words={"sharers": len(rows), "value": shown},
            about=profile.terms[subjects[wrong][0]],
            clashes=[Clash(tuple(profile.facts(predicate, rows)), allowed=1)],
            context=[*profile.facts(predicate, rows[~wrong]), *(fact for pair in different[:2] for fact in pair)],
        )


def _are_people(profile: GraphProfile, things: Ints) -> bool:
    """They have namesakes. One person who is there twice is a duplicate."""
    return any(name_of(o) == "Person" for _, _, o in profile.facts_of(int(things[0]), [profile.type_predicate]))


def _is_free_form(profile: GraphProfile, predicate: Term) -> bool:
    """Symbols and shelf marks have no one form, and nobody hands them out so that each is unique."""
    objects = profile.objects(predicate)
    texts = [split_literal(profile.terms[code])[0] for code in objects[profile.index.literal[objects]].tolist()]
    codes = sum("://" not in text and "@" not in text for text in texts)
    return predicate not in profile.naming and 2 * codes > len(objects) and share_in_usual_forms(texts) < MIN_REGULARITY


def _sharing_by_design(profile: GraphProfile, predicate: Term, shared: Ints) -> set[tuple[int, int]]:
    """Pairs with a kind of link that mostly goes with a shared value, as between one person's two roles."""
    facts = profile.index[predicate]
    found: set[tuple[int, int]] = set()
    rows = among(shared, facts.o)
    holds = sparse.csr_array((np.ones(rows.sum()), (facts.s[rows], facts.o[rows])), (profile.index.node_count,) * 2)
    together = holds @ holds.T
    for link in (profile.index[other] for other in profile.index.predicates):
        both = among(facts.subjects, link.s) & among(facts.subjects, link.o) & (link.s != link.o)
        if both.sum() >= MIN_GROUP_SIZE:
            ends = np.unique(np.sort(np.column_stack((link.s[both], link.o[both]))), axis=0)
            sharing = ends[together[ends[:, 0], ends[:, 1]] > 0]
            if len(sharing) >= max(MIN_GROUP_SIZE, len(ends) / 2):
                found.update(map(tuple, sharing.tolist()))
    return found


def _unlike_their_names(profile: GraphProfile, predicate: Term) -> Iterator[Signal]:
    """Where codes are put together as names are, a code that lacks a part is often another thing's."""
    parts = NameParts(profile, predicate)
    if parts.has_fixed_width or not parts.explain_most(MIN_REGULARITY):
        return
    for row, fact in enumerate(profile.facts(predicate)):
        share, part, sign, names = parts.lacking(row, MIN_KEY_VALUES)
        if share >= MIN_REGULARITY and not _ends_its_name(fact):
            words = {"sign": sign, "part": part.lstrip("_")}
            yield Signal(Kind.UNLIKE_NAME, [fact], Measurements(names * (1 - share), names), words=words, about=fact[0])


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
