"""What a text task works with where it reads no graph."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rudikpy.context import Progress, RunContext
from rudikpy.readers.documents import shown_name
from rudikpy.rules.ruleset import Json
from rudikpy.settings.declarations import Settings
from rudikpy.tasks.context import strategy_of
from rudikpy.tasks.ignored import find_ignored, warn_of


@dataclass(frozen=True)
class TextTask:
    settings: Settings
    run: RunContext
    warnings: Sequence[str]

    @classmethod
    def of(cls, name: str, given: Mapping[str, object], progress: Progress | None) -> "TextTask":
        settings = Settings().updated(given)
        run = RunContext(progress=progress) if progress else RunContext()
        run.budget.restart(None, settings.max_time)
        named = [key for key, value in given.items() if value is not None]
        warn_of(warnings := list(find_ignored(name, settings, strategy_of(settings), named, ()).values()))
        return cls(settings, run, warnings)

    def summary(self, source: object) -> Json:
        return self.run.summary(shown_name(source), warnings=self.warnings)
