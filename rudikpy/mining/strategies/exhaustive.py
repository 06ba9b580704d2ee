"""The `exhaustive` strategy: all closed rules above the thresholds that beat their parents, counted exactly (AMIE)."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import combinations
from types import MappingProxyType

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, batches, distinct, run_starts, shuffled
from rudikpy.context import RunContext
from rudikpy.errors import UsageError
from rudikpy.graph.directed import backwards, forwards
from rudikpy.graph.evaluator.chains import follow, possible_walks
from rudikpy.graph.evaluator.rule import RuleEvaluator, TooManyMatchesError
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.loader import FactLoader
from rudikpy.graph.reader import Graph
from rudikpy.mining.search.closed_rules import CONSTANT, FACT, Body, Link, RefinementOperator, canonical
from rudikpy.mining.search.unary_bodies import UnaryBodies, pairs_in
from rudikpy.mining.strategies.protocol import MinedPredicate, Strategy
from rudikpy.rdf.terms import Term
from rudikpy.rules.measures import Measures, amie_measures, pca_by_subject, pca_confidence
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Rule
from rudikpy.settings.declarations import MiningOptions

_VARIABLES = (SUBJECT, OBJECT, "?v0", "?v1")


# Body atoms unless --max-atoms is given, and the most there may be. AMIE's default is three atoms with the head.
DEFAULT_ATOMS, MOST_ATOMS = 2, 3
# Walks that are set up at once. By judgement: some hundred MB at the most.
WALKS = 8_000_000
# Facts that tell whether a rule only restates its head, and the rows that it may take. Both by judgement.
PROBED, PROBED_ROWS = 100, 200_000


class Exhaustive(Strategy):
    """Every positive rule above the thresholds of confidence and coverage."""

    # AMIE's defaults. It leaves no predicate out either.
    defaults = MappingProxyType({"max_atoms": DEFAULT_ATOMS, "min_facts": 100, "min_confidence": 0.1})
    whole_graph = True

    def heeds(self, options: MiningOptions) -> Collection[str]:
        refused = ("kind", "conditional", "true_examples")
        heeded = ("max_atoms", "max_facts", "min_confidence", "min_head_coverage", "constants")
        return [*refused, *heeded, *(["min_support"] if options.constants else [])]

    async def prepare(self, graph: Graph, heads: Sequence[Term], options: MiningOptions, run: RunContext) -> None:
        too_long = (options.max_atoms or DEFAULT_ATOMS) > MOST_ATOMS
        if options.kind == "negative" or options.conditional or options.true_examples or too_long:
            raise UsageError(
                f"the exhaustive strategy mines positive rules of up to {MOST_ATOMS} atoms, "
                "with no examples or conditions"
            )
        index = (await FactLoader.whole(graph, heads, options, run)).index
        barred = {number for number, predicate in enumerate(index.predicates) if not graph.admits_in_body(predicate)}
        self._miner = ClosedRuleMiner(index, barred, options, run)

    async def mine(self, graph: Graph, predicate: Term, options: MiningOptions, run: RunContext) -> MinedPredicate:
        return self._miner.mine(predicate)


class ClosedRuleMiner:
    def __init__(self, index: GraphIndex, barred: set[int], options: MiningOptions, run: RunContext) -> None:
        """`barred` has the numbers of the predicates that may stand only in a head."""
        self._index = index
        self._barred = barred
        self._options = options
        self._check_time = run.budget.check_time
        self._body_sizes: dict[tuple[int, ...], int] = {}
        self._unary = UnaryBodies(index)
        self._constants: dict[int, Term] = {}
        self._candidates = 0
        """How many of the present predicate's closed rules had enough support."""

    def mine(self, predicate: Term) -> MinedPredicate:
        self._candidates = 0
        rules = [found for head, rows in self._heads(predicate) for found in self._rules(head, rows)]
        for rule, measures in rules:
            if self._restates_head(rule):
                measures["restates_head"] = True
        rules.sort(key=lambda found: (-found[1]["pca_confidence"], -found[1]["support"], str(found[0])))
        reason = (
            f"no rule has a PCA confidence of {self._options.min_confidence:g} (--min-confidence)"
            if self._candidates
            else f"no rule covers {self._options.min_head_coverage:.0%} of its facts (--min-head-coverage)"
        )
        details = {"candidates": self._candidates}
        return MinedPredicate(len(self._index[predicate]), rules, {} if rules else {"positive": reason}, details)

    def _restates_head(self, rule: Rule) -> bool:
        """Whether it covers facts mostly by way of themselves, with a step there and back."""
        if len(rule.atoms) < MOST_ATOMS or all(atom.p != rule.head.p for atom in rule.atoms):
            return False
        facts = self._index[rule.head.p]
        rows = shuffled(0, facts.s, facts.o)[:PROBED]
        evaluators = (RuleEvaluator(rule, self._index, PROBED_ROWS, circular=circular) for circular in (True, False))
        try:
            covered, by_others = (evaluator.covers(facts.s[rows], facts.o[rows]).sum() for evaluator in evaluators)
        except TooManyMatchesError:
            return False
        return bool(2 * by_others < covered)

    def _least(self, predicate: Term) -> tuple[int, int | None]:
        least = max(math.ceil(round(self._options.min_head_coverage * len(self._index[predicate]), 9)), 1)
        return least, max(least, self._options.min_support) if self._options.constants else None

    def _heads(self, predicate: Term) -> Iterator[tuple[Link, dict[int, Ints]]]:
        facts, number = self._index[predicate], self._index.predicates.index(predicate)
        if len(facts):
            yield (0, number, 1), {FACT: np.arange(len(facts)), 0: facts.s, 1: facts.o}
        least = self._least(predicate)[1] or 0
        for variable, (fixed, free) in enumerate(((facts.o, facts.s), (facts.s, facts.o))) if least else ():
            for node in np.flatnonzero(np.bincount(fixed) >= least).tolist():
                nodes = free[fixed == node]
                head = (CONSTANT + node, number, 1) if variable else (0, number, CONSTANT + node)
                yield head, {FACT: np.arange(len(nodes)), variable: nodes}

    def _rules(self, head: Link, rows: dict[int, Ints]) -> Iterator[tuple[Rule, Measures]]:
        index, predicate = self._index, self._index.predicates[head[1]]
        facts, (least, with_constant) = index[predicate], self._least(predicate)
        least = with_constant if with_constant and max(head[0], head[2]) >= CONSTANT else least
        operator = RefinementOperator(index.adjacency, head, least, with_constant, self._check_time)
        operator.grow((), rows, self._options.max_atoms or DEFAULT_ATOMS)
        support = {body: n for body, n in operator.support.items() if not any(p in self._barred for _, p, _ in body)}
        self._candidates += len(support)
        by_subject = head[0] == 0 and (head[2] != 1 or pca_by_subject(len(facts.subjects), len(facts.inverse.subjects)))
        known = (facts if by_subject else facts.inverse).subjects
        # Past this size, a body cannot have the confidence.
        most = {body: n / max(self._options.min_confidence, 1e-12) + 1e-6 for body, n in support.items()}
        chains = {
            body: chain for body in support if head[::2] == (0, 1) and (chain := _chain(body, 0 if by_subject else 1))
        }
        sizes = self._chain_sizes(chains, known, most)
        confident: dict[Body, float] = {}
        known_bits = self._unary.bits(known) if with_constant else 0
        for body in sorted(support, key=len):
            parents = (canonical(part) for size in range(1, len(body)) for part in combinations(body, size))
            to_beat = max((confident.get(parent, 0.0) for parent in parents), default=0.0)
            if with_constant and (sets := self._unary.sets(body)):
                sizes[body] = pairs_in(sets, int(not by_subject), known_bits)
            elif body not in chains and to_beat < 1:
                sizes[body] = self._size(self._rule(head, body), {_VARIABLES[not by_subject]: known}, most[body])
            if (
                sizes.get(body, math.inf) <= most[body]
                and (confidence := pca_confidence(support[body], sizes[body])) > to_beat
            ):
                confident[body] = confidence
        self._measure_chains([chains[body] for body in confident if body in chains])
        for body in confident:
            rule = self._rule(head, body)
            if body in chains:
                whole: float = self._body_sizes[chains[body]]
            else:
                whole = pairs_in(sets) if (sets := self._unary.sets(body)) else self._size(rule, {}, math.inf)
            measures = amie_measures(support[body], len(facts), whole, sizes[body])
            yield rule, measures | {"exact": True, "pca_variable": _VARIABLES[not by_subject]}

    def _size(self, rule: Rule, start: dict[Term, Ints], most: float) -> float:
        self._check_time()
        evaluator, keys = RuleEvaluator(rule, self._index), NONE
        for rows in evaluator.bindings(start):
            subjects, objects = evaluator.columns(rule.head, rows)
            if len(keys := distinct(keys, self._index.pair_keys(subjects, objects))) > most:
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
                starts = distinct(*(self._index.along(directed).s for directed in distinct(table[:, 0]).tolist()))
                sizes = self._pairs_along(table, starts, np.full(len(new), np.inf))
                self._body_sizes.update(zip(new, map(int, sizes), strict=True))

    def _pairs_along(self, chains: Ints, starts: Ints, most: Floats) -> Floats:
        """Count the pairs that each chain links from these nodes, or give infinity once they must exceed `most`."""
        index, sizes = self._index, np.zeros(len(chains))
        for part in batches(np.full(len(chains), len(starts)), WALKS):
            self._check_time()
            table = chains[part]
            chain, start = possible_walks(index, table, starts)
            hopeless = self._fewest_pairs(table, chain, start) > most[part]
            kept = ~hopeless[chain]
            chain, start, counted = chain[kept], start[kept], np.where(hopeless, np.inf, 0)
            for walked in follow(index, table, chain, start):
                counted += np.bincount(chain[walked.walk], minlength=len(table))
            sizes[part] = counted
        return sizes

    def _fewest_pairs(self, chains: Ints, chain: Ints, start: Ints) -> Floats:
        """A lower bound that needs no last step: a start has at least as many ends as any one node before that step."""
        fewest = np.zeros(len(chains))
        for walked in follow(self._index, chains[:, :-1], chain, start) if chains.shape[1] > 1 else ():
            _, counts = self._index.adjacency.extents(walked.node, chains[chain[walked.walk], -1])
            if len(firsts := np.flatnonzero(run_starts(walked.walk))):
                fewest += np.bincount(chain[walked.walk[firsts]], np.maximum.reduceat(counts, firsts), len(chains))
        return fewest

    def _rule(self, head: Link, body: Body) -> Rule:
        def term(code: int) -> Term:
            if code >= CONSTANT and code not in self._constants:
                [self._constants[code]] = self._index.terms([code - CONSTANT])
            return _VARIABLES[code] if code < CONSTANT else self._constants[code]

        # In the order of a walk from ?a.
        ordered = sorted(body, key=lambda link: (0 not in link[::2], 1 in link[::2]))
        atoms = [Atom(term(s), self._index.predicates[p], term(o)) for s, p, o in (head, *ordered)]
        return Rule("positive", atoms[0], tuple(atoms[1:]), distinct=False)


def _chain(body: Body, start: int) -> tuple[int, ...] | None:
    """Return the directed predicates along the body from one head variable to the other, if that is all it is."""
    here, steps, rest = start, [], list(body)
    while rest:
        onward = [link for link in rest if here in link[::2]]
        if len(onward) != 1 or here == 1 - start:
            return None
        s, p, o = onward[0]
        rest.remove(onward[0])
        steps.append(forwards(p) if here == s else backwards(p))
        here = o if here == s else s
        if here >= CONSTANT:
            return None
    return tuple(steps) if here == 1 - start else None
