"""Codes that break the pattern of their predicate."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from rudikpy.checks.regularity import is_rare, is_regular
from rudikpy.evidence.shapes import MAX_BREACH_RATE, Shape, makes_a_shape
from rudikpy.evidence.signal import Kind, Measurements, Signal, Slip
from rudikpy.profile.code_forms import MAX_FORMS, form_of
from rudikpy.profile.roles import GraphProfile
from rudikpy.profile.subgroups import Subgroups
from rudikpy.rdf.terms import Fact, Term, literal, name_of, text_of


def find_odd_codes(profile: GraphProfile, predicate: Term, texts: Mapping[Fact, str]) -> Iterator[Signal | Shape]:
    """Codes have digits or capitals, and no words."""
    values = set(texts.values()) - {""}
    coded = sum((" " not in text and not text.istitle() and not text.isalpha()) or text.isupper() for text in values)
    if not is_regular(len(values) - coded, len(values)):
        return
    if any("://" in text for text in values) or not (pattern := _pattern(values)):
        return
    usual, forms = pattern
    odd = {fact: text for fact, text in texts.items() if text and forms[text] not in usual}
    example = min(fact for fact, text in texts.items() if text and fact not in odd)
    outlines = {_outline(text) for text in values if forms[text] in usual}
    alike = Counter(forms[text] for text in set(odd.values()))
    by_measurements: dict[Measurements, list[Fact]] = defaultdict(list)
    for fact, text in odd.items():
        is_near = _outline(text) in outlines
        measured = Measurements(
            alike.total(),
            len(values),
            slip=Slip.LENGTH if is_near else None,
            company=0 if is_near else alike[forms[text]] - 1,
            agreement=-_is_taken_from_its_entity(profile, fact),
        )
        by_measurements[measured].append(fact)
    for measured, facts in by_measurements.items():
        words = {"example": texts[example]}
        yield Signal(
            Kind.OFF_PATTERN, facts, measured, words=words, context=[example], each=True, cause=f"pattern {predicate}"
        )
    is_odd = [fact in odd for fact in texts]
    if makes_a_shape(alike.total(), len(values)) and not _has_subgroup(profile, predicate, is_odd):
        yield _shape(predicate, f"^({'|'.join(usual)}){'?' * ('' in texts.values())}$")


def _pattern(values: set[str]) -> tuple[list[str], dict[str, str]] | None:
    """The usual forms, and that of each value."""
    # A decimal number has as many digits as it needs.
    for exact in (False,) if all(re.fullmatch(r"-?\d+\.\d+", text) for text in values) else (True, False):
        forms = {text: form_of(text, exact=exact) for text in values}
        counts = Counter(forms.values()).most_common(MAX_FORMS)
        usual = [form for form, count in counts if count > max(MAX_BREACH_RATE * len(values), 1)]
        odd = {text for text, form in forms.items() if form not in usual}
        # A running number has lengths of its own, and the shortest are rare.
        shorter = {form_of(text, exact=False) for text in odd} & {form_of(t, exact=False) for t in values - odd}
        if is_rare(len(odd), len(values)) and not (exact and shorter and len(usual) > 1):
            return usual, forms
    return None


def _outline(text: str) -> str:
    return form_of(text.upper(), exact=False)


def _is_taken_from_its_entity(profile: GraphProfile, fact: Fact) -> bool:
    """Whether another of its texts starts with the code, as a surname does with its abbreviation."""
    edges = profile.index.adjacency
    others = profile.facts_on(edges.around(np.array([profile.index.code(fact[0])]))[1])
    code = text_of(fact[2]).casefold()
    texts = (text_of(o).casefold() for _, _, o in others if o.startswith('"'))
    return len(code) > 2 and any(text.startswith(code) and text != code for text in texts)


def _has_subgroup(profile: GraphProfile, predicate: Term, is_odd: Sequence[bool]) -> bool:
    """A shape for the whole predicate would forbid that subgroup's codes."""
    facts = profile.index[predicate]
    if not any(is_odd):
        return False
    found = Subgroups(profile.index, profile.type_predicate, facts.subjects).of(facts.s[np.array(is_odd)], [predicate])
    return any(own.is_mostly_exceptions for own in found)


def _shape(predicate: Term, pattern: str) -> Shape:
    turtle = "sh:targetSubjectsOf {} ;\n  sh:property [ sh:path {} ; sh:pattern {} ]"
    return Shape(f"Each {name_of(predicate)} has the form {pattern}.", turtle, [predicate, predicate, literal(pattern)])
