"""What English names suggest. A hint is one measurement among others, and never decides alone."""

import re
from urllib.parse import unquote

from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term, is_literal, name_of, text_of

_IDENTIFIES = re.compile(
    r"(?i:code|identifier|notation|symbol|abbrev\w*|isbn\w*|issn|doi|orcid|viaf|sameas|exactmatch|e_?mail|mbox)$"
    r"|(?i:^id|_id|\bkey)$|I[Dd]$"
)
_REFERS = re.compile(r"(?i)(close|related|broad|narrow)match|seealso|source|reference|depiction|image|type$")
_SENTINEL = re.compile(r"-1|-?9{3,}|-99|(0000|0001|9999)-.*")
_NOTHING = re.compile(
    r"(?i)[-?_. ]*|n/?a|nan|nil|none|null|tb[acd]|undefined|unknown|missing|not (available|known|specified)"
)


def says_nothing(text: str) -> bool:
    return bool(_NOTHING.fullmatch(text))


def is_placeholder(term: Term) -> bool:
    text = unquote(text_of(term))
    return says_nothing(text) or (is_literal(term) and bool(_SENTINEL.fullmatch(text)))


def holds_names(predicate: Term) -> bool:
    return "name" in name_of(predicate).lower()


def hint_of_key(predicate: Term) -> int:
    """Whether each thing is meant to have a value of its own."""
    name = name_of(predicate)
    return -1 if _REFERS.search(name) else int(bool(_IDENTIFIES.search(name)))


def hint_of_sharing(profile: GraphProfile, predicate: Term, thing: int) -> int:
    """The same, for one thing. People have namesakes."""
    if predicate in profile.naming:
        return -any(name_of(o) == "Person" for _, _, o in profile.facts_of(thing, [profile.type_predicate]))
    return hint_of_key(predicate)
