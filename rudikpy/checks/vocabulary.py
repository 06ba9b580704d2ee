"""The check for predicates, classes and datatypes that narrowly miss a standard term or a common one."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.regularity import is_rare
from rudikpy.evidence.signal import Kind, Measurements, Signal, Slip
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.standards import VOCABULARIES
from rudikpy.rdf.terms import (
    RDF,
    Fact,
    Term,
    address_of,
    external,
    iri,
    is_iri,
    literal,
    name_of,
    split_iri,
    split_literal,
)

MAX_EDITS = 2
MIN_LETTERS_FOR_AN_EDIT = 8
_STANDARD = sorted(iri(namespace + name) for namespace, names in VOCABULARIES.items() for name in names)


class Vocabulary(ProfileCheck):
    """Terms that a standard vocabulary lacks, and rare misspellings of the graph's own."""

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
        index = profile.index
        datatypes = defaultdict[Term, list[Fact]](list)
        for term, meant, signal in _misses(profile, {p: len(index[p]) for p in index.predicates}):
            facts = profile.facts(term) if term in predicates else []
            yield replace(signal, facts=facts, fixes={f: (f[0], meant, f[2]) for f in facts if meant})
        if (typing := profile.type_predicate) in predicates:
            classes = profile.objects(typing)
            sizes = dict(zip(index.terms(classes), index[typing].inverse.extents(classes)[1].tolist(), strict=True))
            for term, meant, signal in _misses(profile, sizes):
                facts = profile.facts(typing, index[typing].o == index.code(term))
                yield replace(signal, facts=facts, fixes={f: (*f[:2], meant) for f in facts if meant})
        for predicate in filter(profile.has_values, predicates):
            for fact in profile.facts(predicate, index.literal[index[predicate].o]):
                if fact[2].endswith(">"):
                    datatypes[fact[2].rpartition("^^")[2]].append(fact)
        for term, meant, signal in _misses(profile, {term: len(facts) for term, facts in datatypes.items()}):
            fixes = {f: (*f[:2], literal(split_literal(f[2])[0], address_of(meant))) for f in datatypes[term] if meant}
            yield replace(signal, facts=datatypes[term], fixes=fixes)


def _misses(profile: GraphProfile, uses: Mapping[Term, int]) -> Iterator[tuple[Term, Term | None, Signal]]:
    """Yield a term, the one that was meant if that is known, and a signal that lacks its facts."""
    namespaces: dict[str, list[Term]] = defaultdict(list)
    for term in filter(is_iri, uses):
        namespaces[split_iri(term)[0]].append(term)
    for namespace, terms in namespaces.items():
        common = [term for term in terms if is_rare(1, uses[term])]
        for term in terms:
            name = split_iri(term)[1]
            signal = partial(Signal, each=True, cause=term)
            if namespace in VOCABULARIES:
                if name not in VOCABULARIES[namespace] and not (namespace == RDF and re.fullmatch(r"_\d+", name)):
                    alike = [known for known in _STANDARD if name_of(known) == name]
                    recased = next((known for known in _STANDARD if known.lower() == term.lower()), None)
                    # With half of its letters changed, a short name is any other.
                    edits = min(MAX_EDITS, (len(name) - 1) // 2)
                    meant = recased or (alike[0] if len(alike) == 1 else _nearest(term, _STANDARD, max(edits, 0)))
                    yield term, meant, signal(Kind.UNKNOWN_TERM, words={"term": term, "meant": meant})
            elif uses.get(twin := _with_other_scheme(term), 0) > uses[term]:
                words = {"term": external(term), "common": external(twin), "uses": uses[twin]}
                yield term, twin, signal(Kind.OTHER_SCHEME, measured=_near_miss(uses[term], uses[twin]), words=words)
            elif meant := _nearest(term, _STANDARD, MAX_EDITS):
                yield term, meant, signal(Kind.NEAR_STANDARD_TERM, words={"term": term, "meant": meant})
            elif (meant := _misspelt(term, common, uses)) and not _is_declared(profile, term):
                words = {"name": name, "common": name_of(meant), "uses": uses[meant]}
                yield term, meant, signal(Kind.MISSPELT_TERM, measured=_near_miss(uses[term], uses[meant]), words=words)


def _near_miss(uses: int, common_uses: int) -> Measurements:
    return Measurements(uses, uses + common_uses, slip=Slip.SPELLING, noise_share=1)


def _with_other_scheme(term: Term) -> Term:
    return term.replace("<https:", "<http:") if term.startswith("<https:") else term.replace("<http:", "<https:")


def _misspelt(term: Term, common: Collection[Term], uses: Mapping[Term, int]) -> Term | None:
    others = [other for other in common if is_rare(uses[term], uses[other])]
    meant = next((other for other in others if other.lower() == term.lower()), None)
    if meant or len(name_of(term)) < MIN_LETTERS_FOR_AN_EDIT or re.search(r"\d", name_of(term)):
        return meant
    meant = _nearest(term, others, 1)
    # A first or last letter more often makes another word, as a plural does.
    return meant if meant and name_of(meant)[0] + meant[-2] == name_of(term)[0] + term[-2] else None


def _is_declared(profile: GraphProfile, term: Term) -> bool:
    return (code := profile.index.code(term)) >= 0 and bool(profile.described[code])


def _nearest(term: Term, others: Collection[Term], edits: int) -> Term | None:
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    found = process.extractOne(term, others, scorer=OSA.distance, score_cutoff=edits)
    return found[0] if found else None
