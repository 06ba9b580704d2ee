"""The search space: finished rules and open walks with their coverage, grown only where a search asks."""

from collections.abc import Callable, Iterable, Iterator
from copy import copy
from enum import IntEnum
from functools import cache, partial
from typing import TypeVar

import numpy as np

from rudikpy.arrays import NONE, Ints, Mask, distinct, distinct_pairs, ints, pack, positions, run_starts, spans, unpack
from rudikpy.context import RunContext
from rudikpy.errors import BudgetError
from rudikpy.graph.directed import direction_of, inverse
from rudikpy.graph.ids import literal_ids
from rudikpy.mining.search.bitsets import BitLayout, Bits, count
from rudikpy.mining.search.comparisons import Comparisons
from rudikpy.mining.search.example_graphs import BlindSpots, ExampleGraphBuilder, ExampleGraphs
from rudikpy.mining.search.paths import Walks
from rudikpy.mining.search.roles import alike_roles
from rudikpy.mining.search.steps import (
    FIRST_EDGE,
    FIRST_INNER,
    MAX_STEPS,
    NO_STEP,
    SLOTS,
    A,
    B,
    as_rule,
    atom_slots,
    departures,
    directed_of,
    has_fork,
    has_predicate,
    in_any_step,
    is_edge,
    lengths,
    loops,
    operators,
    pad_steps,
    repeats_an_atom,
    slot_of,
    slots_of,
    step_of,
)
from rudikpy.mining.search.subgraph import ExampleSubgraph
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import Atom, Kind, Rule

T = TypeVar("T")


class CandidateState(IntEnum):
    RULE = 0
    OPEN_PATH = 1
    """A walk that more edges may turn into rules."""
    OPEN_COMPARISON = 2
    """A first edge from `a`, or none, that may lead to a comparison."""
    EXPANDED = 3


