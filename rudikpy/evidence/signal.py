"""What a check returns: facts in doubt, and what it measured of them. A signal has no score and no sentence."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

from rudikpy.evidence.finding import Absence, Clash, Plot
from rudikpy.rdf.spelling import Fault
from rudikpy.rdf.terms import Fact, Term

MAX_ERROR_RATE = 0.05  # Of a predicate that is still worth mining.
MIN_GROUP_SIZE = 3  # From so many like faults, they are taken to have one cause.


class Kind(Enum):
    """`findings/sentences.py` has each one's sentence."""

    ABSENT_PROPERTY = auto()
    ABSENT_PROPERTIES = auto()
    BROKEN_EQUATION = auto()
    BROKEN_BOUND = auto()
    EXCEPTIONS = auto()
    OUTVOTED = auto()
    OUTSIDE_DATATYPE = auto()
    DISJOINT_END = auto()
    OTHER_CLASS = auto()
    NOT_FUNCTIONAL = auto()
    SELDOM_FUNCTIONAL = auto()
    NOT_ASYMMETRIC = auto()
    NOT_IRREFLEXIVE = auto()
    TOO_MANY = auto()
    TOO_FEW = auto()
    DISJOINT_CLASSES = auto()
    SKOS_CONDITION = auto()
    SKOS_CONVENTION = auto()
    CYCLE = auto()
    MEETING_CYCLES = auto()
    SELF_LOOP = auto()
    DANGLING = auto()
    ALL_DANGLING = auto()
    EXCERPT = auto()
    BAD_LANGUAGE_TAG = auto()
    ILL_FORMED = auto()
    ODD_KIND = auto()
    UNTAGGED = auto()
    SPELT_ALIKE = auto()
    NAMESAKES = auto()
    UNLIKE_TWINS = auto()
    TWO_THINGS = auto()
    SHARED_CODE = auto()
    SHARED_LINK = auto()
    SHARED_NAME = auto()
    SHARED_VALUES = auto()
    SEVERAL_NAMES = auto()
    SPELLINGS = auto()
    NO_KEY = auto()
    UNLIKE_NAME = auto()
    FAULTY_TEXT = auto()
    FAULTY_NAME = auto()
    RARE_SPELLING = auto()
    RARE_PHRASE = auto()
    OFF_PATTERN = auto()
    NO_SCHEME = auto()
    UNKNOWN_TERM = auto()
    NEAR_STANDARD_TERM = auto()
    MISSPELT_TERM = auto()
    OTHER_SCHEME = auto()
    DEPRECATED_OBJECT = auto()
    UNDECLARED = auto()
    NAMED_ALIKE = auto()
    OUT_OF_RANGE = auto()
    CHECK_DIGIT = auto()
    FILLER = auto()
    PLACEHOLDER = auto()
    ZERO_PLACEHOLDER = auto()
    FAR_VALUE = auto()
    FAR_SIZE = auto()
    NEGATIVE_VALUE = auto()
    SERIES_BREAK = auto()
    FAR_PLACE = auto()
    FAR_DATE = auto()
    FAR_FROM_NEIGHBOURS = auto()
    ODD_LINK = auto()
    UNCONNECTED_LINK = auto()
    # Violations of negative rules, which become suspects.
    BROKEN_ORDER = auto()
    BROKEN_DENIAL = auto()
    BROKEN_RULE = auto()
    # Predictions.
    MISSING_FACT = auto()
    IMPLIED_FACT = auto()
    MISSING_VALUE = auto()


BREACHES_OF_STANDARDS = frozenset(
    {
        *(Kind.ILL_FORMED, Kind.BAD_LANGUAGE_TAG, Kind.OUT_OF_RANGE, Kind.CHECK_DIGIT),
        *(Kind.UNKNOWN_TERM, Kind.NEAR_STANDARD_TERM, Kind.SKOS_CONDITION),
        *(Kind.OUTSIDE_DATATYPE, Kind.DISJOINT_END, Kind.DISJOINT_CLASSES, Kind.TOO_MANY),
        *(Kind.NOT_FUNCTIONAL, Kind.SELDOM_FUNCTIONAL, Kind.NOT_ASYMMETRIC, Kind.NOT_IRREFLEXIVE),
    }
)
"""Or of the graph's own axioms. They need no statistics."""
PREDICTIONS = frozenset({Kind.MISSING_FACT, Kind.IMPLIED_FACT, Kind.MISSING_VALUE})
_OF_FORM = frozenset(
    {Kind.SPELLINGS, Kind.FAULTY_TEXT, Kind.FAULTY_NAME, Kind.UNTAGGED, Kind.BAD_LANGUAGE_TAG, Kind.NO_SCHEME}
)


