"""The check for malformed texts and names, rare spellings of common values, and codes that break their pattern."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.regularity import MIN_CASES
from rudikpy.checks.text.codes import find_odd_codes
from rudikpy.checks.text.spellings import find_rare_spellings
from rudikpy.evidence.shapes import Shape
from rudikpy.evidence.signal import MIN_GROUP_SIZE, Kind, Measurements, Signal
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.spelling import MENDERS, Fault, faults_of, mend_safely
from rudikpy.rdf.terms import (
    Fact,
    Term,
    address_of,
    bare,
    bare_name,
    iri,
    is_literal,
    name_of,
    split_literal,
    with_text,
)
from rudikpy.rdf.values import NUMBER_TYPES, TIME_TYPES

_HOST = re.compile(r"(www\.[\w-]+|[\w-]+(\.[\w-]+)*(?=\.[a-z]{2,6}/))\.[a-z]{2,}\S*")


class Text(ProfileCheck):
    """Mixed scripts, odd spaces, HTML entities, mojibake, rare spellings, broken codes and addresses with no scheme."""

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal | Shape]:
        yield from _faulty_names(profile, predicates)
        faulty: dict[Fault, list[_Faulty]] = defaultdict(list)
        for predicate in predicates:
            facts = profile.facts(predicate, profile.index.literal[profile.index[predicate].o])
            parts = {fact: split_literal(fact[2]) for fact in facts}
            texts = {
                f: text for f, (text, kind, _) in parts.items() if kind not in NUMBER_TYPES and kind not in TIME_TYPES
            }
            for fault, found in _faulty_texts(predicate, texts):
                faulty[fault].append(found)
            yield from find_rare_spellings(profile, predicate, texts)
            yield from _without_scheme(profile, predicate)
            if len(texts) == len(profile.index[predicate]):
                yield from find_odd_codes(profile, predicate, texts)
        for fault, own in faulty.items():
            yield from _reported(fault, own)


class _Faulty(NamedTuple):
    """One predicate's values with one fault."""

    predicate: Term
    measured: Measurements
    fixes: dict[Fact, Fact]
    safe: set[Fact]
    """Those whose fix cannot change what they say."""

    @property
    def rate(self) -> float:
        return self.measured.exceptions / self.measured.cases


def _faulty_texts(predicate: Term, texts: dict[Fact, str]) -> Iterator[tuple[Fault, _Faulty]]:
    fixes: dict[Fault, dict[Fact, Fact]] = defaultdict(dict)
    for fact, text in texts.items():
        for fault, mended in faults_of(text) if text or fact[2].endswith(">") else [(Fault.EMPTY, text)]:
            fixes[fault][fact] = with_text(fact, mended)
    for fault, own in fixes.items():
        # A few values make no convention, so the fewest that do are counted in as sound.
        measured = Measurements(len(own), len(texts) + MIN_CASES, fault=fault)
        may_be_meant = len(own) >= MIN_GROUP_SIZE and 2 * len(own) > len(texts)
        # In markup, JSON or any other datatype, a space or an entity may be syntax.
        tidy = {} if may_be_meant else {fact: mend_safely(texts[fact]) for fact in own if not fact[2].endswith(">")}
        safe = {fact: with_text(fact, text) for fact, text in tidy.items() if text and MENDERS[fault](text) == text}
        yield fault, _Faulty(predicate, measured, own | safe, set(safe))


def _by_origin(found: Sequence[_Faulty]) -> list[list[_Faulty]]:
    """A fault in many predicates has one cause, such as an import. So has one that is mostly on the same subjects."""
    usual = [own for own in found if own.rate > 0.5]
    odd = [own for own in found if own not in usual]
    subjects = [{fact[0] for fact in own.fixes} for own in odd]
    is_copied = len(odd) > 1 and 2 * len(set.intersection(*subjects)) > min(map(len, subjects))
    return [odd, *([own] for own in usual)] if len(odd) >= MIN_GROUP_SIZE or is_copied else [[own] for own in found]


def _reported(fault: Fault, found: Sequence[_Faulty]) -> Iterator[Signal]:
    for group in _by_origin(found):
        fixes = {fact: fix for own in group for fact, fix in own.fixes.items()}
        where = f"one of {len(group)} predicates" if group[2:] else " or ".join(name_of(own.predicate) for own in group)
        cause = fault.value if group[1:] else f"{group[0].predicate} {fault}"
        # A lost character cannot be brought back.
        known = {fact: fix for fact, fix in fixes.items() if "\ufffd" not in fact[2] and fix != fact}
        rarest = min(group, key=lambda own: own.rate).measured
        signal = partial(Signal, Kind.FAULTY_TEXT, measured=rarest, words={"where": where}, fixes=known, each=True)
        safe = {fact for own in group for fact in own.safe if fact in known}
        yield signal([fact for fact in fixes if fact in safe], safe=True, cause=cause)
        yield signal([fact for fact in fixes if fact not in safe], cause=f"{cause}, unsafely" if safe else cause)


def _faulty_names(profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
    faults = {
        code: found
        for code in np.flatnonzero(~profile.index.literal & ~profile.plain).tolist()
        if (found := faults_of(unquote(bare_name(term := profile.terms[code]) or address_of(term))))
    }
    odd = np.zeros(profile.index.node_count, dtype=bool)
    odd[list(faults)] = True
    touching: dict[int, list[Fact]] = defaultdict(list)
    for end in "os":
        for predicate in predicates:
            codes = getattr(profile.index[predicate], end)
            for code, fact in zip(codes[odd[codes]].tolist(), profile.facts(predicate, odd[codes]), strict=True):
                touching[code].append(fact)
    of_fault: dict[Fault, list[int]] = defaultdict(list)
    for code in touching:
        of_fault[faults[code][0][0]].append(code)
    for fault, codes in of_fault.items():
        measured = Measurements(fault=fault)
        if len(codes) > 1:
            facts = sorted({fact for code in codes for fact in touching[code]})
            yield Signal(Kind.FAULTY_NAME, facts, measured, each=True, cause=f"name {fault}")
            continue
        [code] = codes
        term = profile.terms[code]
        text = faults[code][0][1]
        meant = bare(text) if bare_name(term) else iri(quote(text, safe="/:#?=&()+,;@!$*'~"))
        fixes = {(s, p, o): (meant if s == term else s, p, meant if o == term else o) for s, p, o in touching[code]}
        yield Signal(Kind.FAULTY_NAME, touching[code], measured, about=term, fixes=fixes, cause=term)


def _without_scheme(profile: GraphProfile, predicate: Term) -> Iterator[Signal]:
    objects = profile.objects(predicate)
    terms = [profile.terms[code] for code in objects[~profile.described[objects]].tolist()]
    if 2 * sum(term.startswith("http", 1) for term in terms) < len(terms):
        return
    texts = {term: split_literal(term)[0] if is_literal(term) else bare_name(term) or "" for term in terms}
    hosts = {term for term, text in texts.items() if _HOST.fullmatch(text)}
    facts = [fact for fact in profile.facts(predicate) if fact[2] in hosts] if hosts else []
    fixes = {
        f: with_text(f, f"http://{texts[f[2]]}") if is_literal(f[2]) else (*f[:2], iri(f"http://{texts[f[2]]}"))
        for f in facts
    }
    yield Signal(Kind.NO_SCHEME, facts, fixes=fixes, each=True, cause=f"scheme {predicate}")
