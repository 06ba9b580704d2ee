"""From violations of negative rules to ranked suspects. docs/findings.md explains the score."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod
from statistics import fmean

from rudikpy.findings.model import Evidence, Finding
from rudikpy.plausibility.blame import Cause, Conflict, causes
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
# Factor on the doubt of a fact that is only ever in the body of a violated rule.
IN_BODY = 0.05
# Violations that are shown for one suspect.
SHOWN = 12
# No violation is more than 99% certain to be an error.
MOST_ODDS = 99.0


@dataclass(frozen=True, slots=True)
class Violation:
    rule: Rule
    head: Fact
    body: tuple[Fact, ...]

    @property
    def facts(self) -> frozenset[Fact]:
        return frozenset((self.head, *self.body))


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


def suspects(
    violations: Sequence[Violation],
    measures: Mapping[str, Measures],
    sizes: Mapping[Term, int],
    chronological: set[str],
    backing: Backing,
) -> list[Finding]:
    """One for each cause, best first."""
    chances = _chances(violations, measures, sizes, chronological, backing)
    ways: dict[frozenset[Fact], list[Violation]] = defaultdict(list)
    for violation in sorted(violations, key=lambda violation: -chances[violation]):
        ways[violation.facts].append(violation)
    doubt = {v.head: PRIOR * backing.odds(v.head) for v in sorted(violations, key=lambda v: v.head)}
    for fact in sorted({fact for facts in ways for fact in facts} - doubt.keys()):
        doubt[fact] = PRIOR * IN_BODY
    conflicts = [Conflict(facts, chances[found[0]]) for facts, found in ways.items()]
    found = [_finding(cause, ways, chances) for cause in causes(conflicts, doubt)]
    return sorted(found, key=lambda finding: (-finding.score, finding.fact))


def _chances(
    violations: Sequence[Violation],
    measures: Mapping[str, Measures],
    sizes: Mapping[Term, int],
    chronological: set[str],
    backing: Backing,
) -> dict[Violation, float]:
    """That each violation is an error, and no exception."""
    rivals = {v: [fact for fact in v.facts if fact[1] == v.head[1]] for v in violations}
    fired: dict[Rule, dict[Fact, float]] = defaultdict(dict)
    # Where a rule's conflicts often set two backed or two unbacked facts against each other, they are
    # probably exceptions (a river runs through several states), and a lack of backing means little.
    one_sided: dict[Rule, list[bool]] = defaultdict(list)
    for violation, facts in rivals.items():
        fired[violation.rule][violation.head] = 1.0 if len(facts) == 1 else 0.5
        one_sided[violation.rule].append(sum(fact not in backing.confidence for fact in facts) == 1)
    counts = {rule: max(1, round(sum(heads.values()))) for rule, heads in fired.items()}
    lopsided = {rule: fmean(found) for rule, found in one_sided.items()}
    chances = {}
    for violation, facts in rivals.items():
        rule, support = violation.rule, max(map(backing.odds, facts))
        odds = rule_odds(measures[rule.id], counts[rule], sizes[rule.head.p], chronological=rule.id in chronological)
        # A positive rule only shows that the link exists, which makes no lone violation any less wrong.
        lone = len(facts) == 1 or rule.id in chronological
        odds = min(odds * (max(support, 1) if lone else min(support, support ** lopsided[rule] ** 2)), MOST_ODDS)
        chances[violation] = max(odds / (1 + odds), 1e-9)
    return chances


def _finding(
    cause: Cause, ways: Mapping[frozenset[Fact], Sequence[Violation]], chances: Mapping[Violation, float]
) -> Finding:
    suspect, violations = cause.fact, [v for conflict in cause.conflicts for v in ways[conflict.facts]]
    best: dict[str, float] = {}
    for violation in violations:
        best.setdefault(violation.rule.id, chances[violation])
    # Rules overlap, so each further one counts for half of the one before.
    chance = 1 - prod(1 - chance / 2**place for place, chance in enumerate(sorted(best.values(), reverse=True)))
    shown: dict[tuple[str, frozenset[Fact]], Evidence] = {}
    for v in sorted(violations, key=lambda v: v.head != suspect):
        others = tuple(v.head if fact == suspect else fact for fact in v.body)
        shown.setdefault((v.rule.id, v.facts), Evidence(v.rule.id, others, None if v.head == suspect else v.head))
    return Finding(*suspect, cause.share * chance, tuple(shown.values())[:SHOWN], rivals=tuple(cause.rivals))
