"""Ranking the predictions of mined rules. A law's keep its confidence, and another graph's their own score."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rudikpy.arrays import distinct
from rudikpy.evidence.finding import Finding
from rudikpy.evidence.signal import Kind, Measurements, Signal, SubgroupCounts
from rudikpy.graph.ids import term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.profile.subgroups import Subgroups
from rudikpy.rdf.terms import Fact, Term
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.trust import is_law
from rudikpy.scoring.ranker import Ranker, features_of


def is_mined(prediction: Finding, rules: RuleSet) -> bool:
    by_rules = [entry.rule for entry in prediction.evidence if not entry.reason]
    return bool(by_rules) and not any(is_law(rules.measures.get(rule, {})) for rule in by_rules)


def rank_predictions(
    predictions: Sequence[Finding], rules: RuleSet, index: GraphIndex, type_predicate: Term, ranker: Ranker
) -> list[Finding]:
    """Each comes with the chance that its rules and the link model give it, which it cannot exceed."""
    by_id = {rule.id: rule for rule in rules}
    mined = [prediction for prediction in predictions if is_mined(prediction, rules)]
    subgroups = _subgroups_of_gaps(mined, index, type_predicate)
    repeats = Counter(prediction.evidence[0].rule for prediction in mined)
    ranked = {}
    for prediction in mined:
        rule = by_id[prediction.evidence[0].rule]
        signal = _signal(prediction, rule, rules, subgroups.get(prediction.fact), repeats[rule.id] - 1)
        score = min(ranker.score(signal), prediction.score)
        ranked[prediction.fact] = replace(prediction, score=score, features=features_of(signal))
    return in_order(ranked.get(prediction.fact, prediction) for prediction in predictions)


def in_order(predictions: Iterable[Finding]) -> list[Finding]:
    """Those that only mirror a fact come last."""
    return sorted(predictions, key=lambda prediction: (prediction.implied, -prediction.score))


def _signal(prediction: Finding, rule: Rule, rules: RuleSet, subgroup: SubgroupCounts | None, company: int) -> Signal:
    measures = rules.measures_of(rule)
    cases = measures.get("body_size", 0)
    measured = Measurements(
        cases - measures.get("support", 0),
        cases,
        noise_share=measures.get("noise_share", 0),
        steps=len(rule.atoms),
        agreement=len(prediction.evidence) - 1,
        company=company,
        subgroup=subgroup,
        chance=prediction.score,
    )
    kind = Kind.MISSING_VALUE if rule.gives_value else Kind.IMPLIED_FACT if prediction.implied else Kind.MISSING_FACT
    return Signal(kind, [prediction.fact], measured, rule=rule.id)


def _subgroups_of_gaps(
    predictions: Sequence[Finding], index: GraphIndex, type_predicate: Term
) -> Mapping[Fact, SubgroupCounts]:
    """A predicate may not apply to a subgroup that mostly lacks it."""
    of_predicate: dict[Term, list[Finding]] = defaultdict(list)
    for prediction in (prediction for prediction in predictions if not prediction.implied):
        of_predicate[prediction.p].append(prediction)
    found: dict[Fact, SubgroupCounts] = {}
    for predicate, own in of_predicate.items():
        nodes = distinct(index.codes(term_ids([prediction.s for prediction in own])))
        nodes = nodes[nodes >= 0]
        lacking = nodes[index[predicate].extents(nodes)[1] == 0]
        if len(lacking):
            subgroups = Subgroups(index, type_predicate, distinct(index[predicate].subjects, lacking))
            mostly = (one for one in subgroups.of(lacking, [predicate]) if one.is_mostly_exceptions)
            counts = {term: one.counts() for one in mostly for term in index.terms(one.exceptions)}
            found |= {prediction.fact: counts[prediction.s] for prediction in own if prediction.s in counts}
    return found
