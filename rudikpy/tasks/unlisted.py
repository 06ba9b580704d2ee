"""The note about findings that score too low to be listed, with the flags that list exactly those."""

from collections.abc import Iterable
from typing import Literal

from rudikpy.tasks.context import TaskContext
from rudikpy.textio.wording import counted


def note_unlisted(task: TaskContext, count: int, noun: str, lengths: Iterable[int], least_score: float = 0) -> None:
    """`lengths` are those that the lists would have with these findings."""
    if not count:
        return
    flags = f"--min-score {least_score:g}"
    longest = max(lengths)
    if longest > task.settings.limit:
        flags += f" --limit {longest}"
    name: Literal["suspects", "predictions"] = "predictions" if noun == "predictions" else "suspects"
    task.run.withhold(name, f"{counted(count, f'unlikely {noun}')} not listed ({flags} lists them)")
