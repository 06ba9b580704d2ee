"""Keeping a graph's rules and link model in the cache, until enough of it has changed to learn them again."""

import json
import secrets
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import fields, replace
from pathlib import Path

from rudikpy.errors import InputError
from rudikpy.graph.sketch import PredicateSketch, Sketch, changed_facts
from rudikpy.model import storage
from rudikpy.rdf.terms import external
from rudikpy.settings.declarations import MiningOptions, ScoringOptions, Settings
from rudikpy.tasks.context import TaskContext

MAX_CHANGED_SHARE = 0.02
MAX_CHANGED_SHARE_OF_A_PREDICATE = 0.25  # Of one that is large enough to be mined.
_MODEL = "model.npz"
_SKETCH = "sketch.json"
_OF_LEARNING = sorted(
    {entry.name for options in (MiningOptions, ScoringOptions) for entry in fields(options)}
    # Its default follows a file's size, and a run that it cuts short is not kept.
    - {"max_facts"}
    | {"allow", "exclude", "type_predicate", "preset"}
)
# Their files may change unseen.
_FROM_FILES = ("true_examples", "false_examples", "vectors", "schema")


def can_keep(settings: Settings) -> bool:
    return not any(getattr(settings, name) for name in ("model", "save_model", *_FROM_FILES))


@asynccontextmanager
async def keeping(task: TaskContext, names: Sequence[str] = ()) -> AsyncIterator[TaskContext]:
    """Yield the task with the kept `model`, or else with a `save_model` that is kept if the run is whole."""
    settings = task.settings
    sketch = await _sketch(task)
    with task.connection.lasting_folder(names, *(getattr(settings, name) for name in _OF_LEARNING)) as folder:
        earlier = _kept_sketch(folder) if can_keep(settings) else None
        if earlier and not (why := _why_learn_again(earlier, sketch, settings.min_facts)):
            share = _changed_share(earlier, sketch)
            since = f"about {share:.2%} of the facts have" if share else "the facts have not"
            task.run.notes.append(f"the rules and the model were kept, as {since} changed (--refresh learns again)")
            yield replace(task, settings=replace(settings, model=str(folder / _MODEL)))
            return
        task.run.notes.append(f"the rules and the model were learned{f' again, as {why}' if earlier else ''}")
        draft = folder / secrets.token_hex(8)
        try:
            yield replace(task, settings=replace(settings, save_model=str(draft)))
            if draft.exists() and not task.run.missing and can_keep(settings):
                (folder / _SKETCH).unlink(missing_ok=True)
                draft.replace(folder / _MODEL)
                # A disk that is full costs only the next run's time.
                with suppress(OSError):
                    (folder / _SKETCH).write_text(json.dumps(sketch), encoding="utf-8")
        finally:
            draft.unlink(missing_ok=True)


async def _sketch(task: TaskContext) -> Sketch:
    """Where reading all facts would take requests, their counts must do."""
    sizes = await task.graph.predicates()
    if task.asks_an_endpoint:
        return {predicate: PredicateSketch(size) for predicate, size in sizes.items()}

    async def take() -> Sketch:
        return {predicate: PredicateSketch.of(await task.graph.facts(predicate)) for predicate in sizes}

    return {p: PredicateSketch(*own) for p, own in (await task.connection.answers.remember("sketch", take)).items()}


def _kept_sketch(folder: Path) -> Sketch | None:
    """None if nothing is kept, or if it is damaged."""
    try:
        sketch = {p: PredicateSketch(*own) for p, own in json.loads((folder / _SKETCH).read_bytes()).items()}
        storage.load(str(folder / _MODEL))
    except (OSError, ValueError, TypeError, AttributeError, InputError):
        return None
    return sketch


def _changed_share(old: Sketch, new: Sketch) -> float:
    return sum(changed_facts(old, new).values()) / max(sum(own.size for own in old.values()), 1)


def _why_learn_again(old: Sketch, new: Sketch, min_facts: int) -> str:
    if (share := _changed_share(old, new)) > MAX_CHANGED_SHARE:
        return f"about {share:.0%} of the facts have changed"
    for predicate, changed in sorted(changed_facts(old, new).items()):
        size = max(own[predicate].size for own in (old, new) if predicate in own)
        if size >= min_facts and changed > MAX_CHANGED_SHARE_OF_A_PREDICATE * size:
            return f"much of {external(predicate)} has changed"
    return ""
