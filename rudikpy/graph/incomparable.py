"""Counting the facts whose values a rule cannot compare, so that they do not pass as right."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from rudikpy.arrays import Ints, among, distinct
from rudikpy.context import RunContext
from rudikpy.graph.evaluator.comparisons import compared_values
from rudikpy.graph.evaluator.rule import RuleEvaluator, TooManyMatchesError
from rudikpy.graph.graph import Graph
from rudikpy.rdf.terms import Term, external, split_literal
from rudikpy.rdf.values import Sort
from rudikpy.textio.wording import counted

SAMPLED_TEXTS = 200
_LOCAL_DATE = re.compile(
    r"\d\d?[./-]\d\d?[./-]\d{4}|(\d\d?\.? )?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\w*\.?( \d\d?,?)? \d{4}",
    re.IGNORECASE,
)


class Uncompared(NamedTuple):
    predicate: Term
    facts: set[tuple[int, int]]
    example: str


def find_uncompared(evaluator: RuleEvaluator, subjects: Ints, objects: Ints, most_rows: float) -> Iterator[Uncompared]:
    """The facts for which a comparison has values, but no two that it can compare."""
    for test in evaluator.rule.comparisons:
        with suppress(TooManyMatchesError):
            pair, left, right = compared_values(evaluator, subjects, objects, test, most_rows)
            fine = (left.sort != Sort.UNREADABLE) & (right.sort != Sort.UNREADABLE)
            if test.op != "!=":
                fine = left.ordered & (left.sort == right.sort)
            if len(rows := np.flatnonzero(~among(distinct(pair[fine]), pair))):
                ends = (evaluator.index.ids[codes[pair[rows]]].tolist() for codes in (subjects, objects))
                sides = zip(test.arguments, (left.code[rows[0]], right.code[rows[0]]), strict=True)
                shown = (evaluator.index.terms([code])[0] if code >= 0 else term for term, code in sides)
                yield Uncompared(
                    evaluator.rule.head.p, set(zip(*ends, strict=True)), " with ".join(map(external, shown))
                )


class Incomparable:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._facts: dict[Term, set[tuple[int, int]]] = {}
        self._examples: dict[Term, str] = {}

    def __len__(self) -> int:
        return sum(map(len, self._facts.values()))

    def add(self, found: Iterable[Uncompared]) -> None:
        for predicate, facts, example in found:
            self._facts.setdefault(predicate, set()).update(facts)
            self._examples.setdefault(predicate, example)

    def note(self, run: RunContext) -> None:
        for predicate, facts in self._facts.items():
            run.notes.append(
                f"the values of {counted(len(facts), 'facts')} of {external(predicate)} could not be compared, "
                f"such as {self._examples[predicate]}"
            )

    async def note_unreadable(self, predicates: Iterable[Term], seed: int, run: RunContext) -> None:
        """No rule compares values that cannot be read, so these would go unmentioned."""
        for predicate in (predicate for predicate in predicates if predicate not in self._facts):
            objects = (await self._graph.sample(predicate, seed)).facts.o
            values = self._graph.values(objects)
            unreadable = objects[values.sort == Sort.UNREADABLE]
            texts = objects[(values.sort == Sort.TEXT) | (values.sort < Sort.UNREADABLE)]
            dates = [
                t
                for t in self._graph.terms(texts[:SAMPLED_TEXTS])
                if _LOCAL_DATE.fullmatch(split_literal(t)[0].strip())
            ]
            if len(unreadable):
                run.notes.append(
                    f"{len(unreadable):,} of {len(objects):,} values of {external(predicate)} cannot be read, and were "
                    f"not compared, such as {self._graph.terms(unreadable[:1])[0]}"
                )
            if 2 * len(dates) > len(texts[:SAMPLED_TEXTS]):
                run.notes.append(
                    f"{len(texts):,} values of {external(predicate)} are texts such as {dates[0]}, which were not "
                    "compared; dates are read in the form 1900-12-31"
                )
