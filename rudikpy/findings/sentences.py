"""A signal in words."""

import re
import textwrap
from collections.abc import Mapping

from rudikpy.evidence.finding import Anomaly
from rudikpy.evidence.signal import Kind, Signal, Slip, subgroup_sentence
from rudikpy.rdf.names import plain_name
from rudikpy.rdf.prefixes import Prefixes
from rudikpy.rdf.terms import Term, external, is_literal, name_of, split_literal, text_of
from rudikpy.rules.sentences import words
from rudikpy.textio.wording import counted

MAX_QUOTED_LETTERS = 80
_ARITHMETIC = "In {others:,} of {cases:,} cases, {clause}. Here that is {expected:,f}."
_CYCLE = "{length:,} facts form a cycle, though {predicate} has hardly any cycles."
_SHARED = "{sharers:,} things have the {predicate} {value}, where nearly all have their own."
_PLACEHOLDER = "A value of {predicate} looks like a placeholder for an unknown one."
_PEERS = "the {peers:,} other values{of_class}, which lie from {low} to {high}."
_FAR = "By its {names}, it lies far from the {peers:,} others that are linked to {place}."
# Besides a signal's own words, these may quote its measurements and the predicate of its first fact.
_TEMPLATES = {
    Kind.ABSENT_PROPERTY: "{lacking:,} of {cases:,} {members} {have} no {properties}.",
    Kind.BROKEN_EQUATION: _ARITHMETIC,
    Kind.BROKEN_BOUND: _ARITHMETIC,
    Kind.OUTSIDE_DATATYPE: "The {axiom} of {predicate} is {classes}, and this value is none.",
    Kind.DISJOINT_END: "The {axiom} of {predicate} is {classes}, and its {end} is of a disjoint class.",
    Kind.OTHER_CLASS: "The {axiom} of {predicate} is {classes}, and its {end} is of another class.",
    Kind.NOT_FUNCTIONAL: "{predicate} is declared to have one {end}.",
    Kind.SELDOM_FUNCTIONAL: "{predicate} is declared to have one {end}. {exceptions:,} of {cases:,} have more, so the "
    "axiom may be what is wrong.",
    Kind.NOT_ASYMMETRIC: "{predicate} is declared never to hold both ways.",
    Kind.NOT_IRREFLEXIVE: "{predicate} is declared never to lead back to its subject.",
    Kind.TOO_MANY: "Its class allows {bound:g} {predicate} at most.",
    Kind.TOO_FEW: "Its class calls for {bound:g} {predicate} at least.",
    Kind.DISJOINT_CLASSES: "Nothing can be both a {one} and a {other}.",
    Kind.SKOS_CONDITION: "{condition}",
    Kind.SKOS_CONVENTION: "{condition}",
    Kind.CYCLE: _CYCLE,
    Kind.MEETING_CYCLES: _CYCLE + " It meets others, of {in_all:,} facts in all.",
    Kind.SELF_LOOP: "An entity leads to itself, though {predicate} has hardly any cycles.",
    Kind.DANGLING: "An object of {predicate} is not described, unlike {others:,} others.",
    Kind.ALL_DANGLING: "None of the {objects:,} entities that {predicate} leads to is described.",
    Kind.EXCERPT: "{exceptions:,} predicates lead to entities that are not described. The graph may be an excerpt.",
    Kind.BAD_LANGUAGE_TAG: "@{tag} is no language tag.",
    Kind.ILL_FORMED: "A value of {predicate} is no well-formed {datatype}.",
    Kind.ODD_KIND: "A value of {predicate} is {own}, where {peers:,} others are {usual} each.",
    Kind.UNTAGGED: "A value of {predicate} has no language tag, where {cases:,} others have one.",
    Kind.SPELT_ALIKE: "Two entities differ only in how their {what} are spelt: {both}.",
    Kind.NAMESAKES: "Two entities have one name, agree on {agreed} properties, and differ in no number or link.",
    Kind.UNLIKE_TWINS: "They are linked as one and differ in {differing}, as {cases:,} such pairs do not.",
    Kind.TWO_THINGS: "It may be two things in one: unlike nearly all, it has several {several}.",
    Kind.SHARED_CODE: _SHARED,
    Kind.SHARED_LINK: _SHARED,
    Kind.SHARED_NAME: _SHARED,
    Kind.NO_KEY: "{exceptions:,} values of {predicate} are each on several things, where nearly all have their own. "
    "Its values have no one form, so it may not be meant as a key.",
    Kind.UNLIKE_NAME: "This {predicate} lacks “{sign}”, which {others:,.0f} of the {cases:,} with “{part}” in their "
    "name have.",
    Kind.FAULTY_TEXT: "A value of {where} {fault}.",
    Kind.FAULTY_NAME: "The name of an entity {fault}.",
    Kind.RARE_SPELLING: "“{text}” is a rare spelling of “{common}”, which is used {uses:,} times.",
    Kind.RARE_PHRASE: "“{text}” is a rare spelling, where {uses:,} values are like “{common}”.",
    Kind.OFF_PATTERN: "A value of {predicate} breaks the pattern of {others:,} others, as “{example}”.",
    Kind.NO_SCHEME: "An address of {predicate} has no scheme.",
    Kind.MISSPELT_TERM: "{name} is nearly {common}, which is used {uses:,} times.",
    Kind.OTHER_SCHEME: "{term} is another term than {common}, which is used {uses:,} times.",
    Kind.DEPRECATED_OBJECT: "An object of {predicate} is deprecated, unlike those of {others:,} other facts.",
    Kind.UNDECLARED: "A subject of {predicate} has no class and no name, unlike {others:,} others.",
    Kind.NAMED_ALIKE: "Two entities are named {names}, where nearly all names differ, and both are linked to {shared}.",
    Kind.OUT_OF_RANGE: "A {quantity} lies from {low} to {high}, and this {predicate} does not.",
    Kind.CHECK_DIGIT: "{text} is no {scheme}: its check digit does not fit the others.",
    Kind.FILLER: "“{text}” stands in {exceptions:,} facts, where nearly all other values differ. It looks like a "
    "placeholder.",
    Kind.PLACEHOLDER: _PLACEHOLDER,
    Kind.ZERO_PLACEHOLDER: _PLACEHOLDER,
    Kind.FAR_VALUE: "This {predicate} is far {side} " + _PEERS,
    Kind.FAR_SIZE: "This {predicate} is far {side} " + _PEERS,
    Kind.NEGATIVE_VALUE: "This {predicate} is negative, unlike " + _PEERS,
    Kind.SERIES_BREAK: "This {predicate} breaks its series, which has {before:,.10g} before it and "
    "{after:,.10g} after.",
    Kind.FAR_PLACE: _FAR,
    Kind.FAR_DATE: _FAR,
    Kind.FAR_FROM_NEIGHBOURS: _FAR,
    Kind.ODD_LINK: "{reason}",
    Kind.UNCONNECTED_LINK: "Nothing else connects its ends, as something does those of nearly all {predicate} links.",
}
_OPENING = re.compile(
    r"(A value of|An object of|An address of|This) \{\w+\}(?= )|\{lacking:,\} of \{cases:,\} \{members\}"
)
_SLIPS = {
    Slip.SIGN: "Its sign may be wrong.",
    Slip.DROPPED_DIGIT: "A digit may have been dropped.",
    Slip.EXTRA_DIGIT: "It may have a digit too many.",
    Slip.UNIT: "It may be in another unit.",
    Slip.CENTURY: "Its century may be wrong.",
    Slip.SWAP: "The two may be swapped.",
}
_SHARED_FIELDS = ("about", "facts", "absent", "context", "clashes", "safe", "same_as", "plot", "rule", "count", "cause")


