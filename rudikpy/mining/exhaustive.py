"""The `exhaustive` strategy: all closed rules above the thresholds that beat their parents, counted exactly (AMIE)."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, batches, distinct, run_starts
from rudikpy.errors import UsageError
from rudikpy.graph.adjacency import CHUNK, Adjacency
from rudikpy.graph.edges import Edges
from rudikpy.graph.heads import Heads
from rudikpy.graph.reader import Graph
from rudikpy.graph.relations import Relations
from rudikpy.mining.closed_rules import CONSTANT, FACT, Body, Growth, Link, canonical
from rudikpy.mining.miner import Mined
from rudikpy.rdf.terms import Term, external
from rudikpy.rules.measures import amie_measures, pca_by_subject, pca_confidence
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Rule
from rudikpy.rules.ruleset import Json
from rudikpy.sparql.queries import can_ask_about
from rudikpy.sparql.service import together

_VARIABLES = (SUBJECT, OBJECT, "?v0", "?v1")


async def whole_graph(graph: Graph, heads: Sequence[Term] = (), constants: Iterable[Term] = ()) -> Adjacency:
    """Load every predicate that bodies may use, or say beforehand that they are too many."""
    connection, tally = graph.connection, await graph.catalogue.predicates()
    sizes = {p: n for p, n in tally.counts.items() if can_ask_about(p) and (graph.admits_in_body(p) or p in heads)}
    if not tally.exact or sum(sizes.values()) > connection.settings.max_facts:
        amount = f"{sum(sizes.values()):,} facts" if tally.exact else "more facts than can be counted"
        raise UsageError(
            f"this needs every fact of {len(sizes):,} predicates: {amount}, where --max-facts allows "
            f"{connection.settings.max_facts:,}; raise it, narrow them with --allow, or use --strategy robust"
        )
    connection.progress(f"Loading {sum(sizes.values()):,} facts", 0, 1)
    facts = Edges.union(await together(map(graph.facts, sizes)))
    return Adjacency(Relations(facts, graph.values, graph.ids(list(constants))), sorted(sizes))


class Exhaustive:
    def __init__(self, graph: Graph, adjacency: Adjacency) -> None:
        self._graph = graph
        self._adjacency = adjacency
        self._settings = graph.connection.settings
        self._barred = {number for number, p in enumerate(adjacency.predicates) if not graph.admits_in_body(p)}
        self._body_sizes: dict[tuple[int, ...], int] = {}
        self._constants: dict[int, Term] = {}
        self.candidates = 0
        """How many closed rules had enough support."""

    async def mine(self, predicate: Term) -> Mined:
        facts = self._adjacency.relations[predicate]
        before = self.candidates
        rules = [found for head, rows in self._heads(predicate) for found in self._rules(head, rows)]
        rules.sort(key=lambda found: (-found[1]["pca_confidence"], -found[1]["support"], str(found[0])))
        reason = (
            f"no rule has a PCA confidence of {self._settings.min_confidence:g} (--min-confidence)"
            if self.candidates > before
            else f"no rule covers {self._settings.min_head_coverage:.0%} of its facts (--min-head-coverage)"
        )
        summary = {"predicate": external(predicate), "facts": len(facts), "candidates": self.candidates - before}
        return Mined(summary | {"no_rules": {} if rules else {"positive": reason}}, rules)

    def _least(self, predicate: Term) -> tuple[int, int | None]:
        least = max(
            math.ceil(round(self._settings.min_head_coverage * len(self._adjacency.relations[predicate]), 9)), 1
        )
        return least, max(least, self._settings.min_support) if self._settings.constants else None

    def _heads(self, predicate: Term) -> Iterator[tuple[Link, dict[int, Ints]]]:
        facts, number = self._adjacency.relations[predicate], self._adjacency.predicates.index(predicate)
        if len(facts):
            yield (0, number, 1), {FACT: np.arange(len(facts)), 0: facts.s, 1: facts.o}
        least = self._least(predicate)[1] or 0
        for variable, (fixed, free) in enumerate(((facts.o, facts.s), (facts.s, facts.o))) if least else ():
            for node in np.flatnonzero(np.bincount(fixed) >= least).tolist():
                nodes = free[fixed == node]
                head = (CONSTANT + node, number, 1) if variable else (0, number, CONSTANT + node)
                yield head, {FACT: np.arange(len(nodes)), variable: nodes}

    def _rules(self, head: Link, rows: dict[int, Ints]) -> Iterator[tuple[Rule, Json]]:
        adjacency, predicate = self._adjacency, self._adjacency.predicates[head[1]]
        facts, (least, with_constant) = adjacency.relations[predicate], self._least(predicate)
        least = with_constant if with_constant and max(head[0], head[2]) >= CONSTANT else least
        growth = Growth(adjacency, head, least, with_constant, self._graph.connection.traffic.check_time)
        growth.grow((), rows, self._settings.max_atoms or 2)
        support = {body: n for body, n in growth.support.items() if not any(p in self._barred for _, p, _ in body)}
        self.candidates += len(support)
        by_subject = head[0] == 0 and (head[2] != 1 or pca_by_subject(len(facts.subjects), len(facts.inverse.subjects)))
        known = (facts if by_subject else facts.inverse).subjects
        # Past this size, a body cannot have the confidence.
        most = {body: n / max(self._settings.min_confidence, 1e-12) + 1e-6 for body, n in support.items()}
        chains = {
            body: chain for body in support if head[::2] == (0, 1) and (chain := _chain(body, 0 if by_subject else 1))
        }
        sizes = self._chain_sizes(chains, known, most)
        confident: dict[Body, float] = {}
        for body in sorted(support, key=len):
            parents = (canonical(part) for size in range(1, len(body)) for part in combinations(body, size))
            to_beat = max((confident.get(parent, 0.0) for parent in parents), default=0.0)
            if body not in chains and to_beat < 1:
                sizes[body] = self._size(self._rule(head, body), {_VARIABLES[not by_subject]: known}, most[body])
            if (
                sizes.get(body, math.inf) <= most[body]
                and (confidence := pca_confidence(support[body], sizes[body])) > to_beat
            ):
                confident[body] = confidence
        self._measure_chains([chains[body] for body in confident if body in chains])
        for body in confident:
            rule = self._rule(head, body)
            whole = self._body_sizes[chains[body]] if body in chains else self._size(rule, {}, math.inf)
            measures = amie_measures(support[body], len(facts), whole, sizes[body])
            yield rule, measures | {"exact": True, "pca_variable": _VARIABLES[not by_subject]}

    def _size(self, rule: Rule, start: dict[Term, Ints], most: float) -> float:
        self._graph.connection.traffic.check_time()
        heads, keys = Heads(rule, self._adjacency.relations), NONE
        for rows in heads.matcher.matches(start):
            subjects, objects = heads.columns(rule.head, rows)
            if len(keys := distinct(keys, subjects * self._adjacency.width + objects)) > most:
                return math.inf
        return len(keys)

    def _chain_sizes(
        self, chains: dict[Body, tuple[int, ...]], known: Ints, most: dict[Body, float]
    ) -> dict[Body, float]:
        sizes: dict[Body, float] = {}
        by_length = defaultdict(list)
        for body, chain in chains.items():
            by_length[len(chain)].append(body)
        for bodies in by_length.values():
            table, limit = np.array([chains[body] for body in bodies]), np.array([most[body] for body in bodies])
            sizes.update(zip(bodies, self._pairs_along(table, known, limit).tolist(), strict=True))
        return sizes

    def _measure_chains(self, chains: list[tuple[int, ...]]) -> None:
        """A body's size does not depend on the head, so it is kept."""
        for length in {len(chain) for chain in chains}:
            if new := sorted({chain for chain in chains if len(chain) == length} - self._body_sizes.keys()):
                table = np.array(new)
                starts = distinct(*(self._adjacency.pairs_of(label)[0] for label in distinct(table[:, 0]).tolist()))
                sizes = self._pairs_along(table, starts, np.full(len(new), np.inf))
                self._body_sizes.update(zip(new, map(int, sizes), strict=True))

    def _pairs_along(self, chains: Ints, starts: Ints, most: Floats) -> Floats:
        """Count the pairs that each chain links from these nodes, or give infinity once they must exceed `most`."""
        adjacency, sizes = self._adjacency, np.zeros(len(chains))
        for part in batches(np.full(len(chains), len(starts)), 20 * CHUNK):
            self._graph.connection.traffic.check_time()
            table = chains[part]
            chain, start = adjacency.first_steps(table, starts)
            hopeless = self._fewest_pairs(table, chain, start) > most[part]
            kept = ~hopeless[chain]
            chain, start, counted = chain[kept], start[kept], np.where(hopeless, np.inf, 0)
            for walked in adjacency.walk(table, chain, start):
                counted += np.bincount(chain[walked.walk], minlength=len(table))
            sizes[part] = counted
        return sizes

    def _fewest_pairs(self, chains: Ints, chain: Ints, start: Ints) -> Floats:
        """A start has at least as many ends as the largest hub before its last step, which spares listing them."""
        fewest = np.zeros(len(chains))
        for walked in self._adjacency.walk(chains[:, :-1], chain, start) if chains.shape[1] > 1 else ():
            _, counts = self._adjacency.extents(walked.node, chains[chain[walked.walk], -1])
            if len(firsts := np.flatnonzero(run_starts(walked.walk))):
                fewest += np.bincount(chain[walked.walk[firsts]], np.maximum.reduceat(counts, firsts), len(chains))
        return fewest

    def _rule(self, head: Link, body: Body) -> Rule:
        def term(code: int) -> Term:
            if code >= CONSTANT and code not in self._constants:
                [self._constants[code]] = self._graph.terms(self._adjacency.relations.ids[[code - CONSTANT]])
            return _VARIABLES[code] if code < CONSTANT else self._constants[code]

        # In the order of a walk from ?a.
        ordered = sorted(body, key=lambda link: (0 not in link[::2], 1 in link[::2]))
        atoms = [Atom(term(s), self._adjacency.predicates[p], term(o)) for s, p, o in (head, *ordered)]
        return Rule("positive", atoms[0], tuple(atoms[1:]), distinct=False)


def _chain(body: Body, start: int) -> tuple[int, ...] | None:
    """Return the labels along the body from one head variable to the other, if that is all it is."""
    here, labels, rest = start, [], list(body)
    while rest:
        onward = [link for link in rest if here in link[::2]]
        if len(onward) != 1 or here == 1 - start:
            return None
        s, p, o = onward[0]
        rest.remove(onward[0])
        labels.append(2 * p + (here != s))
        here = o if here == s else s
        if here >= CONSTANT:
            return None
    return tuple(labels) if here == 1 - start else None
