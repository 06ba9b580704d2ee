"""From violations of negative rules to suspects, one for each cause. docs/findings.md explains the score."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from statistics import median

from scipy.special import expit

from rudikpy.checks.protocol import Conflicts
from rudikpy.evidence.finding import Anomaly, Evidence, Finding
from rudikpy.evidence.violation import Violation
from rudikpy.rdf.terms import Fact, Term, is_literal
from rudikpy.rules.measures import Measures
from rudikpy.rules.trust import is_denial, is_law
from rudikpy.scoring.blame import Cause, Conflict, causes
from rudikpy.scoring.doubts import UNJUDGED_LOG_ODDS, Objection, Opinions, doubts, objections_to
from rudikpy.scoring.priors import chance_of_breach
from rudikpy.scoring.subgroups import MAX_ERROR_RATE, allow_for_subgroups

MAX_CHANCE = 0.99
SHOWN_VIOLATIONS = 12


def blame(conflicts: Conflicts, anomalies: Iterable[Anomaly]) -> list[Finding]:
    """Return the suspects, best first. `anomalies` are what the other checks doubt."""
    violations = conflicts.violations
    rules = conflicts.rules
    opinions = Opinions(conflicts.odds, conflicts.stances, objections_to(violations, anomalies))
    found = _suspects(violations, {rule.id: rules.measures_of(rule) for rule in rules}, conflicts.sizes, opinions)
    mined = {rule.id: rule for rule in rules if not is_law(rules.measures_of(rule))}
    return found if conflicts.known is None else allow_for_subgroups(conflicts.known, found, mined)


def _suspects(
    violations: Sequence[Violation],
    measures: Mapping[str, Measures],
    sizes: Mapping[Term, int],
    opinions: Opinions,
) -> list[Finding]:
    broken = Counter(rule for rule, _ in {(violation.rule, violation.head) for violation in violations})
    heads: dict[frozenset[Fact], set[Fact]] = defaultdict(set)
    for violation in violations:
        heads[violation.facts].add(violation.head)
    chances: dict[Violation, float] = {}
    sides: dict[Violation, frozenset[Fact]] = {}
    for violation in violations:
        rule = violation.rule
        facts = violation.facts
        own = measures[rule.id]
        chance = 1.0 if is_law(own) else float(expit(max(opinions.odds.get(fact, UNJUDGED_LOG_ODDS) for fact in facts)))
        if violation.against_order and own.get("false_judged"):
            chance = max(chance, _explained_by_errors(own, broken[rule], sizes[rule.head.p]))
        # The counts are of the plain order, and say nothing of a case that only falls short of a gap.
        if is_denial(own) and (violation.against_order or not any(test.offset for test in rule.comparisons)):
            chance = max(chance, chance_of_breach(own))
        chances[violation] = min(max(chance, 1e-9), MAX_CHANCE)
        # A law says that its head is false, so no other kind of fact takes the blame, unless a check doubts it.
        # So does a denial, unless it sets two values against each other.
        blamable = frozenset(fact for fact in facts if fact[1] == rule.head.p or fact in opinions.objections)
        if is_law(own):
            sides[violation] = blamable | heads[facts]
        else:
            sides[violation] = blamable if is_denial(own) and not rule.comparisons else facts
    ways: dict[frozenset[Fact], list[Violation]] = defaultdict(list)
    for violation in sorted(violations, key=lambda violation: -chances[violation]):
        ways[sides[violation]].append(violation)
    in_order = [*sorted({violation.head for violation in violations}), *sorted({f for facts in ways for f in facts})]
    doubt = doubts(in_order, violations, opinions)
    conflicts = [Conflict(facts, chances[found[0]]) for facts, found in ways.items()]
    blamed = map(partial(_open_between_records, _mixed_records(doubt)), causes(conflicts, doubt))
    found = [_finding(cause, ways, opinions.objections.get(cause.fact, ())) for cause in blamed]
    return sorted(found, key=lambda finding: (-finding.score, finding.fact))


def _mixed_records(facts: Iterable[Fact]) -> dict[Fact, list[Fact]]:
    """Where an entity has two values each of several predicates, every such fact with the others of its predicate."""
    values: dict[Term, dict[Term, list[Fact]]] = defaultdict(lambda: defaultdict(list))
    for fact in (fact for fact in facts if is_literal(fact[2])):
        values[fact[0]][fact[1]].append(fact)
    doubled = ([own for own in entity.values() if len(own) > 1] for entity in values.values())
    return {
        f: [other for other in own if other != f] for cells in doubled if len(cells) > 1 for own in cells for f in own
    }


def _open_between_records(mixed: Mapping[Fact, Sequence[Fact]], cause: Cause) -> Cause:
    """Another thing's values come together. That they agree with each other does not show which record is its own."""
    others = mixed.get(cause.fact, ())
    witnesses = {s for conflict in cause.conflicts for s, _, _ in conflict.facts}
    if not others or len(witnesses) > 1:
        return cause
    return cause._replace(share=min(cause.share, 0.5), rivals=[*dict.fromkeys((*cause.rivals, *others))])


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
    by_errors = MAX_ERROR_RATE * judged * measures["false_covered"] / measures["false_judged"]
    return by_errors / (by_errors + violations)


def _finding(
    cause: Cause, ways: Mapping[frozenset[Fact], Sequence[Violation]], objections: Sequence[Objection]
) -> Finding:
    suspect = cause.fact
    violations = [v for conflict in cause.conflicts for v in ways[conflict.facts]]
    shown: dict[tuple[str, frozenset[Fact]], Evidence] = {}
    for v in sorted(violations, key=lambda v: v.head != suspect):
        others = v.body if v.head == suspect else tuple(v.head if fact == suspect else fact for fact in v.body)
        shown.setdefault((v.rule.id, v.facts), Evidence(v.rule.id, others, None if v.head == suspect else v.head))
    spared = [] if objections else _spared_by_laws(cause, violations)
    score = cause.share * cause.conflicts[0].chance / (1 + len(spared))
    finding = Finding(*suspect, score, tuple(shown.values())[:SHOWN_VIOLATIONS], rivals=(*cause.rivals, *spared))
    for _, fix, safe in sorted(objections, key=lambda objection: not objection.safe):
        if fix and all(violation.is_resolved_by(suspect, fix) for violation in violations):
            return replace(finding, fix=(fix,), safe=safe)
    return finding


def _spared_by_laws(cause: Cause, violations: Sequence[Violation]) -> list[Fact]:
    """The values that the suspect's own is set against each time. An order holds either way, whichever is the head."""
    ordered = frozenset.intersection(*(violation.ordered for violation in violations))
    return sorted(ordered - cause.conflicts[0].facts) if cause.fact in ordered else []
