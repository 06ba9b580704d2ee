"""Which of the settings that a user gave have no effect on a task."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields

from rudikpy.errors import IgnoredSettingWarning
from rudikpy.mining.strategies.protocol import Strategy
from rudikpy.settings.declarations import (
    DECLARATIONS,
    CacheOptions,
    EndpointOptions,
    MiningOptions,
    ReadingOptions,
    RefiningOptions,
    SamplingOptions,
    ScoringOptions,
    Settings,
    WorkerOptions,
    flag_of,
)


def _names(*options: type) -> set[str]:
    return {entry.name for group in options for entry in fields(group)}


_BODIES = {"allow", "exclude"}
_SOURCE = _names(ReadingOptions, EndpointOptions, CacheOptions) - _BODIES
_SAMPLING = _SOURCE | _names(SamplingOptions)
_SCORING = _SOURCE | _names(ScoringOptions)
_WORKERS = _names(WorkerOptions)
_STRATEGIES_OWN = _names(MiningOptions) - {"strategy", "min_facts"} | _WORKERS
_MINING = _SOURCE | _BODIES | {"strategy", "min_facts"}
_MODEL = _SAMPLING | _BODIES | {"model", "save_model", "encoder"}
_LEARNING = _MINING | _MODEL | _SCORING
_ERRORS = _MODEL | {"min_score", "weights", "limit"}
_PREDICTING = _ERRORS | _SCORING | {"complete_labels", "aggregation"}
_CLAIMS = _MODEL | {"max_degree", "kappa", "reasoner", "weights"}
_LINKS = _MODEL | {"kappa", "aggregation"}
_ALIGNING = _SOURCE | {"max_facts", "compare_iris"}
_ENCODING = {"encoder", "cores"}

TASKS: Mapping[str, tuple[Collection[str], bool]] = {
    "inspect": (_SOURCE | _BODIES, False),
    "plan": (DECLARATIONS.keys(), False),
    "mine": (_MINING, True),
    "audit": (_MINING | _PREDICTING | _ALIGNING | {"schema", "baseline", "ignore", "check", "skip_check"}, True),
    "vet": ((_LEARNING | _ERRORS) - {"save_model"} | {"ignore", "schema", "check", "skip_check"}, True),
    "score": (_SCORING | _WORKERS, False),
    "refine": (_SOURCE | _BODIES | _names(RefiningOptions), False),
    "errors": (_ERRORS | {"ignore"}, False),
    "predict": (_PREDICTING, False),
    "check": (_CLAIMS, False),
    "score auto": (_MINING | _SCORING, True),
    "errors auto": (_LEARNING | _ERRORS | {"ignore"}, True),
    "predict auto": (_LEARNING | _PREDICTING, True),
    "check auto": (_LEARNING | _CLAIMS, True),
    "completeness": (_SAMPLING | _BODIES | {"complete_labels", "min_facts"}, False),
    "keys": (_SOURCE | {"max_facts", "exceptions"}, False),
    "link": (_ALIGNING | {"min_score"}, False),
    "align": (_ALIGNING, False),
    "translate": (_SCORING, False),
    "text canonicalize": ({"language", "encoding", "lenient", "columns", "sheet"}, False),
    "text families": ({"language", "encoding"}, False),
    "text match": (_SOURCE | _ENCODING | {"max_facts"}, False),
    "text teach": (_ENCODING | {"encoding", "lenient", "seed", "max_time"}, False),
    "text train": (_SAMPLING | _BODIES | _ENCODING, False),
    "export": (_SOURCE, False),
    "evaluate links": (_LEARNING, True),
    "evaluate links with rules": (_LINKS, False),
    "evaluate links with a strategy": (_MINING | _LINKS, True),
    "evaluate claims": (_LEARNING | _CLAIMS, True),
    "evaluate claims with rules": (_CLAIMS, False),
    "evaluate claims with a strategy": (_MINING | _CLAIMS, True),
}
"""The settings that each task heeds itself, and whether it also mines, and so heeds those of its strategy."""


def find_ignored(
    task: str, settings: Settings, strategy: Strategy, given: Collection[str], standing: Collection[str]
) -> dict[str, str]:
    """Return a warning for each setting that has no effect, by its name.

    `standing` settings were given for many tasks, so it is no news that one of the tasks has no use for them.
    """
    own, mines = TASKS[task]
    heeded = set(own)
    if mines:
        heeded |= {*strategy.heeds(settings), *_WORKERS}
    # The model learns on several threads.
    heeded |= {"cores"} if "model" in own else set()
    if strategy.whole_graph and "exclude" in own:
        # It decides which predicates are left out, also where nothing is mined.
        heeded.add("strategy")
    messages = {}
    for name in dict.fromkeys([*given, *standing]):
        if name not in heeded and mines and name in _STRATEGIES_OWN:
            kinds = "" if settings.kind == "both" else f" for {settings.kind} rules"
            messages[name] = f"{name} ({flag_of(name)}) is ignored by the {settings.strategy} strategy{kinds}"
        elif name not in heeded and name in given:
            messages[name] = f"{name} ({flag_of(name)}) is ignored by {task}"
    return messages


def warn_of(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, IgnoredSettingWarning, stacklevel=1)
