"""What a check returns: facts in doubt, and what it measured of them. A signal has no score and no sentence."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from rudikpy.evidence.finding import Absence, Clash, Plot
from rudikpy.rdf.spelling import Fault
from rudikpy.rdf.terms import Fact, Term

MIN_GROUP_SIZE = 3  # From so many like faults, they are taken to have one cause.


class Kind(Enum):
    """`scoring/priors.py` has each one's score, and `findings/sentences.py` its sentence."""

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
    UNUSUAL_COUNT = auto()


class Slip(Enum):
    """The step by which a right value became the wrong one."""

    SIGN = auto()
    DROPPED_DIGIT = auto()
    EXTRA_DIGIT = auto()
    UNIT = auto()
    CENTURY = auto()
    SWAP = auto()
    SPELLING = auto()


class Agreement(Enum):
    """What the other facts of two entities say about their being one."""

    DIFFER = auto()
    UNKNOWN = auto()
    AGREE = auto()


class PeerVote(NamedTuple):
    """Those that an entity's value was compared with."""

    size: int = 0
    agreeing: int = 0
    """On the expected value."""
    lead: int = 0
    """How many more rules expect that value than uphold the stated one."""


@dataclass(frozen=True)
class Measurements:
    exceptions: float = 0
    """How often the regularity is broken."""
    cases: float = 0
    """How often it was put to the test."""
    _: KW_ONLY
    distance: float = 0
    """How far off it is: in edits for a text, and for a number as a multiple of what counts as far."""
    slip: Slip | None = None
    slip_share: float = 0
    """Of all the regularity's exceptions, those that a slip explains."""
    is_noise: bool = False
    """Whether the exceptions fall on all groups alike, as noise does."""
    peers: PeerVote = field(default_factory=PeerVote)
    fault: Fault | None = None
    agreement: Agreement = Agreement.UNKNOWN
    chance: float = 0
    """The link model's, that the fact is wrong."""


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
    """The signals that it stands for."""
    about: Term | None = None
    absent: Sequence[Absence] = ()
    context: Sequence[Fact] = ()
    clashes: Sequence[Clash] = ()
    fixes: Mapping[Fact, Fact] = field(default_factory=dict)
    safe: bool = False
    same_as: Term | None = None
    plot: Plot | None = None
    rule: str = ""
    by_law: bool = False
    """Whether a person wrote or accepted the rule."""
    count: int = 0
    cause: str = ""


def facts_in(clashes: Iterable[Clash]) -> list[Fact]:
    return list(dict.fromkeys(fact for clash in clashes for fact in clash.facts))
