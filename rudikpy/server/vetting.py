"""Vetting changes at once. Each source stays open on a thread of its own, with its model."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from rudikpy.parallel.coroutines import LoopThread
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.server import models, rule_store
from rudikpy.server.database import connect
from rudikpy.server.options import ServedSource
from rudikpy.server.problems import ProblemError

MAX_WAITING = 20


class Vetter:
    def __init__(self, source: ServedSource, data_dir: Path) -> None:
        # Imported late: a server that never vets stays small.
        from rudikpy.process import import_lightgbm_alone
        from rudikpy.tasks.context import OpenSource

        import_lightgbm_alone()
        self._source = source
        self._data_dir = data_dir
        self._open = OpenSource()
        self._thread = LoopThread(self._open.close)
        self._waiting = 0

    async def vet(self, change: Json) -> Json:
        model = self._source.settings.get("model") or models.path_of(self._data_dir, self._source.name)
        if not Path(str(model)).exists():
            raise ProblemError(409, "nothing has been learned of this source yet; run an audit of all of it first")
        if self._waiting >= MAX_WAITING:
            raise ProblemError(429, f"{MAX_WAITING} changes to this source are waiting; try again when some are done")
        self._waiting += 1
        try:
            return await self._thread.run(self._vet(change, str(model)))
        finally:
            self._waiting -= 1

    async def _vet(self, change: Json, model: str) -> Json:
        from rudikpy.tasks.changes import Proposal
        from rudikpy.tasks.context import Request
        from rudikpy.tasks.vet import vet

        source = self._source
        request = Request.of("vet", source.location, {"model": model}, {"cores": 1, **source.settings})
        async with self._open.task(request) as task:
            found = await vet(task, Proposal(change.get("add", []), change.get("remove", [])), self._review())
        return found.as_json() | {"run": found.run | {"source": source.name}}

    def _review(self) -> Callable[[RuleSet], RuleSet]:
        """The model has the rules as they stood at the audit. The library says how they stand now."""
        with closing(connect(self._data_dir)) as database:
            review = rule_store.review_of(database, self._source.name)

        def as_mined(rules: RuleSet) -> RuleSet:
            measures = {key: own.copy() for key, own in rules.measures.items() if own.get("mined")}
            for own in measures.values():
                own.pop("accepted", None)
            return replace(rules, rules=[rule for rule in rules if rule.id in measures], measures=measures)

        return lambda rules: review(as_mined(rules))

    def close(self) -> None:
        self._thread.stop()
