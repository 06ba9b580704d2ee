"""Ranking the predictions of mined rules. A law's keep its confidence, and another graph's their own score."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from rudikpy.arrays import Ints, distinct
from rudikpy.evidence.finding import Finding
from rudikpy.evidence.signal import Kind, Measurements, Signal, SubgroupCounts
from rudikpy.graph.directed import forwards
from rudikpy.graph.ids import term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.profile.siblings import Siblings
from rudikpy.profile.subgroups import Subgroups
from rudikpy.rdf.terms import Term
from rudikpy.rules.measures import Measures
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.shapes import copies_a_fact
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
    gaps = _gaps_by_predicate(mined, index)
    subgroups = _subgroups_of(gaps, index, type_predicate)
    usualness = _usualness_of(gaps, Siblings(index, type_predicate)) if gaps else {}
    mined = [replace(one, implied=True) if copies_a_fact(by_id[one.evidence[0].rule]) else one for one in mined]
    repeats = Counter(prediction.evidence[0].rule for prediction in mined)
    ranked = {}
    for prediction in mined:
        rule = by_id[prediction.evidence[0].rule]
        gap = prediction.s, prediction.p
        measured = replace(
            _counted(rules.measures_of(rule), usualness.get(gap, 0)),
            steps=len(rule.atoms),
            agreement=len(prediction.evidence) - 1,
            company=repeats[rule.id] - 1,
            subgroup=subgroups.get(gap),
            chance=prediction.score,
        )
        kind = Kind.IMPLIED_FACT if prediction.implied else Kind.MISSING_FACT
        signal = Signal(Kind.MISSING_VALUE if rule.gives_value else kind, [prediction.fact], measured, rule=rule.id)
        score = min(ranker.score(signal), prediction.score)
        ranked[prediction.fact] = replace(prediction, score=score, features=features_of(signal))
    return in_order(ranked.get(prediction.fact, prediction) for prediction in predictions)


def in_order(predictions: Iterable[Finding]) -> list[Finding]:
    """Those that only mirror a fact come last."""
    return sorted(predictions, key=lambda prediction: (prediction.implied, -prediction.score))


def _counted(measures: Measures, usualness: float) -> Measurements:
    """That other kinds of entity lack a value is no exception, if this one's siblings have one."""
    cases = measures.get("body_size", 0)
    holding = max(measures.get("support", 0), cases * measures.get("pca_confidence", 0) * usualness)
    return Measurements(cases - holding, cases, noise_share=measures.get("noise_share", 0))


def _gaps_by_predicate(predictions: Sequence[Finding], index: GraphIndex) -> dict[Term, Ints]:
    """The subjects that would get their first value of it."""
    subjects: dict[Term, list[Term]] = defaultdict(list)
    for prediction in (prediction for prediction in predictions if not prediction.implied):
        subjects[prediction.p].append(prediction.s)
    gaps = {}
    for predicate, own in subjects.items():
        nodes = distinct(index.codes(term_ids(own)))
        nodes = nodes[nodes >= 0]
        gaps[predicate] = nodes[index[predicate].extents(nodes)[1] == 0]
    return {predicate: nodes for predicate, nodes in gaps.items() if len(nodes) and predicate in index.predicates}


def _usualness_of(gaps: Mapping[Term, Ints], siblings: Siblings) -> dict[tuple[Term, Term], float]:
    """The share of each subject's siblings that have the predicate."""
    index = siblings.index
    found: dict[tuple[Term, Term], float] = {}
    for predicate, nodes in gaps.items():
        shares = siblings.share_with(forwards(index.predicates.index(predicate)), nodes)
        found |= {(term, predicate): share for term, share in zip(index.terms(nodes), shares.tolist(), strict=True)}
    return found


def _subgroups_of(
    gaps: Mapping[Term, Ints], index: GraphIndex, type_predicate: Term
) -> dict[tuple[Term, Term], SubgroupCounts]:
    """A predicate may not apply to a subgroup that mostly lacks it."""
    found: dict[tuple[Term, Term], SubgroupCounts] = {}
    for predicate, lacking in gaps.items():
        subgroups = Subgroups(index, type_predicate, distinct(index[predicate].subjects, lacking))
        mostly = (one for one in subgroups.of(lacking, [predicate]) if one.is_mostly_exceptions)
        found |= {(term, predicate): one.counts() for one in mostly for term in index.terms(one.exceptions)}
    return found