def named_in(signal: Signal) -> list[Term]:
    """The entities that its sentence calls by name."""
    if signal.parts:
        return named_in(signal.parts[0])
    named = [
        str(signal.words[key]) for key in ("place", "stated", "expected") if isinstance(signal.words.get(key), str)
    ]
    return named and [*named, signal.facts[0][0]]


def as_anomaly(signal: Signal, score: float, features: Mapping[str, float], labels: Mapping[Term, str]) -> Anomaly:
    fix = [signal.fixes[fact] for fact in signal.facts if fact in signal.fixes]
    fields = {name: getattr(signal, name) for name in _SHARED_FIELDS}
    message = " ".join(filter(None, (describe(signal, labels), subgroup_sentence(signal.measured))))
    return Anomaly(
        score=score,
        message=message,
        fix=fix,
        features=features,
        cosmetic=signal.is_cosmetic,
        opening=_opening(signal),
        **fields,
    )


def describe(signal: Signal, labels: Mapping[Term, str]) -> str:
    measured = signal.measured
    first = describe(signal.parts[0], labels) if signal.parts else ""
    match signal.kind:
        case Kind.ABSENT_PROPERTIES:
            more = dict.fromkeys(name_of(part.absent[0].predicate) for part in signal.parts[1:])
            return f"{first} Some of them also lack {' and '.join(more)}."
        case Kind.EXCEPTIONS:
            return f"{first} The same goes for {counted(len(signal.parts) - 1, 'other entities')}."
        case Kind.OUTVOTED:
            return _describe_vote(signal, labels)
        case Kind.SHARED_VALUES:
            return f"{first} They share {counted(len(signal.parts) - 1, 'more such values')}."
        case Kind.SPELLINGS:
            return f"{first} The same goes for {counted(len(signal.parts) - 1, 'other pairs')}."
        case Kind.SEVERAL_NAMES:
            return f"{first} The same thing may also be {signal.words['others']}."
        case Kind.UNKNOWN_TERM:
            return f"Its vocabulary has no term {_shorten(str(signal.words['term']))}.{_suggest(signal)}"
        case Kind.NEAR_STANDARD_TERM:
            return f"{external(str(signal.words['term']))} is no standard term.{_suggest(signal)}"
    sentence = _TEMPLATES[signal.kind].format_map(_words(signal, labels))
    if measured.slip in _SLIPS:
        return f"{sentence} {_SLIPS[measured.slip]}"
    if _TEMPLATES[signal.kind] is _FAR:
        return f"{sentence} Either that or the link is wrong."
    return sentence