class Candidates:
    """One row per candidate. Rows are only ever added, so several searches can share the work.

    `covered` is the coverage of RuDiK (Ahmadi et al., 2020, section 2.2). `judged` is the unbounded coverage, less the
    examples where the answer is unknown. For an open candidate both bound those of all its extensions.
    """

    _only_simple = False
    """Whether to leave out the rules of three atoms and more, except for orders of the ends' own values."""

    def __init__(
        self,
        subgraph: ExampleSubgraph,
        max_atoms: int,
        min_support: int,
        truths: Iterable[bool],
        run: RunContext,
        *,
        extend_rules: bool,
    ) -> None:
        """A candidate is kept if it covers `min_support` examples of one of `truths`."""
        self.subgraph = subgraph
        self.examples = subgraph.examples
        self.layout = BitLayout(subgraph.examples)
        self.steps = np.empty((0, MAX_STEPS), dtype=np.int64)
        self.state = NONE
        self.covered: Bits = np.empty((0, self.layout.words), dtype=np.uint64)
        self.judged = self.covered
        self._run = run
        self._max_atoms = max_atoms
        self._min_support = min_support
        self._truths = tuple(truths)
        self.alike_roles = cache(partial(alike_roles, subgraph))
        self._extend_rules = extend_rules
        self._blind_spots: BlindSpots | None = None
        self._graphs: list[ExampleGraphs] | None = None
        self._predicates: list[Term] = []
        self.head_directed = int(subgraph.numbering.forward(ints([self.examples.predicate]))[0])
        self.literal_target = bool(literal_ids(self.examples.objects).any())
        self.everything = self.layout.pack_mask(np.ones(len(self.examples), dtype=bool))
        self.conditions: tuple[Atom, ...] = ()
        self._viewed: Candidates | None = None
        self._survey_ends()
        self._take_first_steps()

    def __len__(self) -> int:
        return len(self.state)

    @property
    def whole(self) -> "Candidates":
        """Those among all examples. A reference to itself would keep each predicate's arrays until a collection."""
        return self if self._viewed is None else self._viewed

    @property
    def _walk_atoms(self) -> int:
        return min(self._max_atoms, 2) if self._only_simple else self._max_atoms

    def rule(self, row: int, kind: Kind, head: Term) -> Rule:
        if new := self.subgraph.numbering.predicates[len(self._predicates) :]:
            self._predicates += self.subgraph.graph.terms(ints(new))
        return as_rule(self.steps[row].tolist(), self._predicates, kind, head, self.conditions)

    def size(self, truth: bool) -> int:
        return int(count(self.everything[self.layout.of[truth]]))

    def within(self, conditions: tuple[Atom, ...], members: Mask) -> "Candidates":
        """Return these candidates, with their rows, as they are among the examples that meet some conditions."""
        view = copy(self)
        view.conditions = conditions
        view.everything = self.layout.pack_mask(members)
        view._viewed = self.whole
        view._follow()
        return view

    def _follow(self) -> None:
        whole = self.whole
        self.steps = whole.steps
        self.state = whole.state
        self.covered = whole.covered & self.everything
        self.judged = whole.judged & self.everything

    def _survey_ends(self) -> None:
        """Find which examples have an edge of each directed predicate at each end."""
        size = len(self.examples)
        directed_count = len(self.subgraph.numbering)
        self._has = []
        useful = []
        for end in (A, B):
            hops = self.subgraph.steps_from(end)
            first = positions(run_starts(hops.directed) | run_starts(hops.origin))
            has = self.layout.pack(*distinct_pairs(hops.directed[first], hops.origin[first], size), directed_count)
            # Where incoming edges are unknown, any may be there. Comparisons ask for no edge.
            has[inverse(FIRST_EDGE) :: 2] |= self.layout.pack_mask(self.subgraph.blind(end))
            has[:FIRST_EDGE] = self.everything
            self._has.append(has)
            useful.append(self._supported(has))
        self._useful = useful[A], useful[B]

    def _supported(self, bits: Bits) -> Mask:
        enough: Mask = np.any([count(bits[:, self.layout.of[t]]) >= self._min_support for t in self._truths], axis=0)
        return enough

    def _take_first_steps(self) -> None:
        size = len(self.examples)
        hops = self.subgraph.steps_from(A)
        direct = hops.node == self.subgraph.ends[B][hops.origin]
        onward = ~direct | self.subgraph.index.literal[hops.node]
        keys = [
            pack(step_of(hops.directed, slot), hops.origin, size).compress(rows)
            for slot, rows in ((B, direct), (FIRST_INNER, onward))
        ]
        steps, covered = self._gather(keys, lambda first: first[:, None])
        inner = slot_of(steps[:, 0]) == FIRST_INNER
        # A blind subject's incoming edges turn up later, from the other end.
        if self.subgraph.blind(A).any():
            useful = np.flatnonzero(self._useful[A])
            incoming = useful[(direction_of(useful) == 1) & (useful >= FIRST_EDGE)]
            replaced = inner & (direction_of(directed_of(steps[:, 0])) == 1)
            steps = np.concatenate((steps[~replaced], pad_steps(step_of(incoming, FIRST_INNER)[:, None])))
            covered = np.concatenate((covered[~replaced], self._has[A][incoming]))
            inner = slot_of(steps[:, 0]) == FIRST_INNER
        self._add_walks(steps, covered)
        if self._max_atoms > 1:
            self._add(steps[inner], covered[inner], CandidateState.OPEN_COMPARISON)
            self._add(np.full((1, MAX_STEPS), NO_STEP), self._has[A][:1], CandidateState.OPEN_COMPARISON)

    async def expand(self, rows: Ints) -> None:
        """Replace open candidates by their extensions. Once the run's budget is spent, there are none."""
        if self.whole is not self:
            await self.whole.expand(rows)
            return self._follow()
        states = self.state[rows]
        self.state[rows] = CandidateState.EXPANDED
        try:
            if self._blind_spots is None and len(rows):
                await self._widen()
            self._extend(rows, states)
        except BudgetError as error:
            self._run.missing.append(str(error))
        return None

    def _extend(self, rows: Ints, states: Ints) -> None:
        paths = self.steps[rows[states == CandidateState.OPEN_PATH]]
        for length in range(1, self._walk_atoms):
            self._extend_paths(paths[lengths(paths) == length, :length])
        self._extend_comparisons(self.steps[rows[states == CandidateState.OPEN_COMPARISON], 0])

    async def _widen(self) -> None:
        try:
            await self.subgraph.widen(self._max_atoms, self._useful)
        except BudgetError as error:
            # The ends' own edges still hold the rules of two atoms.
            self._run.missing.append(str(error))
            self._max_atoms = self.subgraph.atoms = 2
        self._survey_ends()
        self._builder = ExampleGraphBuilder(self.subgraph, self._useful, self._walk_atoms)
        self._blind_spots = self._builder.blind_spots
        self._comparisons = Comparisons(self.subgraph, self._useful, self.alike_roles, only_simple=self._only_simple)

    def _extend_paths(self, steps: Ints) -> None:
        if not len(steps):
            return
        if self._graphs is None:
            self._graphs = [self._builder.build(block) for block in self._in_time(self._builder.blocks())]
        walks = Walks(steps, self._walk_atoms, len(self.subgraph.numbering) * SLOTS, len(self.examples))
        steps, covered = self._gather(map(walks.extend, self._in_time(self._graphs)), walks.decode)
        fresh = ~repeats_an_atom(steps)
        self._add_walks(steps[fresh], covered[fresh])

    def _extend_comparisons(self, first_steps: Ints) -> None:
        if len(first_steps):
            directed = directed_of(np.maximum(first_steps, 0))
            blocks = self._in_time(self._builder.blocks())
            keys = (part for block in blocks for part in self._comparisons.covered(directed, block, self._max_atoms))
            self._add(*self._gather(keys, self._comparisons.decode), CandidateState.RULE)

    def _in_time(self, items: Iterable[T]) -> Iterator[T]:
        for item in items:
            self._run.budget.check_time()
            yield item

    def _gather(self, keys: Iterable[Ints], decode: Callable[[Ints], Ints]) -> tuple[Ints, Bits]:
        """Turn keys of (walk, example) into the steps and coverage of the walks with enough support."""
        walk, example = unpack(distinct(*keys), len(self.examples))
        starts = positions(run_starts(walk))
        sizes = np.diff(starts, append=len(walk))
        true = np.add.reduceat(example < self.examples.true_count, starts, dtype=np.int64)
        support = np.max([true if truth else sizes - true for truth in self._truths], axis=0)
        kept = positions(support >= self._min_support)
        row, place = spans(starts[kept], sizes[kept])
        return pad_steps(decode(walk[starts[kept]])), self.layout.pack(row, example[place], len(kept))

    def _add_walks(self, steps: Ints, covered: Bits) -> None:
        subjects, objects = atom_slots(steps)
        circular = in_any_step(has_predicate(steps, self.head_directed) & (subjects == A) & (objects == B))
        steps = steps[~circular]
        covered = covered[~circular]
        length = lengths(steps)
        slots = slots_of(steps)
        last = slots[np.arange(len(steps)), length - 1]
        returns = (last < FIRST_INNER) | ((slots == last[:, None]).sum(axis=1) > 1)
        valid = in_any_step(slots == B) & returns
        extendable = (length < self._walk_atoms) & (self._extend_rules | ~valid)
        self._add(steps[valid], covered[valid], CandidateState.RULE)
        self._add(steps[extendable], covered[extendable], CandidateState.OPEN_PATH)

    def _add(self, steps: Ints, covered: Bits, state: CandidateState) -> None:
        if not len(steps):
            return
        judged = self._unbounded(steps)
        if state == CandidateState.RULE and self._blind_spots is not None:
            judged &= ~self._unsure(steps, self._blind_spots)
        self.steps = np.concatenate((self.steps, steps))
        self.state = np.concatenate((self.state, np.full(len(steps), state)))
        self.covered = np.concatenate((self.covered, covered))
        self.judged = np.concatenate((self.judged, judged | covered))

    def _unbounded(self, steps: Ints) -> Bits:
        """The examples whose ends have every edge that a walk asks of them, wherever it leads."""
        judged: Bits = np.repeat(self._has[A][:1], len(steps), axis=0)
        directed = directed_of(steps)
        edge = is_edge(steps)
        for slots, outwards in ((departures(steps), directed), (slot_of(steps), inverse(directed))):
            for end in (A, B):
                # The first id asks for no edge.
                asked = (outwards * (edge & (slots == end))).T
                for position in filter(np.count_nonzero, asked):
                    judged &= self._has[end].take(position, axis=0)
        return judged

    def _unsure(self, steps: Ints, spots: BlindSpots) -> Bits:
        """The examples where a rule could hold by way of edges that were not fetched."""
        bits = self.layout.pack_mask
        length = lengths(steps)
        is_path = operators(steps) < 0
        # No walk has the length 0, so that row is for those without a fork.
        by_length = np.array([bits(spots.anywhere), *map(bits, spots.anywhere | spots.at_forks[1:])])
        unsure: Bits = by_length.take(length * (is_path & has_fork(steps)), axis=0)
        # Walking from the other end finds a blind end's edges only on plain paths of up to three.
        unseen = ~is_path | (length == MAX_STEPS) | loops(steps)
        entered = np.where(is_edge(steps), atom_slots(steps)[1], -1)
        for end in (A, B):
            unsure[in_any_step(entered == end) & unseen] |= bits(self.subgraph.blind(end))
        return unsure
