"""What each finding would change in the data, and which of those changes go into a patch."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple, TypeAlias

from rudikpy.errors import UsageError
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.evidence.flaws import FlawKind, flaws_of
from rudikpy.findings.results import Findings
from rudikpy.rdf.sparql import sparql
from rudikpy.rdf.terms import BARE, Fact, Term, is_blank, is_variable

MAX_ANCHORS = 30  # A store joins them all at once, and a list may have thousands.
# These find fault with how a fact is written, or with what surrounds it. Deleting it would lose what it rightly says.
_CHECKS_OF_FORM = ("datatypes", "text", "vocabulary", "dangling", "duplicates", "skos")


class Omission(StrEnum):
    """Why a finding is not in a patch."""

    UNSAFE = "the fix is a guess or a deletion that nobody confirmed (--unsafe-fixes)"
    OPEN = "nothing tells which of the facts is wrong"
    NO_FIX = "no fix is known"
    NO_IRI = "a name is no absolute IRI, so a store would not know it"
    UNWRITABLE = "SPARQL cannot write one of its terms"
    UNREACHABLE = "no named entity leads to its blank node alone"
    GONE = "the file no longer has its facts"
    NO_PLACE = "no cell or term of the file can take the change"
    OVERLAP = "another change touches the same facts; audit again after this patch"


class Edit(NamedTuple):
    """Where a graph has `old` and all of `given`, `new` takes the place of `old`. Either of the two may be absent."""

    old: Fact | None
    new: Fact | None
    given: tuple[Fact, ...] = ()
    beside: Fact | None = None
    """For a new fact, one whose graph it belongs in."""

    @property
    def is_rename(self) -> bool:
        return any(map(is_variable, self.old or ()))


class Change(NamedTuple):
    finding: Finding | Anomaly
    edits: Sequence[Edit]


@dataclass
class ChosenEdits:
    changes: list[Change] = field(default_factory=list)
    omitted: dict[Omission, list[Finding | Anomaly]] = field(default_factory=dict)
    unlisted_predictions: int = 0
    """An audit's, which are no part of its patch."""


Placing: TypeAlias = Callable[[Finding | Anomaly, Sequence[Edit]], list[Edit] | Omission]
"""Fits a finding's edits to where they are made, or says why it cannot."""


def _in_a_store(finding: Finding | Anomaly, edits: Sequence[Edit]) -> list[Edit] | Omission:
    # Only the nodes that an audit meant to change one by one have been told from their siblings.
    told_apart = () if finding.safe else [finding.fact] if isinstance(finding, Finding) else finding.facts
    if any(old not in told_apart and any(map(is_blank, old)) for old, _ in finding.repair):
        return Omission.UNREACHABLE
    anchored = _anchored(finding, edits)
    return anchored if isinstance(anchored, Omission) else _obstacle(anchored) or anchored


def select_changes(findings: Findings, *, unsafe: bool, placed: Placing = _in_a_store) -> ChosenEdits:
    """A finding is changed whole or not at all. Of two that overlap, a confirmed one wins, and then a safe one."""
    errors: list[Finding | Anomaly] = [*findings.suspects, *findings.anomalies]
    errors.sort(key=lambda error: (not error.confirmed, not error.safe, -error.score))
    predictions = [one for one in findings.predictions if one.confirmed or "suspects" not in findings.lists]
    proposals = [(error, _repair(error), unsafe or error.safe or error.confirmed) for error in errors]
    proposals += [(prediction, _insertion(prediction), True) for prediction in predictions]
    selection = ChosenEdits(unlisted_predictions=len(findings.predictions) - len(predictions))
    touched = _TouchedFacts()
    for finding, edits, is_wanted in proposals:
        if not isinstance(edits, Omission):
            edits = placed(finding, edits)
        if not isinstance(edits, Omission):
            edits = touched.claim(edits) if is_wanted else Omission.UNSAFE
        if isinstance(edits, Omission):
            selection.omitted.setdefault(edits, []).append(finding)
        else:
            selection.changes.append(Change(finding, edits))
    return selection


def _repair(finding: Finding | Anomaly) -> list[Edit] | Omission:
    if finding.confirmed and finding.repair:
        return [Edit(old, new) for old, new in finding.repair]
    return _of_suspect(finding) if isinstance(finding, Finding) else _of_anomaly(finding)


def _of_suspect(suspect: Finding) -> list[Edit] | Omission:
    if suspect.rivals and not (suspect.confirmed or suspect.safe):
        return Omission.OPEN
    return [Edit(suspect.fact, suspect.fix[0] if suspect.fix else None)]


def _of_anomaly(anomaly: Anomaly) -> list[Edit] | Omission:
    if anomaly.count > max(len(anomaly.facts) + len(anomaly.absent), 1):
        # Part of a group, as it was once stored.
        return Omission.NO_FIX
    if renamed := _renamed(anomaly):
        return _moves(*renamed)
    if anomaly.fixes:
        return [Edit(old, new) for old, new in anomaly.fixes.items() if old != new]
    if anomaly.fix:
        return [*(Edit(old, None) for old in anomaly.facts), *(Edit(None, new) for new in anomaly.fix)]
    if not anomaly.facts or anomaly.check in _CHECKS_OF_FORM:
        return Omission.NO_FIX
    doubted = set(anomaly.facts)
    clashes = (flaw for flaw in flaws_of(anomaly) if flaw.kind is FlawKind.CLASH)
    if any(len(doubted.intersection(flaw.facts)) > len(flaw.facts) - flaw.bound for flaw in clashes):
        return Omission.OPEN
    return [Edit(old, None) for old in anomaly.facts] if anomaly.confirmed else Omission.NO_FIX


