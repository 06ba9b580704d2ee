"""The check for one thing under two IRIs, and for two things under one."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from urllib.parse import unquote

import numpy as np

from rudikpy.arrays import Ints, among, distinct, ints, run_starts, spans
from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.regularity import MAX_EXCEPTION_RATE, MIN_CASES, MIN_USUAL_SHARE, is_rare
from rudikpy.evidence.finding import Clash
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.graph.directed import predicate_of
from rudikpy.linking.keys import Collisions
from rudikpy.linking.texts import Level
from rudikpy.linking.variants import find_variants
from rudikpy.profile.hints import holds_names
from rudikpy.profile.likeness import Likeness
from rudikpy.profile.roles import SAME, GraphProfile
from rudikpy.rdf.terms import Term, address_of, bare_name, external, name_of, text_of

MIN_WORD_LETTERS = 7  # Shorter names that differ in case are two symbols.
MAX_NAMESAKES = 5  # Past it, a name is just common.
MAX_TELLING_SHARERS = 3  # A value that more entities share identifies none.
MAX_COMPARED_PAIRS = 2000
_INITIAL = re.compile(r"\b\w\b")


class Duplicates(ProfileCheck):
    """One thing twice, and two things as one."""

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
        likeness = Likeness(profile)
        concerned = distinct(*(ends for p in predicates for ends in (profile.index[p].s, profile.index[p].o)))
        found = {
            **dict(_named_alike(profile, likeness)),
            **dict(_namesakes(profile, likeness)),
            **dict(_spellings(profile, likeness)),
        }
        yield from (signal for pair, signal in found.items() if among(concerned, np.array(pair)).any())
        yield from _two_things(profile, predicates)
        yield from (
            signal for p in predicates if SAME.search(name_of(p)) for signal in _unlike_twins(profile, likeness, p)
        )


def _folded(term: Term) -> str:
    text = unicodedata.normalize("NFKC", unquote(bare_name(term) or address_of(term)))
    text = re.sub(r"[\s_+]+", " ", re.sub("^https?://|[\u200b\ufeff]", "", text)).strip().rstrip(" /")
    return text.casefold() if len(unquote(name_of(term))) >= MIN_WORD_LETTERS else text


def _spelt_alike(profile: GraphProfile, codes: Ints) -> list[list[int]]:
    """The groups of several that fold to one text. A plain IRI has only its scheme and its case to lose."""
    terms = [profile.terms[code] for code in codes.tolist()]
    alike = defaultdict[str, list[int]](list)
    rough = ints(
        hash((term[term.index("//") + 2 : -1] if is_plain else _folded(term)).lower())
        for term, is_plain in zip(terms, profile.plain[codes].tolist(), strict=True)
    )
    ordered = np.sort(rough)
    for code in codes[among(ordered[~run_starts(ordered)], rough)].tolist():
        alike[_folded(profile.terms[code])].append(code)
    return [own for own in alike.values() if len(own) > 1]


def _spellings(profile: GraphProfile, likeness: Likeness) -> Iterator[tuple[tuple[int, int], Signal]]:
    index = profile.index
    entities = np.flatnonzero(~profile.index.literal & ~profile.blank)
    alike = _spelt_alike(profile, entities)
    spellings = len(entities) - sum(len(codes) - 1 for codes in alike)
    vocabulary = {*index.predicates, *index.terms(profile.objects(profile.type_predicate))}
    pairs = [pair for codes in alike if len(codes) <= MAX_NAMESAKES for pair in combinations(codes, 2)]
    for pair in pairs:
        rarer, other = sorted(pair, key=lambda code: (index.adjacency.degree[code], profile.terms[code]))
        one = profile.terms[rarer]
        two = profile.terms[other]
        if not _may_be_one(profile, rarer, other) or {one, two} & vocabulary:
            continue
        if profile.described[list(pair)].all() and _is_property(profile, rarer) != _is_property(profile, other):
            continue
        # Another graph's addresses are not ours to merge.
        if profile.described[list(pair)].any() or bare_name(one):
            is_one = profile.described[list(pair)].any() or _are_one_name(profile, rarer, other)
            agreement = -1 if likeness.compare(*pair, "").different or not is_one else 0
            what = "names" if bare_name(one) else "IRIs"
            both = " and ".join(map(external if name_of(one) == name_of(two) else name_of, (one, two)))
            signal = Signal(
                Kind.SPELT_ALIKE,
                (),
                Measurements(len(pairs), spellings, agreement=agreement),
                words={"what": what, "both": both},
            )
            uses = profile.facts_on(index.adjacency.around(np.array([rarer]))[1])
            yield pair, _about_pair(replace(signal, uses=uses), profile, rarer, other)


def _is_property(profile: GraphProfile, node: int) -> bool:
    """By convention, it differs from the class of its objects only in its first letter."""
    return any(o.endswith("Property>") for *_, o in profile.facts_of(node, [profile.type_predicate]))


def _are_one_name(profile: GraphProfile, rarer: int, other: int) -> bool:
    """Two columns of a table may be of two languages. And people spell their own names as they like."""
    edges = profile.index.adjacency
    ours, theirs = (edges.directed[edges.around(np.array([node]))[1]] for node in (rarer, other))
    roles = np.intersect1d(ours, theirs)
    is_seldom = is_rare(edges.degree[rarer], edges.degree[other])
    return any(is_seldom or not holds_names(profile.index.predicates[predicate_of(role)]) for role in roles.tolist())


def _namesakes(profile: GraphProfile, likeness: Likeness) -> Iterator[tuple[tuple[int, int], Signal]]:
    pairs: set[tuple[int, int]] = set()
    for predicate in profile.naming:
        namesakes = Collisions.among(profile.index[predicate].subjects).refined(profile.index, predicate).members()
        pairs.update(pair for own in namesakes if len(own) <= MAX_NAMESAKES for pair in combinations(own, 2))
    found = []
    for one, other in sorted(pairs):
        if _may_be_one(profile, one, other) and not profile.blank[[one, other]].any():
            same, different = likeness.compare(one, other, "")
            sharers = [
                profile.index[p].inverse.extents(np.array([profile.index.code(o)]))[1][0]
                for (_, p, o), _ in same
                if p not in profile.naming and not holds_names(p)
            ]
            if not different and (telling := sum(count <= MAX_TELLING_SHARERS for count in sharers)) >= 2:
                found.append((one, other, len(same), -1 if _have_two_owners(profile, one, other) else telling))
    measured = Measurements(len(found), int(profile.described.sum()))
    for one, other, agreed, agreement in found:
        signal = Signal(Kind.NAMESAKES, (), replace(measured, agreement=agreement), words={"agreed": agreed})
        yield (one, other), _about_pair(signal, profile, one, other)


def _named_alike(profile: GraphProfile, likeness: Likeness) -> Iterator[tuple[tuple[int, int], Signal]]:
    """Names that the linker finds nearly equal, on entities that share a rare neighbour."""
    variants = find_variants(profile)
    different = sum(len(profile.objects(p)) for p in profile.naming)
    namesakes = sum(len(profile.index[p]) for p in profile.naming) - different
    measured = Measurements(max(namesakes, len(variants.one)), different)
    for one, other, *codes, shared, level in zip(*(column.tolist() for column in variants), strict=True):
        if _are_told_apart(profile, one, other) or profile.blank[[one, other]].any():
            continue
        names = [text_of(profile.terms[code]) for code in codes]
        # Two initials that differ name two people.
        initials = {tuple(_INITIAL.findall(text)) for text in names} - {()}
        if not likeness.compare(one, other, "").different:
            own = replace(measured, edits=Level.EQUAL - level, agreement=-(len(initials) > 1))
            words = {
                "names": " and ".join(f"“{text}”" for text in sorted(set(names))),
                "shared": text_of(profile.terms[shared]),
            }
            signal = Signal(Kind.NAMED_ALIKE, (), own, words=words)
            yield (one, other), _about_pair(signal, profile, one, other)


def _have_two_owners(profile: GraphProfile, one: int, other: int) -> bool:
    """Two works may each have a chapter of one name."""
    pair = np.array([one, other])
    for facts in (profile.index[predicate].inverse for predicate in profile.index.predicates):
        rows, counts = facts.extents(pair)
        if (
            (counts == 1).all()
            and len(set(facts.o[rows].tolist())) > 1
            and facts.share_with_several() <= MAX_EXCEPTION_RATE
        ):
            return True
    return False


def _may_be_one(profile: GraphProfile, one: int, other: int) -> bool:
    classes = profile.class_of[[one, other]]
    return not _are_told_apart(profile, one, other) and (classes.min() < 0 or classes[0] == classes[1])


def _are_told_apart(profile: GraphProfile, one: int, other: int) -> bool:
    """The graph knows of both: it says that they are one, has retired one, or links them in another way."""
    linked = profile.index.adjacency.between(np.array([one]), np.array([other]))[0]
    return bool(profile.twin_of[one] == profile.twin_of[other] or profile.deprecated[[one, other]].any() or len(linked))


def _about_pair(signal: Signal, profile: GraphProfile, one: int, other: int) -> Signal:
    edges = profile.index.adjacency
    context = []
    for node in (one, other):
        around = edges.around(np.array([node]))[1]
        context += profile.facts_on(around[edges.opens_cell[around]][:4])
    about = profile.terms[one]
    same_as = profile.terms[other]
    cause = " ".join(sorted((about, same_as)))
    return replace(signal, about=about, same_as=same_as, context=context, cause=cause)


def _unlike_twins(profile: GraphProfile, likeness: Likeness, predicate: Term) -> Iterator[Signal]:
    """Two that are said to be one, and differ in what nearly all such pairs agree on."""
    links = profile.index[predicate]
    pairs = sorted(
        {
            (min(s, o), max(s, o))
            for s, o in zip(links.s.tolist(), links.o.tolist(), strict=True)
            if s != o and profile.described[o]
        }
    )
    compared = {pair: likeness.compare(*pair, predicate) for pair in pairs[:MAX_COMPARED_PAIRS]}
    same, different = (Counter(one[1] for own in compared.values() for one, _ in own[side]) for side in (0, 1))
    for pair, own in compared.items():
        if odd := [facts for facts in own.different if is_rare(different[facts[0][1]], same[facts[0][1]])]:
            p = odd[0][0][1]
            rows = np.isin(links.s, pair) & np.isin(links.o, pair)
            yield Signal(
                Kind.UNLIKE_TWINS,
                [*profile.facts(predicate, rows), *odd[0]],
                Measurements(different[p], same[p]),
                words={"differing": name_of(p)},
                about=profile.terms[pair[0]],
            )


def _two_things(profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
    """One second value is usually true. Those of two predicates that hardly ever have one are a second thing."""
    index = profile.index
    doubled = defaultdict[int, dict[frozenset[int], Term]](dict)
    for predicate in predicates:
        facts = index[predicate]
        if (
            len(facts.subjects) >= MIN_CASES
            and predicate != profile.type_predicate
            and profile.is_single(predicate, MIN_USUAL_SHARE)
        ):
            starts, counts = facts.extents(facts.subjects)
            for start, count in zip(starts[counts > 1].tolist(), counts[counts > 1].tolist(), strict=True):
                objects = facts.o[start : start + count]
                if len(set(index.values(objects).sort.tolist())) == 1 and " " not in "".join(index.terms(objects)):
                    doubled[int(facts.s[start])][frozenset(objects.tolist())] = predicate
    merged = {node: list(own.values()) for node, own in doubled.items() if len(own) > 1}
    for node, own in merged.items():
        yield Signal(
            Kind.TWO_THINGS,
            measured=Measurements(len(merged), int(profile.described.sum()), agreement=_unrelated(profile, node, own)),
            words={"several": " and ".join(map(name_of, own))},
            about=profile.terms[node],
            context=profile.facts_of(node, own)[:12],
            clashes=[Clash(tuple(profile.facts_of(node, [predicate])), allowed=1) for predicate in own],
            cause=profile.terms[node],
        )


def _unrelated(profile: GraphProfile, node: int, predicates: Sequence[Term]) -> int:
    """How many more than two of its lists are of unrelated values. A town and its country say one thing twice."""
    lists = (
        facts.o[spans(*facts.extents(np.array([node])))[1]] for facts in map(profile.index.__getitem__, predicates)
    )
    return sum(not len(profile.index.adjacency.between(own[1:], own[:-1])[0]) for own in lists) - 2
