"""From violations of negative rules to ranked suspects. docs/findings.md explains the score."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod
from statistics import fmean

from rudikpy.findings.model import Evidence, Finding
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule

# The values below are all by judgement, and none is learned from the graph.

# The odds that any one fact is wrong.
PRIOR = 0.01
# Factor on the odds for a rule that orders times, which has far fewer true exceptions than other regularities.
CHRONOLOGY = 10.0
# Share of the wrong facts that a positive rule predicts all the same.
BACKED_THOUGH_WRONG = 0.1
# Share by which a certain positive rule lowers a fact's odds further, and the least share of a predicate's facts that
# is taken to lack such a rule.
BACKING_DISCOUNT, LEAST_UNBACKED = 0.5, 0.02
# Share of its judged facts past which a rule's violations are ever likelier to be exceptions, and the power of the
# excess by which its odds then fall.
USUAL_ERROR_RATE, EXCEPTION_POWER = 0.025, 4
# Factor on the suspicion of a fact that also violates a rule with no rival to share the blame.
ALONE = 10
# No violation is more than 99% certain to be an error.
MOST_ODDS = 99.0


@dataclass(frozen=True, slots=True)
class Violation:
    rule: Rule
    head: Fact
    body: tuple[Fact, ...]


@dataclass(frozen=True)
class Backing:
    """What the positive rules say of the facts that take part in violations."""

    confidence: Mapping[Fact, float]
    """Of the best rule that predicts each fact, where one does."""
    share: Mapping[Term, float]
    """How many of each predicate's facts some rule predicts."""

    def odds(self, fact: Fact) -> float:
        """How much likelier its backing, or its lack of any, makes a fact wrong."""
        share = self.share.get(fact[1], 0.0)
        if fact in self.confidence:
            return min(1.0, BACKED_THOUGH_WRONG / max(share, 1e-9)) * (1 - BACKING_DISCOUNT * self.confidence[fact])
        return max(1.0, (1 - BACKED_THOUGH_WRONG) / max(1 - share, LEAST_UNBACKED))


def is_mined(measures: Measures) -> bool:
    """A rule that a person wrote or accepted is a law. A mined one is a regularity, which may have exceptions."""
    return bool(measures.get("false_judged") and measures.get("true_examples")) and not measures.get("accepted")


def rule_odds(measures: Measures, violations: int, facts: int, *, chronological: bool) -> float:
    """The odds that a violation is an error: the prior, times how much more often the rule fires on false pairs."""
    if not is_mined(measures):
        return max(1.0, min(PRIOR * facts / violations * CHRONOLOGY, MOST_ODDS))
    rate = violations / max(facts * measures["true_judged"] / measures["true_examples"], violations)
    lift: float = measures["false_covered"] / measures["false_judged"] / rate
    return PRIOR * lift * (CHRONOLOGY if chronological else min(1.0, USUAL_ERROR_RATE / rate) ** EXCEPTION_POWER)


class Blame:
    def __init__(
        self,
        violations: Sequence[Violation],
        measures: Mapping[str, Measures],
        sizes: Mapping[Term, int],
        chronological: set[str],
        backing: Backing,
    ) -> None:
        self._violations = violations
        self._measures = measures
        self._chronological = chronological
        self._backing = backing
        heads_of: dict[frozenset[Fact], set[Fact]] = defaultdict(set)
        for violation in violations:
            heads_of[frozenset((violation.head, *violation.body))].add(violation.head)
        self._rivals = [self._rivals_in(violation, heads_of) for violation in violations]
        # Both facts of a conflict violate the rule, but only one of them is wrong.
        fired: dict[Rule, dict[Fact, float]] = defaultdict(dict)
        for violation, rivals in zip(violations, self._rivals, strict=True):
            fired[violation.rule][violation.head] = 1.0 if len(rivals) == 1 else 0.5
        self._odds = {
            rule: rule_odds(
                measures[rule.id],
                max(1, round(sum(heads.values()))),
                sizes[rule.head.p],
                chronological=rule.id in chronological,
            )
            for rule, heads in fired.items()
        }
        # Where a rule's conflicts often set two backed or two unbacked facts against each other, they are
        # probably exceptions (a river runs through several states), and a lack of backing means little.
        one_sided: dict[Rule, list[bool]] = defaultdict(list)
        for violation, rivals in zip(violations, self._rivals, strict=True):
            one_sided[violation.rule].append(sum(fact not in backing.confidence for fact in rivals) == 1)
        self._one_sided = {rule: fmean(found) for rule, found in one_sided.items()}
        self._conflicts = Counter(fact for facts in heads_of for fact in facts)
        self._alone = {v.head for v, rivals in zip(violations, self._rivals, strict=True) if len(rivals) == 1}

    @staticmethod
    def _rivals_in(violation: Violation, heads_of: Mapping[frozenset[Fact], set[Fact]]) -> list[Fact]:
        """The facts of which only one is to be reported: those of the head's predicate, or both sides of a clash."""
        facts = frozenset((violation.head, *violation.body))
        same = {fact for fact in facts if fact[1] == violation.head[1]}
        return sorted(same | heads_of[facts] if len(facts) == 2 else same)

    def _suspicion(self, fact: Fact) -> float:
        return self._backing.odds(fact) * self._conflicts[fact] * (ALONE if fact in self._alone else 1)

    def suspects(self, min_score: float) -> tuple[list[Finding], int]:
        """Return the suspects, best first, and how many were left out as likely exceptions."""
        charges: dict[Fact, dict[Rule, tuple[float, Violation]]] = defaultdict(dict)
        for violation, rivals in zip(self._violations, self._rivals, strict=True):
            suspect = max(rivals, key=self._suspicion)
            odds, support = self._odds[violation.rule], self._backing.odds(suspect)
            # A positive rule only shows that the link exists. That chooses between rivals, but does not make a lone
            # violation or an impossible order of dates any less wrong.
            if len(rivals) == 1 or violation.rule.id in self._chronological:
                odds *= max(support, 1)
            else:
                odds *= min(support, support ** self._one_sided[violation.rule] ** 2)
            share = self._suspicion(suspect) / sum(map(self._suspicion, rivals))
            chance = share * min(odds, MOST_ODDS) / (1 + min(odds, MOST_ODDS))
            best = charges[suspect].get(violation.rule)
            if best is None or (chance, violation.head == suspect) > (best[0], best[1].head == suspect):
                charges[suspect][violation.rule] = chance, violation
        found = [
            self._finding(fact, sorted(by_rule.values(), key=lambda c: -c[0])) for fact, by_rule in charges.items()
        ]
        kept = [
            finding
            for finding in found
            if finding.score >= min_score or not all(is_mined(self._measures[e.rule]) for e in finding.evidence)
        ]
        return sorted(kept, key=lambda finding: (-finding.score, finding.fact)), len(found) - len(kept)

    def _finding(self, suspect: Fact, charges: list[tuple[float, Violation]]) -> Finding:
        # Rules overlap, so each further one counts for half of the one before.
        score = 1 - prod(1 - chance / 2**place for place, (chance, _) in enumerate(charges))
        evidence = (
            Evidence(v.rule.id, v.body)
            if v.head == suspect
            else Evidence(v.rule.id, tuple(v.head if fact == suspect else fact for fact in v.body), v.head)
            for _, v in charges
        )
        return Finding(*suspect, score, tuple(evidence))
