"""From violations of negative rules to suspects, one for each cause. docs/findings.md explains the score."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from math import log

from scipy.special import expit

from rudikpy.checks.protocol import Conflicts
from rudikpy.evidence.finding import MODEL, Anomaly, Evidence, Finding
from rudikpy.evidence.signal import MAX_ERROR_RATE, Kind, Measurements, Signal, subgroup_sentence
from rudikpy.evidence.violation import Violation
from rudikpy.profile.hints import holds_names
from rudikpy.rdf.terms import Fact, Term, is_literal, parse_term
from rudikpy.rules.measures import Measures
from rudikpy.rules.trust import is_denial, is_law
from rudikpy.scoring.blame import OPEN, Cause, Conflict, causes
from rudikpy.scoring.doubts import UNJUDGED_LOG_ODDS, Objection, Opinions, doubts, objections_to
from rudikpy.scoring.ranker import Ranker, features_of

MAX_CHANCE = 0.99
SHOWN_VIOLATIONS = 12


def signals_of(conflicts: Conflicts) -> list[Signal]:
    """One for each violation, in their order."""
    measures = {rule.id: conflicts.rules.measures_of(rule) for rule in conflicts.rules}
    broken = Counter(rule for rule, _ in {(violation.rule, violation.head) for violation in conflicts.violations})
    sizes = dict(conflicts.sizes)
    if conflicts.are_around_a_change:
        sizes |= {parse_term(own["predicate"]): own["facts"] for own in conflicts.rules.targets if own.get("facts")}
        broken |= Counter({rule: round(measures[rule.id].get("violations", 0)) for rule in broken})
    rules_against: dict[Fact, set[frozenset[Term]]] = defaultdict(set)
    for violation in conflicts.violations:
        rules_against[violation.head].add(frozenset(p for _, p, _ in violation.facts))

    def signal(violation: Violation) -> Signal:
        rule = violation.rule
        own = measures[rule.id]
        kind, measured = _measured(violation, own, broken[rule], sizes[rule.head.p])
        chance = float(expit(max(conflicts.odds.get(fact, UNJUDGED_LOG_ODDS) for fact in violation.facts)))
        measured = replace(
            measured,
            chance=chance,
            hint=-holds_names(rule.head.p),
            steps=len(rule.atoms),
            agreement=len(rules_against[violation.head]) - 1,
        )
        facts = [violation.head, *violation.body]
        return Signal(kind, facts, measured, about=violation.head[0], rule=rule.id, by_law=is_law(own))

    return list(map(signal, conflicts.violations))


def _measured(violation: Violation, measures: Measures, violations: int, facts: int) -> tuple[Kind, Measurements]:
    # A denial's counts are of the plain order, and say nothing of a case that only falls short of a gap.
    if is_denial(measures) and (violation.against_order or not any(c.offset for c in violation.rule.comparisons)):
        counted = Measurements(
            measures.get("exceptions", 0), measures["cases"], noise_share=measures.get("noise_share", 0)
        )
        return Kind.BROKEN_ORDER if violation.against_order else Kind.BROKEN_DENIAL, counted
    if not measures.get("false_judged"):
        return Kind.BROKEN_RULE, Measurements(violations, max(facts, violations))
    judged = max(facts * measures["true_judged"] / measures["true_examples"], violations)
    if not violation.against_order:
        return Kind.BROKEN_RULE, Measurements(violations, judged)
    # An order has no exceptions, so they are errors unless they are more than errors could be.
    by_errors = MAX_ERROR_RATE * judged * measures["false_covered"] / measures["false_judged"]
    return Kind.BROKEN_ORDER, Measurements(violations, judged, noise_share=by_errors / (by_errors + violations))


def blame(
    conflicts: Conflicts, signals: Iterable[Signal], anomalies: Iterable[Anomaly], ranker: Ranker
) -> list[Finding]:
    """Return the suspects, best first. `signals` are of the violations, and `anomalies` what other checks doubt."""
    violations = conflicts.violations
    opinions = Opinions(conflicts.odds, conflicts.stances, objections_to(violations, anomalies))
    by_facts = {(signal.rule, *signal.facts): signal for signal in signals}
    signal_of = {violation: by_facts[violation.rule.id, violation.head, *violation.body] for violation in violations}
    heads: dict[frozenset[Fact], set[Fact]] = defaultdict(set)
    for violation in violations:
        heads[violation.facts].add(violation.head)
    chances: dict[Violation, float] = {}
    sides: dict[Violation, frozenset[Fact]] = {}
    for violation, signal in signal_of.items():
        rule = violation.rule
        facts = violation.facts
        chances[violation] = MAX_CHANCE if signal.by_law else min(max(ranker.score(signal), 1e-9), MAX_CHANCE)
        # A law says that its head is false, so no other kind of fact takes the blame, unless a check doubts it.
        # So does a denial, unless it sets two values against each other.
        blamable = frozenset(fact for fact in facts if fact[1] == rule.head.p or fact in opinions.objections)
        if signal.by_law:
            sides[violation] = blamable | heads[facts]
        elif not is_denial(conflicts.rules.measures_of(rule)):
            sides[violation] = facts
        elif violation.ordered:
            sides[violation] = _with_odder(violation.ordered, facts, opinions)
        else:
            sides[violation] = facts if rule.comparisons else _with_odder(blamable, facts, opinions)
    ways: dict[frozenset[Fact], list[Violation]] = defaultdict(list)
    for violation in sorted(violations, key=lambda violation: -chances[violation]):
        ways[sides[violation]].append(violation)
    in_order = [*sorted({violation.head for violation in violations}), *sorted({f for facts in ways for f in facts})]
    doubt = doubts(in_order, violations, opinions)
    weighed = [Conflict(facts, chances[found[0]]) for facts, found in ways.items()]
    found = []
    for cause in map(partial(_open_between_records, _mixed_records(doubt)), causes(weighed, doubt)):
        surest = ways[cause.conflicts[0].facts][0]
        found.append(_as_ranked(_finding(cause, ways, opinions.objections.get(cause.fact, ())), signal_of[surest]))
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


def _with_odder(usual: frozenset[Fact], facts: frozenset[Fact], opinions: Opinions) -> frozenset[Fact]:
    """Beside the facts that are usually to blame, such as the values at a link's ends, those that are much odder."""
    odds = {fact: opinions.odds.get(fact, UNJUDGED_LOG_ODDS) for fact in facts}
    least = max(odds[fact] for fact in usual) - log(OPEN)
    return usual | {fact for fact in facts if fact in opinions.objections or odds[fact] >= least}


def _as_ranked(suspect: Finding, signal: Signal) -> Finding:
    if signal.by_law:
        return suspect
    why = [Evidence(MODEL, (), reason=reason)] if (reason := subgroup_sentence(signal.measured)) else []
    return replace(suspect, features=features_of(signal), evidence=(*suspect.evidence, *why))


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