def _renamed(anomaly: Anomaly) -> tuple[Term, Term] | None:
    """The old and the new name, if the fix gives the entity another."""
    pairs = (pair for old, new in anomaly.fixes.items() for pair in zip(old, new, strict=True))
    changed = {(old, new) for old, new in pairs if old != new}
    if len(changed) == 1 and min(changed)[0] == anomaly.about and anomaly.check == "text":
        return min(changed)
    return None


def _moves(old: Term, new: Term) -> list[Edit]:
    """They match any fact, since an audit of some predicates has not seen them all."""
    return [
        Edit((old, "?p", "?o"), (new, "?p", "?o")),
        Edit(("?s", "?p", old), ("?s", "?p", new)),
        Edit(("?s", old, "?o"), ("?s", new, "?o")),
    ]


def _insertion(prediction: Finding) -> list[Edit] | Omission:
    if prediction.rivals and not prediction.confirmed:
        return Omission.OPEN
    premises = [fact for entry in prediction.evidence for fact in entry.facts if not any(map(is_blank, fact))]
    beside = min(premises, key=lambda fact: fact[0] != prediction.s, default=None)
    return [Edit(None, prediction.fact, beside=beside)]


def _anchored(finding: Finding | Anomaly, edits: Sequence[Edit]) -> list[Edit] | Omission:
    """Give each edit the facts by which a store finds its blank nodes."""
    links = {fact[2]: fact for fact in finding.anchors if is_blank(fact[2])}
    # A safe fix is right for every node that has the fault, so none needs to be told from the others.
    is_exact = not finding.safe
    marks: dict[Term, list[Fact]] = {}
    for fact in finding.anchors:
        if is_exact and not is_blank(fact[2]):
            marks.setdefault(fact[0], []).append(fact)
    anchored = []
    for edit in edits:
        given: dict[Fact, None] = {}
        for node in filter(is_blank, (*(edit.old or ()), *(edit.new or ()))):
            if is_exact and node in finding.indistinct:
                return Omission.UNREACHABLE
            path = list(_path_to(node, links))
            if not path or is_blank(path[-1][0]):
                return Omission.UNREACHABLE
            given |= dict.fromkeys(fact for link in reversed(path) for fact in (link, *marks.get(link[2], ())))
        if len(given) > MAX_ANCHORS:
            return Omission.UNREACHABLE
        anchored.append(edit._replace(given=tuple(fact for fact in given if fact != edit.old)))
    return anchored


def _path_to(node: Term, links: dict[Term, Fact]) -> Iterator[Fact]:
    """From the node upwards. It stops at a named entity, or where it has grown too long."""
    for _ in range(MAX_ANCHORS + 1):
        if node not in links:
            return
        yield links[node]
        node = links[node][0]


def _obstacle(edits: Iterable[Edit]) -> Omission | None:
    terms = {term for edit in edits for fact in (edit.old, edit.new, *edit.given) for term in fact or ()}
    if any(term.startswith(f"<{BARE}") or f'"^^<{BARE}' in term for term in terms):
        return Omission.NO_IRI
    try:
        for term in terms:
            sparql(term)
    except UsageError:
        return Omission.UNWRITABLE
    return None


class _TouchedFacts:
    """Operations run one after another, so none may depend on a fact that another one changes."""

    def __init__(self) -> None:
        self._replaced: dict[Fact, Fact | None] = {}
        self._given: set[Fact] = set()
        self._removed: set[tuple[Term, ...]] = set()
        self._added: set[tuple[Term, ...]] = set()

    def claim(self, edits: Sequence[Edit]) -> list[Edit] | Omission:
        """Return those of the edits that no earlier change has made already."""
        own = [edit for edit in edits if not edit.old or self._replaced.get(edit.old, edit.old) != edit.new]
        removed = {_pattern(edit.old, edit) for edit in own if edit.old}
        added = {_pattern(edit.new, edit) for edit in own if edit.new}
        olds = {edit.old for edit in own if edit.old}
        given = {fact for edit in own for fact in edit.given}
        if (
            any(fact in self._replaced for fact in olds | given)
            or not olds.isdisjoint(self._given)
            or not removed.isdisjoint(self._added)
            or not added.isdisjoint(self._removed)
            or not added.isdisjoint(removed)
        ):
            return Omission.OVERLAP
        self._replaced |= {edit.old: edit.new for edit in own if edit.old}
        self._given |= given
        self._removed |= removed
        self._added |= added
        return own


def _pattern(fact: Fact, edit: Edit) -> tuple[Term, ...]:
    """A fact with the links that lead to it, in which one blank node is like another."""
    links = (link for link in edit.given if is_blank(link[2]))
    return tuple("" if is_blank(term) else term for part in (*links, fact) for term in part)
