"""The facts among which a change is judged: all of a small graph, and else those around the change and like it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import among, distinct
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.evidence.flaws import flaws_of
from rudikpy.evidence.focus import Focus
from rudikpy.graph.edges import Edges
from rudikpy.graph.extract import MAX_OWN_FACTS, Extract
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.surroundings import surroundings
from rudikpy.graph.view import load_view
from rudikpy.profile.loading import data_predicates
from rudikpy.profile.roles import SAME
from rudikpy.rdf.terms import Term, parse_term
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.changes import GraphChange
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.scope import peers_of
from rudikpy.textio.wording import counted

MAX_WHOLE_FACTS = 50_000  # Up to here, two whole audits with a model take a few seconds.
FACTS_AROUND_A_FACT = 100  # About. With a larger change, its surroundings would be the whole graph.
PEERS = 300


class ChangeScope(NamedTuple):
    change: GraphChange
    """Without what would change nothing."""
    before: Edges
    rules: RuleSet
    focus: Focus | None = None
    """There is none where the whole graph is held."""
    predicates: Collection[Term] | None = None
    """With a focus, the only ones that are checked."""
    wider_checks: Mapping[str, Collection[Term] | None] = MappingProxyType({})
    """The checks that look at other predicates than those, or at all."""

    @property
    def after(self) -> Edges:
        return self.change.applied_to(self.before)

    def before_of(self, listed: Sequence[Finding | Anomaly], removed: Collection[Term]) -> "ChangeScope":
        """What must be checked of the old state: whether it had the `listed` findings, and what a removal may end."""
        if not self.focus:
            return self
        facts = {fact for finding in listed for flaw in flaws_of(finding) for fact in flaw.facts}
        focus = replace(self.focus, changed=(self.focus.changed or frozenset()) | facts)
        is_of_entities = any(isinstance(finding, Anomaly) and not finding.predicates for finding in listed)
        predicates = {*removed, *(p for _, p, _ in facts), *(p for p in self.predicates or () if SAME.search(p))}
        predicates.update(self.predicates or () if is_of_entities else ())
        lacking = {"absent": None} | dict.fromkeys(("axioms", "dangling"), predicates.union(self.predicates or ()))
        return self._replace(focus=focus, predicates=predicates, wider_checks=lacking)


async def scope_of_change(task: TaskContext, change: GraphChange, rules: RuleSet) -> ChangeScope:
    most = min(max(MAX_WHOLE_FACTS, FACTS_AROUND_A_FACT * len(change.facts)), task.settings.max_facts)
    # Counting a large store's facts takes longer than the rest.
    if sum(target.get("facts") or 0 for target in rules.targets) > most:
        return await _around(task, change, rules)
    tally = await task.graph.source.predicates()
    predicates = data_predicates(tally.counts)
    if tally.exact and sum(map(tally.counts.__getitem__, predicates)) <= most:
        view = await load_view(task.graph, predicates, task.settings, task.run)
        if view.lists(*predicates):
            facts = Edges.union(view.listed.values())
            return ChangeScope(_effective(change, facts), facts, rules)
    return await _around(task, change, rules)


def rules_near(rules: RuleSet, changed: Collection[Term] | None, present: Collection[Term] | None = None) -> RuleSet:
    """Those with a `changed` predicate, if some are named, and with none but `present` ones."""

    def is_near(*predicates: Term) -> bool:
        is_changed = changed is None or any(predicate in changed for predicate in predicates)
        return is_changed and (known is None or known.issuperset(predicates))

    known = None if present is None else set(present)
    return replace(
        rules,
        rules=[rule for rule in rules if is_near(*(atom.p for atom in (rule.head, *rule.atoms)))],
        targets=[target for target in rules.targets if is_near(parse_term(target["predicate"]))],
    )


async def _around(task: TaskContext, change: GraphChange, rules: RuleSet) -> ChangeScope:
    graph = task.graph
    seed = task.settings.seed
    changed = change.facts
    subjects = distinct(changed.s)
    is_link = ~literal_ids(changed.o) & (changed.p != term_id(graph.type_predicate))
    ends = distinct(subjects, changed.o[is_link])
    extract = Extract(graph, await graph.checked_predicates(), task.settings.max_degree)
    await extract.add_members(ends)
    if unread := int((~among(extract.read, subjects)).sum()):
        task.run.missing.append(f"{counted(unread, 'entities')} not read, or with over {MAX_OWN_FACTS:,} facts")
    await extract.surround(subjects)
    await extract.link_to(ends[~among(subjects, ends)])
    own = extract.facts_of(subjects)
    await extract.add_peers(await peers_of(graph, Edges.union((own, change.added)), PEERS, seed))
    near = rules_near(rules, set(graph.terms(distinct(changed.p))))
    # The links to an entity are left dangling when it loses its last fact, and no longer are when it gains its first.
    emptied = np.setxor1d(own.s, change.applied_to(own).s)
    links = extract.whole_facts()
    concerned = Edges.union((changed, links[among(emptied, links.o)]))
    facts = await surroundings(graph, extract, concerned, near.rules, seed)
    members = distinct(extract.members, ends, concerned.s)
    predicates = set(graph.terms(distinct(concerned.p)))
    nodes = [set(graph.terms(own)) for own in (members, extract.read, extract.surrounded())]
    focus = Focus(*nodes, changed=frozenset(zip(*map(graph.terms, (changed.s, changed.p, changed.o)), strict=True)))
    return ChangeScope(_effective(change, facts), facts, rules, focus, predicates, {"absent": None})


def _effective(change: GraphChange, facts: Edges) -> GraphChange:
    added, removed = change
    return GraphChange(added[~facts.has(added)], removed[facts.has(removed) & ~added.has(removed)])
