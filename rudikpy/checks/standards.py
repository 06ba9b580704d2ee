"""The check for values that a standard rules out: a coordinate out of range, a wrong check digit, a retired term."""

from collections.abc import Iterator, Sequence
from importlib import import_module

from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.profile.columns import LATITUDE, LONGITUDE
from rudikpy.profile.roles import SAME, GraphProfile
from rudikpy.rdf.terms import Term, name_of, text_of

MIN_VALID_SHARE = 0.8  # From here, a predicate follows a standard. A check digit fits one number in ten by chance.
MIN_CODES = 10
MIN_DIGITS = 5
PROBED_CODES = 30
# Longitudes are counted both ways from Greenwich, or eastwards all the way round.
_RANGES = ((LATITUDE, "latitude", [(-90, 90)]), (LONGITUDE, "longitude", [(-180, 180), (0, 360)]))
# By python-stdnum's module. An ORCID is an ISNI.
_SCHEMES = {
    "isbn": "ISBN",
    "issn": "ISSN",
    "ean": "EAN",
    "isni": "ISNI or ORCID",
    "iban": "IBAN",
    "isin": "ISIN",
    "lei": "LEI",
    "casrn": "CAS number",
    "imo": "IMO number",
}


class Standards(ProfileCheck):
    """Coordinates that are off the globe, codes whose check digit is wrong, and links to deprecated terms."""

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
        for predicate in predicates:
            yield from _out_of_range(profile, predicate)
            yield from _wrong_check_digits(profile, predicate)
            yield from _deprecated_objects(profile, predicate)


def _deprecated_objects(profile: GraphProfile, predicate: Term) -> Iterator[Signal]:
    """Only what is in use itself can be out of date, and a link that says what it replaces is not."""
    facts = profile.index[predicate]
    is_live = ~profile.deprecated[facts.s]
    is_stale = is_live & profile.deprecated[facts.o]
    if is_stale.any() and not SAME.search(name_of(predicate)):
        measured = Measurements(int(is_stale.sum()), int(is_live.sum()))
        stale = profile.facts(predicate, is_stale)
        words = {"others": int((is_live & ~is_stale).sum())}
        yield Signal(Kind.DEPRECATED_OBJECT, stale, measured, words=words, each=True, cause=f"deprecated {predicate}")


def _out_of_range(profile: GraphProfile, predicate: Term) -> Iterator[Signal]:
    for quantity, ranges in (entry[1:] for entry in _RANGES if entry[0].fullmatch(name_of(predicate))):
        values = profile.index.values(profile.index[predicate].o)
        beyond = {(low, high): values.numeric & ((values.low < low) | (values.high > high)) for low, high in ranges}
        (low, high), odd = min(beyond.items(), key=lambda entry: entry[1].sum())
        if 0 < odd.sum() <= (1 - MIN_VALID_SHARE) * values.numeric.sum():
            measured = Measurements(int(odd.sum()), int(values.numeric.sum()))
            words = {"quantity": quantity, "low": low, "high": high}
            facts = profile.facts(predicate, odd)
            yield Signal(Kind.OUT_OF_RANGE, facts, measured, words=words, each=True, cause=f"range {predicate}")


def _wrong_check_digits(profile: GraphProfile, predicate: Term) -> Iterator[Signal]:
    """The values say which scheme they follow, whatever the predicate is called."""
    objects = profile.objects(predicate)
    probed = [text_of(profile.terms[code]) for code in objects[:PROBED_CODES].tolist()]
    if len(probed) < MIN_CODES or 2 * sum(sum(map(str.isdigit, text)) >= MIN_DIGITS for text in probed) < len(probed):
        return
    from stdnum.exceptions import InvalidChecksum, ValidationError

    for module, scheme in _SCHEMES.items():
        standard = import_module(f"stdnum.{module}")
        if sum(map(standard.is_valid, probed)) < MIN_VALID_SHARE * len(probed):
            continue
        facts = []
        for fact in profile.facts(predicate):
            try:
                standard.validate(text_of(fact[2]))
            except ValidationError as error:
                facts += [fact] * isinstance(error, InvalidChecksum)
        measured = Measurements(len(facts), len(profile.index[predicate]))
        yield Signal(Kind.CHECK_DIGIT, facts, measured, words={"scheme": scheme}, each=True, cause=f"digit {predicate}")
        return
