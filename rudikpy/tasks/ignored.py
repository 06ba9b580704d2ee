"""Which of the settings that a user gave have no effect on a task."""

import warnings
from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields

from rudikpy.errors import IgnoredSettingWarning
from rudikpy.mining.strategies.protocol import Strategy
from rudikpy.settings import keywords
from rudikpy.settings.declarations import MiningOptions, Settings, flag_of

_CLAIMS_BY_RULES = keywords.CheckKeywords.__optional_keys__
_LINKS_BY_RULES = (
    keywords.SamplingKeywords.__optional_keys__
    | keywords.ModelKeywords.__optional_keys__
    | {"kappa", "aggregation", "allow", "exclude"}
)
_MINE = keywords.MineKeywords.__optional_keys__
_STRATEGIES_OWN = {entry.name for entry in fields(MiningOptions)} - {"strategy", "min_facts"} | {"cores", "scheduler"}
_AUDIT = (
    keywords.AuditKeywords.__optional_keys__ - _STRATEGIES_OWN
    | keywords.SamplingKeywords.__optional_keys__
    | {"schema"}
)
_LEARNING = _MINE - _STRATEGIES_OWN | keywords.ModelKeywords.__optional_keys__ | {"kappa", "max_pairs"}

TASKS: Mapping[str, tuple[Collection[str], bool]] = {
    "inspect": (keywords.InspectKeywords.__optional_keys__, False),
    "plan": (keywords.AllKeywords.__optional_keys__, False),
    "mine": (_MINE - _STRATEGIES_OWN, True),
    "audit": (_AUDIT, True),
    "score": (keywords.ScoreKeywords.__optional_keys__ | {"cores", "scheduler"}, False),
    "refine": (keywords.RefineKeywords.__optional_keys__, False),
    "errors": (keywords.ErrorsKeywords.__optional_keys__, False),
    "predict": (keywords.PredictKeywords.__optional_keys__, False),
    "check": (_CLAIMS_BY_RULES, False),
    "score auto": (_MINE - _STRATEGIES_OWN | keywords.ScoreKeywords.__optional_keys__, True),
    "errors auto": (_LEARNING | keywords.ErrorsKeywords.__optional_keys__, True),
    "predict auto": (_LEARNING | keywords.PredictKeywords.__optional_keys__, True),
    "check auto": (_LEARNING | _CLAIMS_BY_RULES, True),
    "completeness": (keywords.CompletenessKeywords.__optional_keys__, False),
    "keys": (keywords.KeysKeywords.__optional_keys__, False),
    "link": (keywords.LinkKeywords.__optional_keys__, False),
    "align": (keywords.AlignKeywords.__optional_keys__, False),
    "translate": (keywords.ScoreKeywords.__optional_keys__, False),
    "text canonicalize": (keywords.PhraseKeywords.__optional_keys__, False),
    "text families": (keywords.WordKeywords.__optional_keys__, False),
    "text match": (keywords.MatchKeywords.__optional_keys__, False),
    "text teach": (keywords.TeachKeywords.__optional_keys__, False),
    "text train": (keywords.TrainKeywords.__optional_keys__, False),
    "export": (keywords.SourceKeywords.__optional_keys__, False),
    "evaluate links": (_LEARNING, True),
    "evaluate links with rules": (_LINKS_BY_RULES, False),
    "evaluate links with a strategy": (_MINE - _STRATEGIES_OWN | _LINKS_BY_RULES, True),
    "evaluate claims": (_LEARNING | _CLAIMS_BY_RULES, True),
    "evaluate claims with rules": (_CLAIMS_BY_RULES, False),
    "evaluate claims with a strategy": (_MINE - _STRATEGIES_OWN | _CLAIMS_BY_RULES, True),
}
"""The settings that each task heeds itself, and whether it also mines, and so heeds those of its strategy."""


def ignored(
    task: str, settings: Settings, strategy: Strategy, given: Collection[str], standing: Collection[str]
) -> dict[str, str]:
    """Return a warning for each setting that has no effect, by its name.

    `standing` settings were given for many tasks, so it is no news that one of the tasks has no use for them.
    """
    own, mines = TASKS[task]
    heeded = set(own)
    if mines:
        heeded |= {*strategy.heeds(settings), "cores", "scheduler"}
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
