"""The facts that may violate a rule. Where they are too many to fetch, the server finds them slice by slice."""

from typing import NamedTuple

import numpy as np

from rudikpy.arrays import distinct, first_rows
from rudikpy.errors import SourceError, UsageError
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.comparisons import compared_values
from rudikpy.graph.source import Pushdown
from rudikpy.graph.view import MEASURING_SAMPLE, STAND_IN_FACTS, GraphView
from rudikpy.rdf.sparql import can_ask_about
from rudikpy.rdf.terms import Term, is_blank, is_variable
from rudikpy.rdf.values import Sort
from rudikpy.rules.model import Rule

MAX_SLICES = 64
SLICE_SHRINKAGE = 4  # When the server gives up on one.
MAX_CANDIDATES = 20_000  # With more, narrowing does not narrow.
FACTS_PER_PART = 200_000


class Narrowed(NamedTuple):
    parts: list[Edges]
    """Among them is every violation in the part that was looked at."""
    share: float
    """About how much of the predicate that part is."""


class Narrowing:
    def __init__(self, view: GraphView) -> None:
        self._view = view
        self._step: dict[Term, int] = {}
        """How many of each predicate's smallest slices the server manages at once."""

    async def candidates(self, rule: Rule) -> Narrowed:
        view = self._view
        predicate = rule.head.p
        # Asking about a few entities is cheaper for the server than a join.
        if view.holds_all_of(rule) or (view.lists(predicate) and view.sizes[predicate] <= STAND_IN_FACTS):
            return Narrowed([await view.facts(predicate)], 1.0)
        if view.graph.source.pushdown:
            return await self._push_down(rule, view.graph.source.pushdown)
        facts = await view.graph.facts(predicate)
        return Narrowed([facts[first : first + FACTS_PER_PART] for first in range(0, len(facts), FACTS_PER_PART)], 1.0)

    async def _push_down(self, rule: Rule, server: Pushdown) -> Narrowed:
        """What the server does not get through is left to a sample."""
        predicate = rule.head.p
        sample = await self._view.facts(predicate)
        bounds = self._bounds(rule, sample)
        times = await self._compares_times(rule)
        slices = len(bounds) - 1
        found = [Edges()]
        done = 0
        step = self._step.get(predicate, MAX_SLICES)
        while done < slices and step and sum(map(len, found)) < MAX_CANDIDATES:
            stop = min(done + step, slices)
            try:
                found.append(await server.possible_violations(rule, bounds[done], bounds[stop], times=times))
                done = stop
                self._step[predicate] = step
            except (SourceError, UsageError):
                step = (stop - done) // SLICE_SHRINKAGE
        if done == slices:
            return Narrowed([Edges.union(found)], 1.0)
        facts = Edges.union((*found, sample))
        share = done / slices
        return Narrowed(
            [facts[first_rows(facts.s, facts.o)]], share + (1 - share) * len(sample) / self._view.sizes[predicate]
        )

    def _bounds(self, rule: Rule, sample: Edges) -> list[Term | None]:
        """Quantiles of the objects, which a server compares without reading their text, or else of the subjects."""
        values = self._view.graph.values(distinct(sample.o))
        if is_variable(rule.head.o) and 2 * values.ordered.sum() > len(values.code) >= MAX_SLICES:
            values = values[values.ordered]
            terms = self._view.graph.terms(values.code[np.argsort(values.low, kind="stable")])
        else:
            subjects = self._view.graph.terms(distinct(sample.s)) if is_variable(rule.head.s) else []
            terms = sorted(term for term in subjects if can_ask_about(term) and not is_blank(term))
        inner = dict.fromkeys(terms[len(terms) * place // MAX_SLICES] for place in range(1, MAX_SLICES) if terms)
        return [None, *inner, None]

    async def _compares_times(self, rule: Rule) -> bool:
        if not any(test.op != "!=" for test in rule.comparisons):
            return False
        evaluator, subjects, objects = await self._view.from_pairs(
            rule, await self._view.facts(rule.head.p, MEASURING_SAMPLE)
        )
        left = compared_values(evaluator, subjects, objects, rule.comparisons[0]).left
        return bool((left.sort == Sort.TIME).sum() >= left.numeric.sum())
