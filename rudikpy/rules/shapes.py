"""What the shape of a rule says about its worth, whatever the graph."""

import math
import re
from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache

from rudikpy.rdf.offsets import MONTH, Shift
from rudikpy.rdf.terms import Term, is_variable, name_of
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Comparison, Condition, Rule

# Local names by which RDFS, SKOS, Dublin Core, schema.org and GeoNames lead up or down a hierarchy.
HIERARCHIES = frozenset(
    (
        *("subClassOf", "subPropertyOf", "broader", "broaderTransitive", "narrower", "narrowerTransitive"),
        *("isPartOf", "partOf", "hasPart", "containedInPlace", "containsPlace", "parentFeature"),
    )
)
# The last words of a predicate that says when a record was made or edited, and so nothing about the world.
_RECORD_KEEPING = re.compile(r"(created|modified|updated|edited|retrieved|accessed)(at|on|in|date|time)?$|timestamp$")
_NAMES = re.compile(r"(?i)(pref)?label|name|title")
_BOUNDS = frozenset(
    (
        *("min", "minimum", "max", "maximum", "low", "lower", "lowest", "high", "upper", "highest"),
        *("start", "begin", "end", "from", "to", "since", "until", "first", "last", "born", "birth", "died", "death"),
    )
)
MAX_BRIEF_GAP_MONTHS = 24  # Such a gap allows for the usual, as for a birth after the father's death.
LONG_GAP_STRETCH = 1.5  # Past a longer gap times this, nothing is a tail case any more.


def keeps_records(predicate: Term) -> bool:
    """schema.org's `dateCreated` is when a work was made."""
    name = re.sub(r"[\W_]", "", name_of(predicate)).lower()
    return name != "datecreated" and bool(_RECORD_KEEPING.search(name))


def gives_names(predicate: Term) -> bool:
    return bool(_NAMES.fullmatch(name_of(predicate)))


def is_brief(shift: Shift) -> bool:
    return shift.unit != "number" and abs(shift.amount) <= MAX_BRIEF_GAP_MONTHS * (
        1 if shift.unit == "months" else MONTH
    )


def beyond_doubt(rule: Rule) -> Rule | None:
    """The rule for those of its violations that no odd but true case would reach, if it compares by order.

    An order has no exceptions, but a learned gap has a tail. A gap that is stricter than the order gives way to it.
    """
    if all(test.op == "!=" for test in rule.comparisons):
        return None

    def stretched(part: Condition) -> Condition:
        if not isinstance(part, Comparison) or part.op == "!=" or (shift := part.shift) is None:
            return part
        if (shift.amount > 0) != part.op.startswith(">"):
            return replace(part, offset=None)
        return (
            part
            if is_brief(shift)
            else replace(part, offset=Shift(shift.unit, math.ceil(LONG_GAP_STRETCH * shift.amount)).as_offset())
        )

    return replace(rule, body=tuple(map(stretched, rule.body)))


def order_of(rule: Rule) -> Hashable | None:
    """The same for negative rules that forbid one order of two values, whatever their head or their stricter gap."""
    plain = beyond_doubt(rule)
    if plain is None or rule.kind != "negative" or len(plain.comparisons) != 1:
        return None
    [test] = plain.comparisons
    atoms = rule.head, *rule.atoms
    greater, lesser = test.arguments if test.op.startswith(">") else test.arguments[::-1]
    values = [frozenset((atom.s, atom.p) for atom in atoms if atom.o == term) for term in (greater, lesser)]
    links = frozenset(atom for atom in atoms if atom.o not in test.arguments)
    return *values, links, test.shift and abs(test.shift.amount)


def limits_to_one(rule: Rule) -> bool:
    """Whether it only says that a subject has one object."""
    head = rule.head
    if rule.kind != "negative" or head.arguments != (SUBJECT, OBJECT) or len(rule.body) != 2:
        return False
    return rule.id == replace(rule, body=(Atom(SUBJECT, head.p, "?other"), Comparison("?other", "!=", OBJECT))).id


def orders_own_values(rule: Rule) -> bool:
    """Whether it sets the head's value against another measure of the same thing, with no gap. Each may have a node."""
    compared = {term for test in rule.comparisons if test.offset is None for term in test.arguments}
    links = [atom for atom in rule.atoms if is_variable(atom.o) and atom.o not in compared]
    if rule.head.o not in compared or (links and (len(links) != 2 or links[0].s != links[1].s)):
        return False
    # Only their names can tell two bounds of one quantity from two quantities that happen to rise together.
    predicates = [atom.p for atom in (rule.head, *rule.atoms) if atom.o in compared]
    return bool(frozenset.intersection(*map(_words, predicates))) or all(_words(p) & _BOUNDS for p in predicates)


def bound_a_span(one: Term, other: Term) -> bool:
    """Whether their names say that they are its two ends."""
    return bool((_words(one) - _words(other)) & _BOUNDS and (_words(other) - _words(one)) & _BOUNDS)


def qualifies(one: Term, other: Term) -> bool:
    """Whether one name is the other with a word more, as `hiddenAbility` is."""
    return _words(one) > _words(other) > set()


@lru_cache(maxsize=4096)
def _words(predicate: Term) -> frozenset[str]:
    return frozenset(word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name_of(predicate)))


def merely_implies(rule: Rule) -> bool:
    """Whether it only spells out an inverse, a symmetry or a hierarchy, so that its predictions are no news."""
    turned = Atom(rule.head.o, rule.atoms[0].p, rule.head.s) if rule.atoms else None
    return rule.kind == "positive" and (rule.body == (turned,) or climbs_hierarchy(rule))


def copies_a_fact(rule: Rule) -> bool:
    """Whether it only repeats a fact under a twin predicate."""
    return (
        rule.kind == "positive"
        and not rule.gives_value
        and [*rule.body] == [Atom(rule.head.s, atom.p, rule.head.o) for atom in rule.atoms[:1]]
    )


def climbs_hierarchy(rule: Rule) -> bool:
    """Whether it moves one end of a fact a step along a hierarchy, which may be the fact's own predicate."""
    head = rule.head
    atoms = rule.atoms
    terms = {term for atom in (rule.head, *rule.atoms) for term in atom.arguments}
    if rule.kind != "positive" or not len(atoms) == len(rule.body) == 2 or len(set(filter(is_variable, terms))) != 3:
        return False
    own = [atom for atom in atoms if atom.p == head.p and (atom.s == head.s or atom.o == head.o)]
    return len(own) == 2 or (bool(own) and any(name_of(a.p) in HIERARCHIES for a in atoms if a not in own))