def _words(signal: Signal, labels: Mapping[Term, str]) -> dict[str, object]:
    measured = signal.measured
    predicates = [*(p for _, p, _ in signal.facts[:1]), *(absence.predicate for absence in signal.absent[:1])]
    found: dict[str, object] = {**vars(measured), "others": measured.cases - measured.exceptions}
    found["predicate"] = words(name_of(predicates[0])) if predicates else ""
    found |= {"text": text_of(signal.facts[0][2])} if signal.facts else {}
    found |= signal.words
    return found | ({"place": plain_name(str(found["place"]), labels)} if "place" in found else {})


def _opening(signal: Signal) -> str:
    """The words at the start of its sentence that stand for the value or the entities in doubt, if some do."""
    if signal.kind not in _TEMPLATES:
        return _opening(signal.parts[0]) if signal.parts else ""
    found = _OPENING.match(_TEMPLATES[signal.kind])
    return found[0].format_map(_words(signal, {})) if found else ""


def _describe_vote(signal: Signal, labels: Mapping[Term, str]) -> str:
    peers = signal.measured.peers
    stated, expected = (_quote(str(signal.words[key]), labels) for key in ("stated", "expected"))
    others = f"all {peers.size:,}" if peers.agreeing == peers.size else f"{peers.agreeing:,} of the {peers.size:,}"
    sentence = (
        f"The {name_of(signal.facts[0][1])} of {plain_name(signal.facts[0][0], labels)} is {stated}, "
        f"but {others} others {signal.words['who']} have {expected}"
    ).removesuffix(".") + "."
    return sentence if signal.fixes else f"{sentence} Its {name_of(signal.facts[1][1])} may be what is wrong."


def _quote(term: Term, labels: Mapping[Term, str]) -> str:
    return (
        f"“{textwrap.shorten(split_literal(term)[0], MAX_QUOTED_LETTERS, placeholder='…')}”"
        if is_literal(term)
        else plain_name(term, labels)
    )


def _shorten(term: Term) -> str:
    return Prefixes().shorten(term, loosely=True) or external(term)


def _suggest(signal: Signal) -> str:
    return f" It may be meant as {_shorten(str(signal.words['meant']))}." if signal.words["meant"] else ""
