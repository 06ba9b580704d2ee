"""The check for links that break no rule, and yet look more like corruptions than like facts."""

import math
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from rudikpy.arrays import Floats, Ints, Mask
from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.checks.regularity import is_rare
from rudikpy.context import RunContext
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.model.cases import Cases
from rudikpy.model.reasons import reasons
from rudikpy.parallel.threads import in_threads
from rudikpy.rdf.terms import Fact, Term
from rudikpy.settings.declarations import FindingOptions

if TYPE_CHECKING:
    from rudikpy.model.plausibility import PlausibilityModel

MIN_REPORTED_CHANCE = 0.1  # Whatever the threshold, since it may strengthen another check's finding.
PROBED_LINKS = 500


class Links(Check):
    """Links between entities that the plausibility model takes to be wrong."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        model = await scope.learner.model()
        index = model.known.index
        facts = model.known.facts
        links = {p: np.flatnonzero(~index.literal[facts[p].o]) for p in scope.predicates if p in facts}
        if scope.focus and scope.focus.changed is not None:
            # Only a link that nothing else connects can be listed.
            links = {p: _lone_among(index, p, facts[p], scope.focus.changed) for p in links}
        judged = [predicate for predicate, rows in links.items() if len(rows) and model.knows(predicate)]
        oddities = await in_threads(run, "Judging links", model.oddities_of_facts, judged)
        odds = [
            model.wrong(p, scope.learner.with_reference(p, index.ids[facts[p].s], index.ids[facts[p].o], own))
            for p, own in zip(judged, oddities, strict=True)
        ]
        chances = [expit(own.max(axis=1))[links[p]] for p, own in zip(judged, odds, strict=True)]
        everything = np.sort(np.concatenate([np.empty(0), *chances]))
        faintest = min(options.min_score, MIN_REPORTED_CHANCE)
        likely = everything[everything >= faintest]
        if (doubtful := int((likely >= options.min_score).sum())) > options.limit:
            run.notes.append(f"the likeliest {options.limit:,} of {doubtful:,} doubtful links were kept (--limit)")
        least = likely[-options.limit :].min(initial=np.inf)
        if len(likely) > options.limit:
            faintest = math.ceil(100 * least) / 100

        signals: list[Signal] = []
        for predicate, own_odds, own_chances in zip(judged, odds, chances, strict=True):
            rows = links[predicate][own_chances >= least]
            signals += _signals(model, predicate, rows, own_odds[rows]) if len(rows) else ()
        few = sum(len(rows) for predicate, rows in links.items() if predicate not in judged)
        sizes = {p: scope.learner.sizes.get(p, 0) for p in judged if not scope.learner.is_whole}
        unsampled = sum(max(size - len(facts[predicate]), 0) for predicate, size in sizes.items())
        why = ["too few of their predicate to learn from"] * bool(few) + ["outside the sample"] * bool(unsampled)
        return CheckResult(
            checked=len(everything),
            signals=signals,
            by_model=True,
            gives_way=True,
            least_score=faintest if (everything < least).any() else 0,
            skipped=few + unsampled,
            unseen=unsampled,
            why="; ".join(why),
        )


def _signals(model: "PlausibilityModel", predicate: Term, rows: Ints, odds: Floats) -> Iterator[Signal]:
    cases = model.known.facts[predicate][rows]
    found = reasons(model, predicate, cases, odds.argmax(axis=1), np.zeros(len(rows), dtype=bool))
    ends = zip(model.known.index.terms(cases.s), model.known.index.terms(cases.o), strict=True)
    facts = model.known.facts[predicate]
    rate = _unconnected_rate(model.known.index, facts)
    chances = expit(odds.max(axis=1))
    # The others are ranked by the model alone, or they would come before links that it is surer of.
    is_lone = _are_unconnected(model.known.index, cases) & is_rare(rate, 1) & (odds.max(axis=1) > 0)
    for (s, o), chance, why, breaks in zip(ends, chances.tolist(), found, is_lone.tolist(), strict=True):
        kind = Kind.UNCONNECTED_LINK if breaks else Kind.ODD_LINK
        measured = Measurements(rate * len(facts), len(facts), chance=chance) if breaks else Measurements(chance=chance)
        yield Signal(kind, [(s, predicate, o)], measured, words={"reason": why.reason}, about=s, context=why.facts)


def _lone_among(index: GraphIndex, predicate: Term, links: Cases, changed: Collection[Fact]) -> Ints:
    ours = Edges.of((fact for fact in changed if fact[1] == predicate), term_ids)
    rows = np.flatnonzero(ours.links(index.ids[links.s], index.ids[links.o]) & ~index.literal[links.o])
    if not _are_unconnected(index, links[rows]).any() or not is_rare(_unconnected_rate(index, links), 1):
        return rows[:0]
    return rows


def _unconnected_rate(index: GraphIndex, links: Cases) -> float:
    return float(_are_unconnected(index, links[:: 1 + len(links) // PROBED_LINKS]).mean())


def _are_unconnected(index: GraphIndex, links: Cases) -> Mask:
    """Marks the links that are the only way between their ends, of one step or two."""
    edges = index.adjacency
    ways = np.bincount(edges.between(links.s, links.o)[0], minlength=len(links))
    for bridges in edges.bridges(links.s, links.o):
        ways[bridges.pair] += 1
    found: Mask = ways == 1
    return found
