"""The check for a property that nearly all of an entity's siblings have, also an incoming one or one in a language."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rudikpy.arrays import NONE, Ints, Mask, among, distinct
from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.regularity import MIN_CASES, MIN_USUAL_SHARE, is_regular
from rudikpy.evidence.finding import Absence
from rudikpy.evidence.shapes import Shape, makes_a_shape
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.profile.roles import GraphProfile
from rudikpy.profile.subgroups import Subgroup, Subgroups, Trait
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import Term, literal, name_of, split_iri

PROBED_HOSTS = 50
MIN_PAIRED_SHARE = 0.995  # It bounds the pairs of properties that are tried.


class _Lack(NamedTuple):
    group: Trait
    wanted: Trait
    measured: Measurements


class Absent(ProfileCheck):
    """Properties that an entity lacks, though nearly all like it have them."""

    needs_all = True

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal | Shape]:
        is_read = profile.is_read
        holders = {trait: read for trait, nodes in _traits(profile) if len(read := nodes[is_read[nodes]]) > 1}
        traits = list(holders)
        sizes = np.array([len(nodes) for nodes in holders.values()], dtype=np.int64)
        cells = np.concatenate([NONE, *holders.values()]), np.repeat(np.arange(len(traits)), sizes)
        has = sparse.csr_array((np.ones(sizes.sum()), cells), (profile.index.node_count, len(traits)))
        together = (has.T @ has).tocsc()
        # Siblings are a class, or in a graph with few classes the subjects of a predicate.
        is_typed = 2 * (profile.class_of[is_read] >= 0).sum() > profile.described[is_read].sum()
        typing = profile.type_predicate
        is_group = [
            (t.predicate == typing and bool(t.kind)) or (not is_typed and t == Trait(t.predicate)) for t in traits
        ]
        groups = np.array(is_group, dtype=bool) & (sizes >= MIN_CASES)
        is_property = np.array([t == Trait(t.predicate) and t.predicate != typing for t in traits], dtype=bool)
        gaps: dict[tuple[int, ...], list[_Lack]] = defaultdict(list)
        subgroups = cache(lambda group: Subgroups(profile.index, typing, holders[group]))
        for column, wanted in enumerate(traits):
            if wanted.predicate not in predicates or sizes[column] < MIN_CASES or wanted.kind or _is_a_choice(wanted):
                continue
            shares = together[:, [column]].toarray()[:, 0] / sizes
            # Two properties that nearly always go together, as coordinates do, are a pair in any class.
            is_other_half = is_property & (shares * sizes >= MIN_PAIRED_SHARE * np.maximum(sizes, sizes[column]))
            is_candidate = (groups | (is_other_half & is_property[column])) & (shares >= MIN_USUAL_SHARE)
            covered = NONE
            for row in sorted(np.flatnonzero(is_candidate), key=lambda row: (not groups[row], -sizes[row])):
                group = traits[row]
                members = holders[traits[row]]
                if group.predicate == wanted.predicate or among(covered, members).mean() > 0.5:
                    continue
                lacking = members[~among(holders[wanted], members)]
                is_borne_out = _are_borne_out(profile, wanted, members, lacking)
                own = list(subgroups(group).of(lacking[~is_borne_out], [wanted.predicate])) if len(lacking) else []
                yield from _shapes(group, wanted, len(members), int((~is_borne_out).sum()), own)
                for nodes, measured in _by_circumstance(len(members), lacking, is_borne_out, own):
                    gaps[tuple(nodes[~among(covered, nodes)].tolist())].append(_Lack(group, wanted, measured))
                covered = distinct(covered, members)
        yield from (_signal(profile, nodes, own) for nodes, own in gaps.items() if nodes)
        yield from _undeclared(profile, predicates)


def _undeclared(profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
    """Subjects that only turn up in some fact, where nearly all have a class and a name."""
    if not profile.is_whole:
        return
    is_bare = ~profile.introduced & ~profile.blank & profile.is_read
    for predicate in sorted(predicates, key=lambda p: -len(profile.index[p])):
        facts = profile.index[predicate]
        bare = facts.subjects[is_bare[facts.subjects]]
        known = int((profile.is_read | profile.introduced)[facts.subjects].sum())
        if len(bare) and is_regular(len(bare), known):
            measured = Measurements(len(bare), known)
            own = profile.facts(predicate, is_bare[facts.s])
            yield Signal(Kind.UNDECLARED, own, measured, each=True, cause=f"undeclared {predicate}")
            is_bare[bare] = False


def _traits(profile: GraphProfile) -> Iterator[tuple[Trait, Ints]]:
    for predicate in (predicate for predicate in profile.index.predicates if predicate in profile.listed):
        facts = profile.index[predicate]
        yield Trait(predicate), facts.subjects
        if predicate == profile.type_predicate:
            starts, counts = facts.inverse.extents(kinds := facts.inverse.subjects)
            for kind, start, count in zip(kinds.tolist(), starts.tolist(), counts.tolist(), strict=True):
                yield Trait(predicate, kind=profile.terms[kind]), facts.inverse.o[start : start + count]
        elif profile.has_values(predicate):
            terms = (profile.terms[code] for code in facts.o.tolist())
            tags = np.array(
                [term.rpartition("@")[2].partition("-")[0] if term[-1] not in '">' else "" for term in terms]
            )
            for tag in sorted(set(tags.tolist()) - {""}) if len(set(tags.tolist()) - {""}) > 1 else ():
                yield Trait(predicate, language=tag), distinct(facts.s[tags == tag])
        else:
            yield Trait(predicate, incoming=True), facts.inverse.subjects


def _is_a_choice(wanted: Trait) -> bool:
    """OWL has several ways to restrict a property, however much one of them is preferred."""
    namespace, name = split_iri(wanted.predicate)
    return namespace == WELL_KNOWN["owl"] and name.lower().endswith(("valuesfrom", "hasvalue", "cardinality"))


def _are_borne_out(profile: GraphProfile, wanted: Trait, group: Ints, nodes: Ints) -> Mask:
    """Another site's entities, which are only mentioned here, and those at which a hierarchy or a chain ends."""
    hosts = Counter(_host(profile.terms[node]) for node in group[:: 1 + len(group) // PROBED_HOSTS].tolist())
    [(usual, count)] = hosts.most_common(1)
    is_foreign = np.array([_host(profile.terms[node]) != usual for node in nodes.tolist()], dtype=bool)
    facts = profile.index[wanted.predicate]
    turned = facts if wanted.incoming else facts.inverse
    return np.asarray((is_foreign & (count >= MIN_USUAL_SHARE * hosts.total())) | among(turned.subjects, nodes))


def _host(term: Term) -> str:
    return term.partition("://")[2].partition("/")[0]


def _by_circumstance(
    siblings: int, lacking: Ints, is_borne_out: Mask, subgroups: Sequence[Subgroup]
) -> Iterator[tuple[Ints, Measurements]]:
    yield lacking[is_borne_out], Measurements(int(is_borne_out.sum()), siblings, agreement=-1)
    left = lacking[~is_borne_out]
    for subgroup in subgroups:
        yield np.sort(subgroup.exceptions), Measurements(len(subgroup.exceptions), siblings, subgroup=subgroup.counts())
        left = np.setdiff1d(left, subgroup.exceptions)
    meant = sum(len(own.exceptions) for own in subgroups if own.is_mostly_exceptions)
    yield left, Measurements(int((~is_borne_out).sum()) - meant, siblings)


def _shapes(group: Trait, wanted: Trait, siblings: int, lacking: int, subgroups: Sequence[Subgroup]) -> Iterator[Shape]:
    """A subgroup that mostly lacks the property is free to. `sh:targetClass` would take in subclasses too."""
    free = [own for own in subgroups if own.is_mostly_exceptions]
    if not makes_a_shape(lacking - sum(len(own.exceptions) for own in free), siblings):
        return
    options = [_shacl(trait) for trait in (wanted, *(own.trait for own in free))]
    if group.kind:
        options.append((f"[ sh:not {_shacl(group)[0]} ]", _shacl(group)[1]))
    turtle = f"sh:targetSubjectsOf {{}} ;\n  sh:or ( {' '.join(text for text, _ in options)} )"
    message = f"Each {_members(group, one=True)} has a {wanted.worded()}."
    yield Shape(message, turtle, [group.predicate, *(term for _, terms in options for term in terms)])


def _shacl(trait: Trait) -> tuple[str, list[Term]]:
    path = "[ sh:inversePath {} ]" if trait.incoming else "{}"
    if trait.language:
        test = "sh:qualifiedValueShape [ sh:languageIn ( {} ) ] ; sh:qualifiedMinCount 1"
        return f"[ sh:path {path} ; {test} ]", [trait.predicate, literal(trait.language)]
    if trait.kind:
        return f"[ sh:path {path} ; sh:hasValue {{}} ]", [trait.predicate, trait.kind]
    return f"[ sh:path {path} ; sh:minCount 1 ]", [trait.predicate]


def _members(group: Trait, *, one: bool = False) -> str:
    noun = "entity" if one else "entities"
    return (
        f"{noun} of the class {name_of(group.kind)}" if group.kind else f"{noun} with some {name_of(group.predicate)}"
    )


def _signal(profile: GraphProfile, nodes: Sequence[int], gaps: Sequence[_Lack]) -> Signal:
    """Properties that the same entities lack have one cause."""
    group, first, measured = gaps[0]
    names = sorted(profile.terms[node] for node in nodes)
    # An entity that has no label at all has none in any language.
    plain = {gap.wanted.predicate for gap in gaps if not gap.wanted.language}
    wanted = list(dict.fromkeys(w for _, w, *_ in gaps if not w.language or w.predicate not in plain))
    languages: dict[tuple[Term, bool], list[str]] = {(trait.predicate, trait.incoming): [] for trait in wanted}
    for trait in (trait for trait in wanted if trait.language):
        languages[trait.predicate, trait.incoming].append(trait.language)
    return Signal(
        Kind.ABSENT_PROPERTY,
        measured=replace(measured, agreement=measured.agreement or len(languages) - 1),
        words={
            "lacking": len(nodes),
            "members": _members(group),
            "have": "has" if len(nodes) == 1 else "have",
            "properties": " and no ".join(trait.worded() for trait in wanted[:3]),
        },
        about=names[0] if len(nodes) == 1 else None,
        absent=[Absence(name, *side, tuple(own)) for side, own in languages.items() for name in names],
        count=len(nodes),
        cause=repr((group, first)),
    )
