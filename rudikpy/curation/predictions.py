"""Facts that are probably missing, and triples that are probably false."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, Mask, distinct, groups, rank_in_group, shuffled
from rudikpy.curation.findings import Evidence, Finding
from rudikpy.curation.witnesses import witnesses
from rudikpy.errors import BudgetError
from rudikpy.graph.edges import Edges
from rudikpy.graph.heads import Heads, anchor
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.matching import TooManyMatchesError
from rudikpy.graph.reach import Reach
from rudikpy.rdf.terms import Term, is_variable
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import Json, RuleSet

EVIDENCE = 5
# A rule that has been right five times out of five is not yet certain.
DOUBT = 1.0


def trust(measures: Json) -> float:
    """How far to believe what a rule says: its confidence, shrunk where that rests on few facts."""
    confidence = measures.get("confidence", measures.get("pca_confidence", measures.get("precision", 1.0)))
    cases = measures.get("support", 0) + measures.get("counter_support", np.inf)
    cases = measures.get("pca_body_size", cases) if "counter_support" not in measures else cases
    # A rule that the graph can neither confirm nor refute is an even bet.
    return float(confidence / (1 + DOUBT / cases)) if cases else 0.5


def aggregate(group: Ints, weights: Floats, size: int, method: str) -> Floats:
    """Combine the weights of the rules that fire for each group. `weights` must not rise within a group."""
    if method == "noisy-or":
        chance: Floats = 1 - np.exp(np.bincount(group, np.log1p(-np.minimum(weights, 1 - 1e-9)), size))
        return chance
    # The best rule decides. The next ones only break ties, each a million times more weakly.
    rank = rank_in_group(group)
    return np.bincount(group, np.where(rank < 3, weights * 1e-6 ** np.minimum(rank, 3), 0), size).astype(np.float64)


class Proposed(NamedTuple):
    """Triples as ids, best first."""

    triples: Edges
    scores: Floats


class Predictor:
    def __init__(self, reach: Reach, rules: RuleSet, subject: Term | None = None, target: Term | None = None) -> None:
        """`subject` and `target` restrict the triples to that subject and that object."""
        self._reach = reach
        self._rules = rules
        self._connection = reach.graph.connection
        self._settings = self._connection.settings
        self._fixed = tuple(None if term is None else term_id(term) for term in (subject, target))
        self._of: dict[tuple[Term, str], list[Rule]] = defaultdict(list)
        for rule in sorted({rule.id: rule for rule in rules}.values(), key=lambda rule: -self._trust(rule)):
            self._of[rule.head.p, rule.kind].append(rule)
        self.totals: Counter[Term] = Counter()
        """How many triples were found for each predicate, counting those past the limit."""

    def _trust(self, rule: Rule) -> float:
        return trust(self._rules.measures_of(rule))

    async def findings(self, kind: str) -> list[Finding]:
        """Return what the rules of one kind say and none of the other kind contradicts."""
        predicates = sorted(predicate for predicate, of_kind in self._of if of_kind == kind)
        if not predicates:
            self._connection.notes.append(f"there is no {kind} rule, so there is nothing to predict")
        found: list[Proposed] = []
        try:
            for done, predicate in enumerate(predicates):
                self._connection.progress("Predicting", done, len(predicates))
                triples, scores = await self._propose(predicate, kind)
                self.totals[predicate] = len(triples)
                found.append(Proposed(triples[: self._settings.limit], scores[: self._settings.limit]))
        except BudgetError as error:
            self._connection.missing.append(f"some rules were not applied: {error}")
        triples = Edges.union(part.triples for part in found)
        scores = np.concatenate([np.empty(0), *(part.scores for part in found)])
        # False triples are for training, where variety matters more than rank.
        order = -scores if kind == "positive" else rank_in_group(triples.p)
        best = np.argsort(order, kind="stable")[: self._settings.limit]
        best = best[np.argsort(-scores[best], kind="stable")]
        return await self._explained(triples[best], scores[best], predicates, kind)

    async def _propose(self, predicate: Term, kind: str) -> Proposed:
        rules = self._of[predicate, kind]
        parts = []
        for rule in rules:
            self._connection.traffic.check_time()
            parts.append(await self._new_pairs(rule))
        proposed = Edges.union(parts)
        first, group = groups(proposed.s, proposed.o)
        weights = np.repeat([self._trust(rule) for rule in rules], [len(part) for part in parts])
        triples, scores = proposed[first], aggregate(group, weights, len(first), self._settings.aggregation)
        allowed = ~literal_ids(triples.s)
        for rule in self._of.get((predicate, "negative" if kind == "positive" else "positive"), ()):
            heads, subjects, objects = await self._reach.from_pairs(rule, triples[allowed])
            allowed[allowed] = ~heads.covers(subjects, objects)
        order = (
            np.argsort(-scores, kind="stable")
            if kind == "positive"
            else shuffled(self._settings.seed, triples.s, triples.o)
        )
        order = order[allowed[order]]
        return Proposed(triples[order], np.minimum(scores[order], 1.0))

    async def _new_pairs(self, rule: Rule) -> Edges:
        head = rule.head
        start = {
            t: np.array([fixed])
            for t, fixed in zip(head.arguments, self._fixed, strict=True)
            if fixed is not None and is_variable(t)
        }
        if not start and not self._reach.holds_all_of(rule):
            first, pivot = anchor(rule), next(filter(is_variable, head.arguments))
            facts = await self._reach.facts(first.p)
            start = {pivot: distinct(facts.s if first.s == pivot else facts.o)}
            if not self._reach.lists(first.p):
                self._connection.missing.append(f"rule {rule.id} was applied to a sample only (--max-facts)")
        reached = await self._reach.around(rule, start)
        relations = reached.relations
        heads = Heads(rule, relations, self._settings.max_pairs)
        try:
            codes = {term: relations.codes(ids) for term, ids in start.items()}
            subjects, objects = heads.pairs(codes) if rule.kind == "positive" else self._some_pairs(heads, codes)
        except TooManyMatchesError:
            self._connection.missing.append(f"rule {rule.id} predicts too much to list, and was left out (--max-pairs)")
            subjects = objects = NONE
        if not reached.whole and rule.kind == "positive":
            self._connection.missing.append(f"rule {rule.id} leads through hubs, which were not followed (--max-facts)")
        pairs = Edges(relations.ids[subjects], np.full(len(subjects), term_id(head.p)), relations.ids[objects])
        wanted: Mask = ~heads.facts.holds(subjects, objects)
        for ids, fixed in zip((pairs.s, pairs.o), self._fixed, strict=True):
            wanted &= fixed is None or ids == fixed
        return pairs[wanted]

    def _some_pairs(self, heads: Heads, start: dict[Term, Ints]) -> tuple[Ints, Ints]:
        """A negative rule may hold for most of all pairs, so a few are taken for each of many subjects."""
        if any(fixed is not None for fixed in self._fixed):
            return heads.pairs(start)
        seed, ids = self._settings.seed, heads.relations.ids
        nodes = start.get(heads.pivot, heads.pivot_nodes())
        nodes = nodes[shuffled(seed, ids[nodes])]
        each = -(-self._settings.limit // max(min(len(nodes), 500), 1))
        subjects, objects = [NONE], [NONE]
        for first in range(0, len(nodes), 100):
            if sum(map(len, subjects)) >= self._settings.limit or heads.matcher.spent > self._settings.max_pairs / 10:
                break
            s, o = heads.pairs({heads.pivot: nodes[first : first + 100]})
            order = shuffled(seed, ids[s], ids[o])
            order = order[rank_in_group((s if is_variable(heads.rule.head.s) else o)[order]) < each]
            subjects.append(s[order])
            objects.append(o[order])
        return np.concatenate(subjects), np.concatenate(objects)

    async def _explained(self, triples: Edges, scores: Floats, predicates: Sequence[Term], kind: str) -> list[Finding]:
        evidence: list[list[Evidence]] = [[] for _ in range(len(triples))]
        for predicate in predicates:
            rows = np.flatnonzero(triples.p == term_id(predicate))
            for rule in self._of[predicate, kind]:
                if not len(rows):
                    break
                heads, subjects, objects = await self._reach.from_pairs(rule, triples[rows])
                for row, _, body in witnesses(self._reach.graph, heads, subjects, objects, 1):
                    evidence[rows[row]].append(Evidence(rule.id, body))
                rows = rows[[len(evidence[row]) < EVIDENCE for row in rows.tolist()]]
        graph, name = self._reach.graph, {term_id(predicate): predicate for predicate in predicates}
        columns = graph.terms(triples.s), triples.p.tolist(), graph.terms(triples.o), scores.tolist(), evidence
        return [Finding(s, name[p], o, score, tuple(found)) for s, p, o, score, found in zip(*columns, strict=True)]
