"""The check for links that break no rule, and yet look more like corruptions than like facts."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import expit

from rudikpy.arrays import Floats, Ints
from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.checks.reporting import ONE_CAUSE
from rudikpy.context import RunContext
from rudikpy.evidence.finding import Anomaly
from rudikpy.model.reasons import is_by_count, reasons
from rudikpy.parallel.threads import in_threads
from rudikpy.rdf.terms import Fact, Term
from rudikpy.settings.declarations import FindingOptions

if TYPE_CHECKING:
    from rudikpy.model.plausibility import PlausibilityModel

# The chance from which a link is likelier wrong than not.
LIKELY = FindingOptions().least_chance
# Every link is in some doubt. From this chance it is reported, whatever the threshold, since it may strengthen another
# check's finding. By judgement.
FAINT = 0.1


class Links(Check):
    """Links between entities that the plausibility model takes to be wrong."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        model = await scope.learner.model()
        index, facts = model.known.index, model.known.facts
        links = {p: np.flatnonzero(~index.literal[facts[p].o]) for p in scope.predicates if p in facts}
        judged = [predicate for predicate, rows in links.items() if len(rows) and model.knows(predicate)]
        oddities = await in_threads(run, "Judging links", model.oddities_of_facts, judged)
        odds = [
            model.wrong(p, scope.learner.with_reference(p, index.ids[facts[p].s], index.ids[facts[p].o], own))
            for p, own in zip(judged, oddities, strict=True)
        ]
        chances = [expit(own.max(axis=1))[links[p]] for p, own in zip(judged, odds, strict=True)]
        everything = np.sort(np.concatenate([np.empty(0), *chances]))
        faintest = min(options.min_score, FAINT)
        likely = everything[everything >= faintest]
        if (doubtful := int((likely >= options.min_score).sum())) > options.limit:
            run.notes.append(f"the likeliest {options.limit:,} of {doubtful:,} doubtful links were kept (--limit)")
        least = likely[-options.limit :].min(initial=np.inf)
        if len(likely) > options.limit:
            faintest = math.ceil(100 * least) / 100

        def anomalies(n: int) -> list[Anomaly]:
            rows = links[judged[n]][chances[n] >= least]
            return list(_anomalies(model, judged[n], rows, odds[n][rows])) if len(rows) else []

        found = _allowing_for_lists([anomaly for number in range(len(judged)) for anomaly in anomalies(number)])
        few = sum(len(rows) for predicate, rows in links.items() if predicate not in judged)
        sizes = {p: scope.learner.sizes.get(p, 0) for p in judged if not scope.learner.is_whole}
        unsampled = sum(max(size - len(facts[predicate]), 0) for predicate, size in sizes.items())
        why = ["too few of their predicate to learn from"] * bool(few) + ["outside the sample"] * bool(unsampled)
        return CheckResult(
            checked=len(everything),
            anomalies=found,
            exceptions=_among_faint_doubts(found),
            by_model=True,
            gives_way=True,
            least_score=faintest if (everything < least).any() else 0,
            skipped=few + unsampled,
            unseen=unsampled,
            why="; ".join(why),
        )


def _allowing_for_lists(found: Sequence[Anomaly]) -> list[Anomaly]:
    """Wrong links give themselves away in many ways. If hardly any does but by a count, those are of true lists."""
    otherwise = sum(anomaly.score >= LIKELY and not is_by_count(anomaly.message) for anomaly in found)
    factor = min((otherwise + 1) / (ONE_CAUSE + 1), 1)
    return [replace(a, score=factor * a.score) if is_by_count(a.message) else a for a in found]


def _among_faint_doubts(found: Sequence[Anomaly]) -> set[Fact]:
    """Beside many wrong links, a faint doubt is of one more. Where most doubts are faint, they are of true oddities."""
    doubts = [anomaly for anomaly in found if anomaly.score >= FindingOptions.min_score]
    every = Counter(anomaly.facts[0][1] for anomaly in doubts)
    likely = Counter(anomaly.facts[0][1] for anomaly in doubts if anomaly.score >= LIKELY)
    return {fact for anomaly in doubts for fact in anomaly.facts if 2 * likely[fact[1]] <= every[fact[1]]}


def _anomalies(model: "PlausibilityModel", predicate: Term, rows: Ints, odds: Floats) -> Iterator[Anomaly]:
    index, cases = model.known.index, model.known.facts[predicate][rows]
    found = reasons(model, predicate, cases, odds.argmax(axis=1), np.zeros(len(rows), dtype=bool))
    ends = zip(index.terms(cases.s), index.terms(cases.o), strict=True)
    for (s, o), chance, why in zip(ends, expit(odds.max(axis=1)), found, strict=True):
        yield Anomaly(score=chance, message=why.reason, about=s, facts=[(s, predicate, o)], context=why.facts)
