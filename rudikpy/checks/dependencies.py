"""The check for values that an entity's peers outvote. Their choice is the fix, and fills a gap."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import betainc

from rudikpy.arrays import Ints, among, distinct, locate
from rudikpy.checks.by_rules import ValueCheck
from rudikpy.evidence.finding import Clash, Evidence, Finding
from rudikpy.evidence.signal import Kind, Measurements, PeerVote, Signal, Slip
from rudikpy.graph.evaluator.dependency import DependencyEvaluator
from rudikpy.graph.exception_search import is_searchable, with_exceptions_found
from rudikpy.mining.dependencies.exceptions import find_misspellings, is_noise
from rudikpy.model.learner import Learner
from rudikpy.rdf.terms import Fact, Term, name_of
from rudikpy.rules.measures import Measures
from rudikpy.rules.sentences import peers_phrase
from rudikpy.rules.trust import is_law, trust


class Dependencies(ValueCheck[DependencyEvaluator]):
    """Values that differ from those of the entities with the same key, role or surroundings."""

    check = "dependencies"
    evaluator = DependencyEvaluator

    def signals(self, learner: Learner, evaluators: Sequence[DependencyEvaluator]) -> Iterator[Signal]:
        of_head: dict[Term, list[DependencyEvaluator]] = defaultdict(list)
        for evaluator in evaluators:
            of_head[evaluator.rule.head.p].append(evaluator)
        found: dict[Fact, Signal] = {}
        for own in of_head.values():
            ballots = [_Ballot(one, own, learner.value_rules.measures_of(one.rule)) for one in own]
            found |= {signal.facts[0]: signal for signal in _outvoted(ballots, self.changed_entities)}
        return _with_mutual_doubts_settled(found)

    async def searched(self, learner: Learner, most_rows: float) -> list[DependencyEvaluator]:
        rules = (rule for rule in self._rules(learner) if is_searchable(learner.view, rule))
        return [await with_exceptions_found(learner.view, rule, most_rows) for rule in rules]

    def predictions(self, learner: Learner, evaluator: DependencyEvaluator, least_chance: float) -> Iterator[Finding]:
        rule = evaluator.rule
        votes = evaluator.votes
        rows = np.flatnonzero(evaluator.lacking)
        if not len(rows):
            return
        confidence = trust(evaluator.measures())
        confidence += (1 - confidence) * find_misspellings(evaluator).share
        # The chance that the commonest value would still lead with many more peers.
        chances = confidence * betainc(votes.for_rival + 1, votes.for_commonest + 1, 0.5)
        chances *= learner.value_rules.measures_of(rule).get("gap_share", 1)
        for row in rows[chances[rows] >= least_chance].tolist():
            evidence = Evidence(rule.id, evaluator.grounds(evaluator.entities[row]))
            yield Finding(*evaluator.fact(row, votes.commonest[row]), float(chances[row]), (evidence,))


class _Ballot:
    """One rule's say on each entity."""

    def __init__(
        self, evaluator: DependencyEvaluator, of_head: Sequence[DependencyEvaluator], measures: Measures
    ) -> None:
        self.evaluator = evaluator
        self.law = is_law(measures)
        self._noise_share = measures.get("noise_share", 0)
        self.votes = votes = evaluator.votes
        self.weights = trust(evaluator.measures()) * votes.for_commonest / (votes.peers + 1) + self.law
        self.misspelt = find_misspellings(evaluator)
        self._of_head = of_head

    @property
    def precedence(self) -> tuple[bool, bool, int]:
        return self.law, self.measured.noise_share == 1, -len(self.evaluator.rule.atoms)

    @cached_property
    def measured(self) -> Measurements:
        """What all of its exceptions have in common."""
        counts = int(self.votes.broken.sum()), round(self.votes.judged.sum() * self.evaluator.scale)
        return Measurements(
            *counts, noise_share=max(self._noise_share, self.misspelt.share, is_noise(self.evaluator, self._of_head))
        )


def _outvoted(ballots: Sequence[_Ballot], wanted: Ints | None) -> Iterator[Signal]:
    """The weightiest rule decides on each entity. The others agree with it, or uphold the value."""
    nodes = distinct(*(ballot.evaluator.entities[ballot.votes.broken] for ballot in ballots))
    if wanted is not None:
        nodes = nodes[among(wanted, ballots[0].evaluator.index.ids[nodes])]
    rows = [locate(ballot.evaluator.entities, nodes).tolist() for ballot in ballots]
    for own in zip(*rows, strict=True):
        cast = [(b, row) for b, row in zip(ballots, own, strict=True) if row >= 0]
        cast = [(b, row) for b, row in cast if b.votes.broken[row] or b.votes.right[row]]
        ballot, row = max(cast, key=lambda entry: entry[0].weights[entry[1]])
        if ballot.votes.broken[row]:
            agreeing = [(b, at) for b, at in cast if b.votes.commonest[at] == ballot.votes.commonest[row]]
            upholding = sum(bool(b.votes.right[at]) for b, at in cast)
            # The first of the surest and shortest rules speaks for all, so that one cause stays one finding.
            speaker = max(agreeing, key=lambda entry: entry[0].precedence)
            yield _signal(*speaker, len(agreeing) - upholding)


def _signal(ballot: _Ballot, row: int, lead: int) -> Signal:
    evaluator = ballot.evaluator
    votes = ballot.votes
    fact = evaluator.fact(row, votes.stated[row])
    fix = evaluator.fact(row, votes.commonest[row])
    peers = PeerVote(int(votes.peers[row]), int(votes.for_commonest[row]))
    slip = Slip.SPELLING if ballot.misspelt.marks[row] else None
    return Signal(
        Kind.OUTVOTED,
        [fact],
        replace(
            ballot.measured,
            peers=peers,
            slip=slip,
            steps=len(evaluator.rule.atoms),
            agreement=lead - 1,
        ),
        words={"who": peers_phrase(evaluator.rule, name_of), "stated": fact[2], "expected": fix[2]},
        about=fact[0],
        clashes=[Clash.of([fact, *evaluator.premises(row)])],
        context=evaluator.grounds(evaluator.entities[row]),
        fixes={fact: fix},
        rule=evaluator.rule.id,
        by_law=ballot.law,
    )


def _with_mutual_doubts_settled(found: dict[Fact, Signal]) -> Iterator[Signal]:
    """Two values may each be the reason to doubt the other. The blame stays open, unless more speaks against one."""

    def strength(signal: Signal) -> tuple[bool, bool, int]:
        measured = signal.measured
        return signal.by_law, bool(measured.slip), measured.agreement

    for fact, signal in found.items():
        rival = next((found[premise] for premise in signal.clashes[0].facts[1:] if premise in found), None)
        if rival is None or strength(signal) > strength(rival) or signal.by_law:
            yield signal
        elif strength(signal) < strength(rival):
            continue
        elif fact not in rival.clashes[0].facts:
            yield signal
        elif fact > rival.facts[0]:
            yield replace(signal, facts=[fact, rival.facts[0]], fixes={})
