"""Many like exceptions to a counted rule are one finding, so that a false rule costs the reader one line."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean

from rudikpy.evidence.finding import Anomaly, Clash, Finding
from rudikpy.evidence.signal import MIN_GROUP_SIZE
from rudikpy.rdf.terms import name_of
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.sentences import sentence
from rudikpy.rules.trust import is_law, is_weighed
from rudikpy.scoring.grouping import MIN_GROUPED_CONFLICTS, band_of


def join_like_suspects(suspects: Sequence[Finding], rules: RuleSet) -> tuple[list[Finding], list[Anomaly]]:
    """Return those that stay apart, and the groups. The link model judges a searched rule's violations one by one."""
    measures = rules.measures_of
    counted = {rule.id: rule for rule in rules if not is_weighed(rule, measures(rule)) and not is_law(measures(rule))}
    alike: dict[tuple[str, str, int], list[Finding]] = defaultdict(list)
    loops: dict[bool, list[Finding]] = defaultdict(list)
    for suspect in suspects:
        broken = [entry.rule for entry in suspect.evidence if not entry.reason]
        if broken and counted.keys() >= set(broken) and not suspect.fix:
            alike[broken[0], suspect.p, band_of(suspect.score)].append(suspect)
            loops[band_of(suspect.score) > 0] += [suspect] * (not counted[broken[0]].body)
    groups = [_joined_loops(own, is_likely) for is_likely, own in loops.items() if _are_spread(own)]
    joined = {fact for group in groups for fact in group.facts}
    sizes = Counter((rule, p, band > 0) for (rule, p, band), own in alike.items() for _ in own)
    for key, own in alike.items():
        if sizes[key[0], key[1], key[2] > 0] >= MIN_GROUPED_CONFLICTS and len(own) > 1 and own[0].fact not in joined:
            groups.append(_joined_by_rule(own, counted[key[0]], repr(key)))
    joined = {fact for group in groups for fact in group.facts}
    return [suspect for suspect in suspects if suspect.fact not in joined], groups


def _are_spread(suspects: Sequence[Finding]) -> bool:
    return len({suspect.p for suspect in suspects}) >= MIN_GROUP_SIZE


def _joined_loops(suspects: Sequence[Finding], is_likely: bool) -> Anomaly:
    predicates = len({suspect.p for suspect in suspects})
    message = f"An entity is linked to itself, by one of {predicates:,} predicates that hardly ever do so."
    return _joined(suspects, message, "", f"loops {is_likely}")


def _joined_by_rule(suspects: Sequence[Finding], rule: Rule, cause: str) -> Anomaly:
    return _joined(suspects, f"{len(suspects):,} facts break one rule. {sentence(rule, name_of)}", rule.id, cause)


def _joined(suspects: Sequence[Finding], message: str, rule: str, cause: str) -> Anomaly:
    first, *_ = suspects = sorted(suspects, key=lambda suspect: (-suspect.score, suspect.fact))
    conflicts = ([s.fact, *entry.facts] for s in suspects for entry in s.evidence if not entry.reason)
    return Anomaly(
        check="violations",
        score=fmean(suspect.score for suspect in suspects),
        message=message,
        facts=[suspect.fact for suspect in suspects],
        clashes=list(dict.fromkeys(map(Clash.of, conflicts))),
        context=first.evidence[0].facts,
        rule=rule,
        features=first.features,
        cause=cause,
    )
