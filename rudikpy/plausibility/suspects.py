"""From violations of negative rules to suspects, one for each cause. docs/findings.md explains the score."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import exp
from statistics import median

from scipy.special import expit

from rudikpy.findings.model import Evidence, Finding
from rudikpy.plausibility.blame import Cause, Conflict, causes
from rudikpy.plausibility.rule_weights import is_law
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule

# The log odds that a fact is wrong where the model cannot judge it. By judgement: one in a thousand.
UNJUDGED = -7.0
# The same, beside facts that it can judge: its predicate is then too rare to learn, and that itself is odd.
RARE = -4.0
# The most that errors could make up of a predicate which is still worth mining. By judgement.
MOST_ERRORS = 0.05
# No violation is more than 99% certain to be an error.
SUREST = 0.99
# Violations that are shown for one suspect. By judgement.
SHOWN = 12


@dataclass(frozen=True, slots=True)
class Violation:
    rule: Rule
    head: Fact
    body: tuple[Fact, ...]
    against_order: bool = False
    """It puts values in the wrong order, by more than an odd case would."""

    @property
    def facts(self) -> frozenset[Fact]:
        return frozenset((self.head, *self.body))


def suspects(
    violations: Sequence[Violation],
    measures: Mapping[str, Measures],
    sizes: Mapping[Term, int],
    odds: Mapping[Fact, float],
) -> list[Finding]:
    """Return them best first. `odds` are the model's log odds that a fact is wrong."""
    broken = Counter(rule for rule, _ in {(violation.rule, violation.head) for violation in violations})
    heads: dict[frozenset[Fact], set[Fact]] = defaultdict(set)
    for violation in violations:
        heads[violation.facts].add(violation.head)
    chances: dict[Violation, float] = {}
    sides: dict[Violation, frozenset[Fact]] = {}
    for violation in violations:
        rule, facts = violation.rule, violation.facts
        if is_law(measures[rule.id]):
            # A law says that its head is false, so no other kind of fact takes the blame.
            chances[violation] = SUREST
            sides[violation] = frozenset(heads[facts] | {fact for fact in facts if fact[1] == rule.head.p})
        else:
            chance = float(expit(max(odds.get(fact, UNJUDGED) for fact in facts)))
            if violation.against_order and measures[rule.id].get("false_judged"):
                chance = max(chance, _explained_by_errors(measures[rule.id], broken[rule], sizes[rule.head.p]))
            chances[violation], sides[violation] = min(max(chance, 1e-9), SUREST), facts
    ways: dict[frozenset[Fact], list[Violation]] = defaultdict(list)
    for violation in sorted(violations, key=lambda violation: -chances[violation]):
        ways[sides[violation]].append(violation)
    in_order = [*sorted({violation.head for violation in violations}), *sorted({f for facts in ways for f in facts})]
    # The model has seen the conflicts too, so its odds only say how the facts stand to each other.
    doubt = {fact: exp(min(max(odds.get(fact, RARE), -20), 6) + UNJUDGED) for fact in in_order}
    conflicts = [Conflict(facts, chances[found[0]]) for facts, found in ways.items()]
    found = [_finding(cause, ways) for cause in causes(conflicts, doubt)]
    return sorted(found, key=lambda finding: (-finding.score, finding.fact))


def among_exceptions(found: Sequence[Finding], unlikely: float) -> set[Fact]:
    """The suspects of rules whose violations mostly score below `unlikely`. Such a rule has true exceptions."""
    scores: dict[str, list[float]] = defaultdict(list)
    for suspect in found:
        for rule in {entry.rule for entry in suspect.evidence}:
            scores[rule].append(suspect.score)
    loose = {rule for rule, own in scores.items() if median(own) < unlikely}
    return {suspect.fact for suspect in found if all(entry.rule in loose for entry in suspect.evidence)}


def _explained_by_errors(measures: Measures, violations: int, facts: int) -> float:
    """An order has no exceptions, so it is doubted only if it is broken more often than errors could break it."""
    judged = max(facts * measures["true_judged"] / measures["true_examples"], violations)
    by_errors = MOST_ERRORS * judged * measures["false_covered"] / measures["false_judged"]
    return by_errors / (by_errors + violations)


def _finding(cause: Cause, ways: Mapping[frozenset[Fact], Sequence[Violation]]) -> Finding:
    suspect, violations = cause.fact, [v for conflict in cause.conflicts for v in ways[conflict.facts]]
    shown: dict[tuple[str, frozenset[Fact]], Evidence] = {}
    for v in sorted(violations, key=lambda v: v.head != suspect):
        others = v.body if v.head == suspect else tuple(v.head if fact == suspect else fact for fact in v.body)
        shown.setdefault((v.rule.id, v.facts), Evidence(v.rule.id, others, None if v.head == suspect else v.head))
    score = cause.share * cause.conflicts[0].chance
    return Finding(*suspect, score, tuple(shown.values())[:SHOWN], rivals=tuple(cause.rivals))
