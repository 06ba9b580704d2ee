"""The check for literals that their datatype or language tag does not fit, and for a text among numbers."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.regularity import MIN_CASES, is_rare, is_regular
from rudikpy.evidence.shapes import Shape, makes_a_shape
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.standards import is_well_formed
from rudikpy.rdf.terms import RDF, Fact, Term, iri, is_literal, literal, name_of, split_literal
from rudikpy.rdf.values import NUMBER_TYPES, TIME_TYPES, Sort, value_of

_OF_ANY_KIND = {iri(RDF + "first"), iri(RDF + "object")} | {
    iri(WELL_KNOWN["owl"] + name) for name in ("annotatedTarget", "hasValue")
}
_KINDS = ("a link", "a number", "a date", "a text")


class Datatypes(ProfileCheck):
    """Ill-formed literals, bad language tags, and objects of an odd kind."""

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal | Shape]:
        tags: dict[str, list[Fact]] = defaultdict(list)
        for predicate in predicates:
            facts = profile.facts(predicate, profile.index.literal[profile.index[predicate].o])
            yield from _ill_formed(predicate, facts)
            yield from _odd_kinds(profile, predicate)
            yield from _untagged(predicate, facts)
            for fact in (fact for fact in facts if not fact[2].endswith(('"', ">"))):
                tags[fact[2].rpartition("@")[2]].append(fact)
        for tag, facts in tags.items():
            if not _is_language(tag):
                yield Signal(Kind.BAD_LANGUAGE_TAG, facts, words={"tag": tag}, each=True, cause=f"tag {tag}")


@cache
def _is_language(tag: str) -> bool:
    import langcodes

    return langcodes.tag_is_valid(tag)


def _ill_formed(predicate: Term, facts: Sequence[Fact]) -> Iterator[Signal]:
    bad: dict[str, list[Fact]] = defaultdict(list)
    for fact in (fact for fact in facts if fact[2].endswith(">")):
        lexical, datatype, _ = split_literal(fact[2])
        if not is_well_formed(lexical, datatype):
            bad[datatype].append(fact)
    for datatype, ours in bad.items():
        mended = {fact: split_literal(fact[2])[0].strip() for fact in ours}
        fixes = {f: (*f[:2], literal(text, datatype)) for f, text in mended.items() if is_well_formed(text, datatype)}
        words = {"datatype": name_of(iri(datatype))}
        cause = f"form {predicate} {datatype}"
        yield Signal(Kind.ILL_FORMED, ours, words=words, fixes=fixes, safe=True, each=True, cause=cause)


def _kind(term: Term) -> int:
    if not is_literal(term):
        return 0
    datatype = split_literal(term)[1] if term.endswith(">") else ""
    return 1 if datatype in NUMBER_TYPES else 2 if datatype in TIME_TYPES else 3


def _odd_kinds(profile: GraphProfile, predicate: Term) -> Iterator[Signal | Shape]:
    objects = profile.index[predicate].o
    if len(objects) < MIN_CASES or predicate in _OF_ANY_KIND:
        return
    kinds = np.zeros(len(objects), dtype=np.int64)
    rows = np.flatnonzero(profile.index.literal[objects])
    kinds[rows] = [_kind(profile.terms[code]) for code in objects[rows].tolist()]
    usual = int(np.bincount(kinds).argmax())
    name = name_of(predicate)
    # A table's text may happen to look like a number or a date.
    odd = (kinds != usual) & ((usual != 3) | (kinds == 0))
    if not is_rare(odd.sum(), len(objects)):
        return
    is_remark = usual == 3 and _is_remark(profile, predicate)
    usual_terms = (profile.terms[code] for code in objects[(kinds == usual) & (usual in (1, 2))].tolist())
    datatypes = Counter(split_literal(term)[1] for term in usual_terms)
    constraint = "sh:or (" + " [ sh:datatype {} ]" * len(datatypes) + " )"
    constraint = constraint if datatypes else "sh:nodeKind sh:" + ("Literal" if usual else "BlankNodeOrIRI")
    turtle = f"sh:targetSubjectsOf {{}} ;\n  sh:property [ sh:path {{}} ; {constraint} ]"
    if not is_remark and makes_a_shape(int(odd.sum()), len(objects)):
        yield Shape(f"Each {name} is {_KINDS[usual]}.", turtle, [predicate, predicate, *map(iri, datatypes)])
    for kind in np.unique(kinds[odd]).tolist():
        facts = profile.facts(predicate, kinds == kind)
        fixes = {fact: (*fact[:2], typed) for fact in facts if kind == 3 and (typed := _typed(fact[2], datatypes))}
        yield Signal(
            Kind.ODD_KIND,
            facts,
            Measurements(int(odd.sum()), len(objects), agreement=-is_remark),
            words={"own": _KINDS[kind], "usual": _KINDS[usual], "peers": (kinds == usual).sum()},
            context=profile.facts(predicate, [kinds.tolist().index(usual)]),
            fixes=fixes,
            safe=True,
            each=True,
            cause=f"kind {predicate} {kind}",
        )


def _typed(text: Term, datatypes: Counter[str]) -> Term | None:
    """The same text with a usual datatype, if it lacks nothing else. A unit or a leading zero would be lost."""
    lexical, own, _ = split_literal(text)
    lexical = lexical.strip()
    for datatype, _ in () if own else datatypes.most_common():
        is_code = datatype in NUMBER_TYPES and re.match(r"\+|0\d", lexical)
        typed = literal(lexical, datatype)
        if is_well_formed(lexical, datatype) and value_of(typed).sort != Sort.UNREADABLE and not is_code:
            return typed
    return None


def _is_remark(profile: GraphProfile, predicate: Term) -> bool:
    """A source or an author may be given in words or by a link, as a name or a code may not."""
    objects = profile.index[predicate].o
    worded = sum(" " in profile.terms[code] for code in objects.tolist())
    return predicate not in profile.naming and 2 * worded > len(objects)


def _untagged(predicate: Term, facts: Sequence[Fact]) -> Iterator[Signal]:
    plain = [fact for fact in facts if fact[2].endswith('"')]
    tagged = sum(fact[2][-1] not in '">' for fact in facts)
    if is_regular(len(plain), tagged):
        # An address or a code is in no language.
        codes = {fact for fact in plain if re.fullmatch(r'"\S*(://|\d)\S*"', fact[2])}
        for is_code, cause in ((False, "untagged"), (True, "untagged code")):
            own = [fact for fact in plain if (fact in codes) == is_code]
            measured = Measurements(len(own), tagged, agreement=-is_code)
            yield Signal(Kind.UNTAGGED, own, measured, each=True, cause=f"{cause} {predicate}")
