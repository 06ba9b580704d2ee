"""Measuring rules over a whole source."""

from dataclasses import replace

import numpy as np

from rudikpy.arrays import distinct
from rudikpy.curation import counting
from rudikpy.curation.counting import Counted
from rudikpy.errors import BudgetError
from rudikpy.graph.heads import Heads, anchor
from rudikpy.graph.reach import SAMPLE, Reach
from rudikpy.rdf.terms import is_variable
from rudikpy.rules.measures import measures, pca_by_subject
from rudikpy.rules.model import OBJECT, SUBJECT, Rule
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.rules.statistics import wilson


async def score_rules(reach: Reach, rules: RuleSet, most_rows: float | None = None) -> RuleSet:
    """Return the rules with fresh measures beside those they had. Past a budget, the rest stay as they were."""
    connection = reach.graph.connection
    scored = {rule.id: rules.measures_of(rule) for rule in rules}
    try:
        for done, rule in enumerate(rules):
            connection.progress("Scoring", done, len(rules))
            connection.traffic.check_time()
            kept = {name: value for name, value in scored[rule.id].items() if name != "intervals"}
            scored[rule.id] = kept | await score_rule(reach, rule, most_rows or connection.settings.max_pairs)
    except BudgetError as error:
        connection.missing.append(f"some rules were not scored: {error}")
    return replace(rules, measures=scored)


async def score_rule(reach: Reach, rule: Rule, most_rows: float) -> Json:
    settings = reach.graph.connection.settings
    if reach.holds_all_of(rule):
        counted = counting.count(Heads(rule, reach.relations), most_rows, settings.seed)
    else:
        counted = await _from_samples(reach, rule)
    found = measures(rule.kind, counted.counts, settings.kappa, counted.bounds)
    return found | {"pca_variable": SUBJECT if counted.by_subject else OBJECT}


async def _from_samples(reach: Reach, rule: Rule) -> Counted:
    """Estimate from two samples: of the head's facts for support, and of the first variable's for the body."""
    head, size = rule.head, reach.sizes[rule.head.p]
    facts = await reach.facts(head.p, SAMPLE)
    ends = {term: ids for term, ids in ((head.s, facts.s), (head.o, facts.o)) if is_variable(term)}
    relations = (await reach.around(rule, ends)).relations
    hits = int(Heads(rule, relations).covers(relations.codes(facts.s), relations.codes(facts.o)).sum())
    rate = hits / max(len(facts), 1)
    rates = (rate, rate, rate) if len(facts) == size else (rate, *map(float, wilson(hits, len(facts))))
    wider = await reach.facts(head.p)
    subject_side = (
        pca_by_subject(len(distinct(wider.s)), len(distinct(wider.o))) if len(ends) == 2 else is_variable(head.s)
    )

    first, pivot = anchor(rule), next(iter(ends))
    sample = await reach.facts(first.p, SAMPLE)
    ids, times = np.unique(sample.s if first.s == pivot else sample.o, return_counts=True)
    reached = await reach.around(rule, {pivot: ids})
    heads, nodes = Heads(rule, reached.relations), reached.relations.codes(ids)
    found = counting.per_node(heads, nodes, subject_side)
    # A node with many facts is that much likelier to be drawn, and so stands for fewer others.
    relation = reached.relations[first.p]
    degrees = np.maximum((relation if first.s == pivot else relation.inverse).extents(nodes)[1], times)
    share = len(sample) / max(reach.sizes[first.p], 1) or 1.0
    columns = found.columns * (times / degrees / share)[:, None] * (reached.scale, reached.scale, reached.scale, 1)
    known = tuple((size, size * rate) for rate in rates)
    counted = counting.estimate(heads, columns, len(found.far_ends), share, known, subject_side)
    if reached.whole:
        return counted
    # What lay behind a hub or outside a sample can only add to the body.
    low, high = counted.bounds or (counted.counts, counted.counts)
    reach.graph.connection.notes.append(
        "some rules lead through hubs or sampled predicates; their bodies may be larger"
    )
    return counted._replace(bounds=(low, high))
