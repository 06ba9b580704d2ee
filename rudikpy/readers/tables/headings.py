"""What the name of a column or a predicate says about its whole numbers."""

import re

YEARS = re.compile(r"(?<!per )(?:year|(?<!up)(?<!candi)date)$|\b(?:year|date) of\b")
EVENTS = re.compile(
    r"(was )?(born|died|birth|death|founded|dissolved|inception|published|released|start|end)( in| on)?"
)
IDENTIFIERS = re.compile(r"\b(?:id|idnr|idno|key|code|no|nr|number|isbn|pk)$|^index$")

_QUANTITIES = re.compile(r"\b(?:age|amount|area|count|height|length|population|price|rank|salary|score|size|weight)\b")
_COUNTS = re.compile(r"^(?:n|no|num|number|total) (?!id$)| per ")
_REFERENCES = re.compile(r"\b(?:id|ref|fk)$")
# Only in the singular: `children` and `friends` are as often counted as listed.
_ROLES = re.compile(
    r"\b(?:parent|father|mother|child|son|daughter|spouse|husband|wife|partner|sibling|brother|sister|twin|sire|dam"
    r"|ancestor|friend|neighbou?r|boss|manager|mgr|supervisor|superior|leader|mentor|coach|teacher|advis[eo]r|owner"
    r"|author|creator|assignee|referrer|predecessor|successor|next|prev|previous|broader|narrower|knows)$"
)
# `rain in` is in inches, and `located in` is a relation.
_VERBS = re.compile(r"\w (?:by|of|to|with)$|(?:ed|born|lives|works|lies|depends) (?:at|for|from|in|on)$")


def words_of(heading: str) -> str:
    """The words of its last part in lower case, as the patterns here expect them: `birthYear` is `birth year`."""
    return " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", re.split("[/#:]", heading)[-1])).lower()


def names_a_reference(words: str) -> bool:
    return bool(_REFERENCES.search(words))


def names_a_relation(words: str) -> bool:
    """The main noun decides: an `area manager` is a person, and the `age of mother` is not."""
    main = words.partition(" of ")[0]
    return not _COUNTS.search(words) and bool(_ROLES.search(main) or _VERBS.search(main))


def names_a_quantity(words: str) -> bool:
    if names_a_reference(words) or names_a_relation(words):
        return False
    return bool(_QUANTITIES.search(words) or _COUNTS.search(words))
