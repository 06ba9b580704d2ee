"""A search space in which long rules are first tried on a few of the examples.

There are thousands of them, and only one that covers many examples is ever taken. A pilot sample rules out nearly all.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TypeAlias

import numpy as np

from rudikpy.arrays import Ints, ints
from rudikpy.context import RunContext
from rudikpy.graph.evaluator.rule import RuleEvaluator, TooManyMatchesError
from rudikpy.mining.search.candidates import Candidates, CandidateState
from rudikpy.mining.search.steps import UNEQUAL, has_chain, lengths, operators
from rudikpy.mining.search.subgraph import ExampleSubgraph

MIN_PILOT_SUPPORT = 4  # A walk that covers 8% of all examples has so many of a hundred 19 times in 20.
MAX_ROWS_PER_EXAMPLE = 500  # With more, a rule leads through hubs.

Shortlist: TypeAlias = Callable[[Candidates, Ints], Ints]
"""Given the pilot's candidates and some of their rows, returns those that are worth counting on all examples."""


class ScreenedCandidates(Candidates):
    _only_simple = True

    def __init__(
        self,
        subgraph: ExampleSubgraph,
        max_atoms: int,
        min_support: int,
        truths: Iterable[bool],
        run: RunContext,
        pilot: Ints,
        shortlist: Shortlist,
    ) -> None:
        """`pilot` has the sorted rows of some examples."""
        super().__init__(subgraph, max_atoms, min_support, truths, run, extend_rules=True)
        self._pilot_rows = pilot
        self._shortlist = shortlist
        self._pilot: Candidates | None = None

    async def expand(self, rows: Ints) -> None:
        """One pass serves all paths, and another all comparisons."""
        for state in (CandidateState.OPEN_PATH, CandidateState.OPEN_COMPARISON):
            if (self.state[rows] == state).any():
                await super().expand(np.flatnonzero(self.state == state))
                if self._max_atoms > 2:
                    await self._add_long_rules(state)

    async def _add_long_rules(self, state: CandidateState) -> None:
        if self._pilot is None:
            part = self.subgraph.around(self._pilot_rows)
            support = min(MIN_PILOT_SUPPORT, self._min_support)
            self._pilot = Candidates(part, self._max_atoms, support, self._truths, self._run, extend_rules=True)
            self._pilot.alike_roles = self.alike_roles
        pilot = self._pilot
        known = len(self._pilot)
        while len(rows := np.flatnonzero(pilot.state == state)):
            await pilot.expand(rows)
        operator = operators(pilot.steps)
        is_simple = (lengths(pilot.steps) <= 2) | ((operator >= 0) & (operator != UNEQUAL) & ~has_chain(pilot.steps))
        rows = np.flatnonzero((pilot.state == CandidateState.RULE) & ~is_simple)
        [head] = self.subgraph.graph.terms(ints([self.examples.predicate]))
        counted = {}
        for row in self._shortlist(pilot, rows[rows >= known]).tolist():
            rule = pilot.rule(row, "negative", head)
            with suppress(TooManyMatchesError):
                evaluator = RuleEvaluator(rule, self.subgraph.index, MAX_ROWS_PER_EXAMPLE * len(self.examples))
                counted[row] = self.layout.pack_mask(evaluator.covers(*self.subgraph.ends))
        if counted:
            self._add(pilot.steps[list(counted)], np.array(list(counted.values())), CandidateState.RULE)
