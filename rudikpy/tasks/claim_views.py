"""Asking the model, and an audit's checks, about claims. Neither sees a claim through what another brought in."""

from dataclasses import replace

import numpy as np

from rudikpy.arrays import Mask, ints
from rudikpy.checks.protocol import CheckScope
from rudikpy.evidence.finding import MODEL, Anomaly, Evidence
from rudikpy.graph.edges import Edges
from rudikpy.model.plausibility import PlausibilityModel
from rudikpy.model.ranking.answers import Answerer
from rudikpy.model.ranking.new_links import MAX_USUAL_ANSWERS
from rudikpy.rdf.terms import Fact, Term
from rudikpy.registry import CHECKS
from rudikpy.scoring.claim_views import views_of
from rudikpy.scoring.claims import View
from rudikpy.tasks.checking import run_checks
from rudikpy.tasks.claim_scopes import ClaimScope
from rudikpy.tasks.context import TaskContext


class ScopeViews:
    def __init__(self, task: TaskContext, scope: ClaimScope, model: PlausibilityModel, *, is_learned: bool) -> None:
        self._task = task
        self._scope = scope
        self._learner = scope.learner
        self._model = model
        self._is_learned = is_learned
        self._audited: dict[Fact, View] | None = None

    @classmethod
    async def of(cls, task: TaskContext, scope: ClaimScope, *, is_learned: bool) -> "ScopeViews":
        """Unless the rules are learned, a verdict must rest on one of them, and the model only gives the chance."""
        model = await scope.learner.widened(await scope.learner.model(), Edges())
        return cls(task, scope, model, is_learned=is_learned)

    async def audited(self) -> dict[Fact, View]:
        """What the checks of an audit say against the scope's facts."""
        if self._audited is None:
            self._audited = await self._audit() if self._is_learned else {}
        return self._audited

    async def _audit(self) -> dict[Fact, View]:
        aside = replace(self._task, run=replace(self._task.run, notes=[]))
        scope = CheckScope.of(self._learner, self._scope.predicates, aside.settings, aside.run)
        audited = {}
        for fact, doubt in (await run_checks(aside, CHECKS, scope)).doubts().items():
            if isinstance(doubt, Anomaly):
                reason = Evidence(MODEL, tuple(doubt.context), reason=doubt.message)
            else:
                reason = Evidence(MODEL, doubt.evidence[0].facts, reason="It is the likeliest error in a conflict.")
            audited[fact] = View(1 - doubt.score, reason)
        return audited

    async def views(self, predicate: Term, claims: Edges, is_new_link: Mask, opposed: Mask) -> list[View | None]:
        """A link that the graph lacks is also ranked among other answers. A sure rule is `opposed` to some claims."""
        model = self._model
        found: list[View | None] = [None] * len(claims)
        if not model.knows(predicate):
            return found
        answerer = await self._answerer(predicate) if self._is_learned and is_new_link.any() else None

        def ask(asked: PlausibilityModel, rows: Mask, ranking: Answerer | None) -> None:
            views = views_of(asked, predicate, claims[rows], ranking, opposed[rows], with_reasons=self._is_learned)
            for row, view in zip(np.flatnonzero(rows).tolist(), views, strict=True):
                found[row] = view

        if self._learner.is_whole:
            index = model.known.index
            is_indexed = (index.codes(claims.s) >= 0) & (index.codes(claims.o) >= 0)
            if is_indexed.any():
                ask(model, is_indexed, answerer)
            if model.names and not is_indexed.all():
                # Only names say anything of an entity without facts, and they see no other entity's.
                ask(await self._learner.widened(model, claims[~is_indexed]), ~is_indexed, None)
            return found
        # The model has only a sample, to which each claim adds its own surroundings. One fetch caches them all.
        await self._learner.surroundings(claims)
        for row in self._task.run.steps("Checking", range(len(claims))):
            alone = np.arange(len(claims)) == row
            wider = await self._learner.widened(model, claims[alone])
            ask(wider, alone, await answerer.moved_to(wider) if answerer and is_new_link[row] else None)
        return found

    async def _answerer(self, predicate: Term) -> Answerer:
        """Predicates that are learned together share their effort and their weights, so each is learned alone."""
        answerer = Answerer(self._model, self._task.settings, self._task.run)
        await answerer.learn(ints([self._model.known.head(predicate)]), MAX_USUAL_ANSWERS)
        return answerer
