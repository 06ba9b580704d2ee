"""The searches that find what a sample of a large predicate would miss. The checks then judge what they return."""

from collections.abc import Iterator, Sequence

from rudikpy.rdf.spelling import CYRILLIC_LOOK_ALIKES
from rudikpy.rdf.terms import XSD, Term, is_literal, split_literal
from rudikpy.rdf.values import NUMBER_TYPES, TIME_TYPES
from rudikpy.sources.sparql import queries
from rudikpy.sources.sparql.queries import Select

EXTREME_FACTS = 40  # At each end: enough to tell a gap from the tail behind it.
MIN_KEY_DISTINCTNESS = 0.99
MAX_CATEGORY_DISTINCTNESS = 0.05
MAX_MISSPELT_USES = 10
MAX_CODE_LENGTHS = 3

# Each is asked by itself, so that a habit of one sort does not hide the slips of another.
_STRAY_SPACES = r"^$|^[ \t]|[ \t]$|[^ ]  "
_MARKUP_AND_BRACKETS = r"&#?[A-Za-z0-9]+;|[(][^)]*$"
_MISREAD = ("\xc3", "\xc2", "\xe2\u20ac", "\ufffd")
_INVISIBLE = ("\xa0", "\xad", "\u200b", "\u2060", "\ufeff")
# The 29th of February is a candidate in every year.
_DAY = r"((0[13578]|1[02])-31|(0[13-9]|1[0-2])-(29|30)|(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8]))"
_SURELY_WELL_FORMED = {
    **dict.fromkeys(NUMBER_TYPES, r"^[-+]?[0-9]+([.][0-9]+)?([eE][-+]?[0-9]+)?$"),
    XSD + "integer": r"^[-+]?[0-9]+$",
    XSD + "gYear": r"^-?[0-9]{4}",
    **dict.fromkeys((XSD + "date", XSD + "dateTime"), rf"^-?[0-9]{{4}}-{_DAY}"),
}


def searches_like(predicate: Term, sample: Sequence[Term]) -> Iterator[Select]:
    """Those that suit a predicate with this sample of objects."""
    literals = [split_literal(term) for term in sample if is_literal(term)]
    datatypes = [datatype for _, datatype, _ in literals]
    usual = max(sorted(set(datatypes)), key=datatypes.count, default="")
    distinctness = len(set(sample)) / len(sample)
    if usual in _SURELY_WELL_FORMED:
        yield queries.not_matching(predicate, _SURELY_WELL_FORMED[usual])
    if usual in NUMBER_TYPES or usual in TIME_TYPES:
        yield queries.extremes(predicate, EXTREME_FACTS)
        return
    if distinctness >= MIN_KEY_DISTINCTNESS:
        yield queries.by_uses_of_object(predicate, "> 1")
    if distinctness <= MAX_CATEGORY_DISTINCTNESS:
        yield queries.by_uses_of_object(predicate, f"< {MAX_MISSPELT_USES}")
    if len(lengths := {len(text) for text, _, _ in literals}) <= MAX_CODE_LENGTHS:
        yield queries.with_other_lengths(predicate, sorted(lengths))
    yield from (queries.matching(predicate, own) for own in (_STRAY_SPACES, _MARKUP_AND_BRACKETS))
    yield from (queries.containing(predicate, own) for own in (_MISREAD, _INVISIBLE))
    # Virtuoso's regular expressions have no ranges beyond ASCII.
    yield queries.containing(predicate, CYRILLIC_LOOK_ALIKES, also_matching="[A-Za-z]")