class Slip(Enum):
    """The step by which a right value became the wrong one."""

    SIGN = auto()
    DROPPED_DIGIT = auto()
    EXTRA_DIGIT = auto()
    UNIT = auto()
    CENTURY = auto()
    SWAP = auto()
    SPELLING = auto()
    LENGTH = auto()


class PeerVote(NamedTuple):
    """Those that an entity's value was compared with."""

    size: int = 0
    agreeing: int = 0
    """On the expected value."""


class SubgroupCounts(NamedTuple):
    """Of the cases that have something in common with this exception, which most others lack."""

    trait: str
    exceptions: int
    cases: int

    @property
    def share(self) -> float:
        return self.exceptions / self.cases


@dataclass(frozen=True)
class Measurements:
    exceptions: float = 0
    """How often the regularity is broken."""
    cases: float = 0
    """How often it was put to the test."""
    _: KW_ONLY
    distance: float = 0
    """How far off a number is, as a multiple of what counts as far."""
    edits: float = 0
    """How far a text is from the one that it is taken for."""
    steps: int = 0
    """The atoms of its rule's body. Each is one more place for a true exception."""
    slip: Slip | None = None
    noise_share: float = 0
    """Of all the regularity's exceptions, those that are slips, or fall as errors do and true cases do not."""
    peers: PeerVote = field(default_factory=PeerVote)
    fault: Fault | None = None
    agreement: int = 0
    """How many other facts or rules speak for the finding, less those that bear the data out."""
    company: int = 0
    """How many other exceptions are odd in just the same way."""
    subgroup: SubgroupCounts | None = None
    hint: int = 0
    """1 if a name suggests that the regularity is meant, and -1 if it suggests the opposite."""
    chance: float = 0
    """The link model's, that the fact is wrong or missing."""


@dataclass(frozen=True)
class Signal:
    """The fields that `Anomaly` has too mean what they mean there."""

    kind: Kind
    facts: Sequence[Fact] = ()
    measured: Measurements = field(default_factory=Measurements)
    _: KW_ONLY
    words: Mapping[str, object] = field(default_factory=dict)
    """The names and figures that its sentence quotes."""
    each: bool = False
    """Each clash, or else each fact, is a fault by itself. Scoring decides whether they are listed together."""
    parts: Sequence["Signal"] = ()
    """The signals that it stands for, the first of which speaks for it."""
    about: Term | None = None
    absent: Sequence[Absence] = ()
    context: Sequence[Fact] = ()
    clashes: Sequence[Clash] = ()
    fixes: Mapping[Fact, Fact] = field(default_factory=dict)
    safe: bool = False
    same_as: Term | None = None
    uses: Sequence[Fact] = ()
    """Where `about` is only another spelling of `same_as`, the facts that have it."""
    plot: Plot | None = None
    rule: str = ""
    by_law: bool = False
    """Whether a person wrote or accepted the rule."""
    count: int = 0
    cause: str = ""

    @property
    def is_certain(self) -> bool:
        return self.by_law or self.kind in BREACHES_OF_STANDARDS

    @property
    def is_cosmetic(self) -> bool:
        """Whether it is about how a fact is written, and not about what it says."""
        return self.kind in _OF_FORM or (self.safe and bool(self.fixes))


def facts_in(clashes: Iterable[Clash]) -> list[Fact]:
    return list(dict.fromkeys(fact for clash in clashes for fact in clash.facts))


def with_only(
    signal: Signal, fact: Callable[[Fact], bool], clash: Callable[[Clash], bool], absence: Callable[[Absence], bool]
) -> Signal | None:
    """Of a signal with several faults, those that pass the test of their sort. Its measurements stay those of all."""
    if signal.absent:
        absent = list(filter(absence, signal.absent))
        entities = {gap.entity for gap in absent}
        about = min(entities) if len(entities) == 1 else None
        return replace(signal, absent=absent, count=len(entities), about=about) if absent else None
    clashes = list(filter(clash, signal.clashes))
    facts = facts_in(clashes) if signal.clashes else list(filter(fact, signal.facts))
    return replace(signal, facts=facts, clashes=clashes) if facts else None


def subgroup_sentence(measured: Measurements) -> str:
    own = measured.subgroup
    if not own:
        return ""
    return f"The same goes for {own.exceptions:,} of the {own.cases:,} with {own.trait}, which may explain it."
