"""The `exhaustive` strategy: all closed rules above the thresholds that beat their parents, counted exactly (AMIE)."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import combinations
from types import MappingProxyType

import numpy as np

from rudikpy.arrays import NONE, Ints, distinct, random_order
from rudikpy.context import RunContext
from rudikpy.errors import UsageError
from rudikpy.graph.directed import forwards
from rudikpy.graph.evaluator.rule import RuleEvaluator, TooManyMatchesError
from rudikpy.graph.graph import Graph
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.view import whole_view
from rudikpy.mining.search.chain_sizes import ChainSizes, chain_of
from rudikpy.mining.search.closed_rules import (
    CONSTANT,
    FACT,
    Body,
    Link,
    RefinementOperator,
    canonical,
    has_constant,
    most_pairs,
)
from rudikpy.mining.search.leaders import ConfidentRule, Leaders
from rudikpy.mining.search.unary_bodies import UnaryBodies, pairs_in
from rudikpy.mining.strategies.protocol import MinedPredicate, Strategy
from rudikpy.rdf.terms import Term
from rudikpy.rules.measures import Measures, amie_measures, pca_by_subject, pca_confidence
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Rule
from rudikpy.settings.declarations import MiningOptions

_VARIABLES = (SUBJECT, OBJECT, "?v0", "?v1")


DEFAULT_ATOMS = 2  # As in AMIE, which counts the head as a third.
MAX_ATOMS = 3
PROBED_FACTS = 100  # They tell whether a rule only restates its head.
MAX_PROBING_ROWS = 200_000


class Exhaustive(Strategy):
    """Every positive rule above the thresholds of confidence and coverage."""

    # AMIE's defaults. It leaves no predicate out either.
    defaults = MappingProxyType({"max_atoms": DEFAULT_ATOMS, "min_facts": 100, "min_confidence": 0.1})
    whole_graph = True

    def heeds(self, options: MiningOptions) -> Collection[str]:
        refused = ("kind", "conditional", "true_examples")
        heeded = ("max_atoms", "max_facts", "min_confidence", "min_head_coverage", "constants")
        return [*refused, *heeded, *(["min_support", "max_rules"] if options.constants else [])]

    async def prepare(self, graph: Graph, heads: Sequence[Term], options: MiningOptions, run: RunContext) -> None:
        too_long = (options.max_atoms or DEFAULT_ATOMS) > MAX_ATOMS
        if options.kind == "negative" or options.conditional or options.true_examples or too_long:
            raise UsageError(
                f"the exhaustive strategy mines positive rules of up to {MAX_ATOMS} atoms, "
                "with no examples or conditions"
            )
        index = (await whole_view(graph, heads, options, run)).index
        barred = {number for number, predicate in enumerate(index.predicates) if not graph.admits_in_body(predicate)}
        self._miner = ClosedRuleMiner(index, barred, max(options.max_rules // max(len(heads), 1), 1), options, run)

    async def mine(self, graph: Graph, predicate: Term, options: MiningOptions, run: RunContext) -> MinedPredicate:
        return self._miner.mine(predicate)


class ClosedRuleMiner:
    def __init__(self, index: GraphIndex, barred: set[int], room: int, options: MiningOptions, run: RunContext) -> None:
        """`barred` has the numbers of the predicates that may stand only in a head. Each gets `room` for constants."""
        self._room = room
        self._atoms = options.max_atoms or DEFAULT_ATOMS
        self._by_matrices = None
        if options.constants and self._atoms < MAX_ATOMS:
            # SciPy takes longer to import than a small graph does to mine.
            from rudikpy.mining.search.constant_rules import ShortConstantRules

            self._by_matrices = ShortConstantRules(index, barred, run.budget.check_time)
        self._index = index
        self._barred = barred
        self._options = options
        self._check_time = run.budget.check_time
        self._chain_sizes = ChainSizes(index, run.budget.check_time)
        self._unary = UnaryBodies(index)
        self._constants: dict[int, Term] = {}
        self._candidates = 0
        """How many of the present predicate's closed rules had enough support."""

    def mine(self, predicate: Term) -> MinedPredicate:
        self._candidates = 0
        plain, best = self._search(predicate)
        rules = self._measured(predicate, plain + best.rules())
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
        if best.seen > best.room:
            details["rules_left_out"] = best.seen - best.room
        return MinedPredicate(len(self._index[predicate]), rules, {} if rules else {"positive": reason}, details)

    def _search(self, predicate: Term) -> tuple[list[ConfidentRule], Leaders]:
        """Return the rules without a constant, and the best of those with one."""
        plain = []
        best = Leaders(self._room)
        least, with_constant = self._least(predicate)
        if self._by_matrices and with_constant and len(self._index[predicate]):
            number = self._index.predicates.index(predicate)
            self._candidates += self._by_matrices.search(
                number,
                by_subject=self._by_subject((0, number, 1)),
                atoms=self._atoms,
                least=with_constant,
                least_confidence=self._options.min_confidence,
                best=best,
            )
            with_constant = None
        for head, rows in self._heads(predicate, with_constant):
            for rule in self._confident(head, rows, least, with_constant):
                if has_constant((head, *rule.body)):
                    best.seen += 1
                    best.add(rule)
                else:
                    plain.append(rule)
        return plain, best

    def _by_subject(self, head: Link) -> bool:
        facts = self._index.along(forwards(head[1]))
        return head[0] == 0 and (head[2] != 1 or pca_by_subject(len(facts.subjects), len(facts.inverse.subjects)))

    def _restates_head(self, rule: Rule) -> bool:
        """Whether it covers facts mostly by way of themselves, with a step there and back."""
        if len(rule.atoms) < MAX_ATOMS or all(atom.p != rule.head.p for atom in rule.atoms):
            return False
        facts = self._index[rule.head.p]
        rows = random_order(0, facts.s, facts.o)[:PROBED_FACTS]
        evaluators = (
            RuleEvaluator(rule, self._index, MAX_PROBING_ROWS, circular=circular) for circular in (True, False)
        )
        try:
            covered, by_others = (evaluator.covers(facts.s[rows], facts.o[rows]).sum() for evaluator in evaluators)
        except TooManyMatchesError:
            return False
        return bool(2 * by_others < covered)

    def _least(self, predicate: Term) -> tuple[int, int | None]:
        least = max(math.ceil(round(self._options.min_head_coverage * len(self._index[predicate]), 9)), 1)
        return least, max(least, self._options.min_support) if self._options.constants else None

    def _heads(self, predicate: Term, least: int | None) -> Iterator[tuple[Link, dict[int, Ints]]]:
        facts = self._index[predicate]
        number = self._index.predicates.index(predicate)
        if len(facts):
            yield (0, number, 1), {FACT: np.arange(len(facts)), 0: facts.s, 1: facts.o}
        if least is None:
            return
        for variable, (fixed, free) in enumerate(((facts.o, facts.s), (facts.s, facts.o))):
            for node in np.flatnonzero(np.bincount(fixed) >= least).tolist():
                nodes = free[fixed == node]
                head = (CONSTANT + node, number, 1) if variable else (0, number, CONSTANT + node)
                yield head, {FACT: np.arange(len(nodes)), variable: nodes}

    def _confident(
        self, head: Link, rows: dict[int, Ints], least: int, with_constant: int | None
    ) -> list[ConfidentRule]:
        facts = self._index.along(forwards(head[1]))
        least = with_constant if with_constant and has_constant((head,)) else least
        operator = RefinementOperator(self._index.adjacency, head, least, with_constant, self._check_time)
        operator.grow((), rows, self._atoms)
        support = {body: n for body, n in operator.support.items() if not any(p in self._barred for _, p, _ in body)}
        self._candidates += len(support)
        by_subject = self._by_subject(head)
        known = (facts if by_subject else facts.inverse).subjects
        most = {body: float(most_pairs(n, self._options.min_confidence)) for body, n in support.items()}
        chains = self._chains((head, body) for body in support)
        sizes = self._chain_sizes.from_nodes(chains, known, most)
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
        return [ConfidentRule(head, body, support[body], int(sizes[body])) for body in confident]

    def _chains(self, rules: Iterable[tuple[Link, Body]]) -> dict[Body, tuple[int, ...]]:
        return {
            body: chain
            for head, body in rules
            if head[::2] == (0, 1) and (chain := chain_of(body, int(not self._by_subject(head))))
        }

    def _measured(self, predicate: Term, found: Sequence[ConfidentRule]) -> list[tuple[Rule, Measures]]:
        chains = self._chain_sizes.whole(self._chains((own.head, own.body) for own in found))
        rules = []
        for head, body, support, pca_body_size in found:
            rule = self._rule(head, body)
            if body in chains:
                whole: float = chains[body]
            else:
                whole = pairs_in(sets) if (sets := self._unary.sets(body)) else self._size(rule, {}, math.inf)
            measures = amie_measures(support, len(self._index[predicate]), whole, pca_body_size)
            rules.append((rule, measures | {"exact": True, "pca_variable": _VARIABLES[not self._by_subject(head)]}))
        return rules

    def _size(self, rule: Rule, start: dict[Term, Ints], most: float) -> float:
        self._check_time()
        evaluator = RuleEvaluator(rule, self._index)
        keys = NONE
        for rows in evaluator.bindings(start):
            subjects, objects = evaluator.columns(rule.head, rows)
            if len(keys := distinct(keys, self._index.pair_keys(subjects, objects))) > most:
                return math.inf
        return len(keys)

    def _rule(self, head: Link, body: Body) -> Rule:
        def term(code: int) -> Term:
            if code >= CONSTANT and code not in self._constants:
                [self._constants[code]] = self._index.terms([code - CONSTANT])
            return _VARIABLES[code] if code < CONSTANT else self._constants[code]

        # In the order of a walk from ?a.
        ordered = sorted(body, key=lambda link: (0 not in link[::2], 1 in link[::2]))
        atoms = [Atom(term(s), self._index.predicates[p], term(o)) for s, p, o in (head, *ordered)]
        return Rule("positive", atoms[0], tuple(atoms[1:]), distinct=False)
