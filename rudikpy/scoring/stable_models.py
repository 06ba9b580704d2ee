"""A claim's most probable stable model, under weighted rules and uncertain facts (ExpClaim: Ahmadi's thesis, ch. 6)."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rudikpy.extras import needing
from rudikpy.rdf.terms import Fact

WEIGHT_SCALE = 1000  # The solver's weights are whole numbers.
MAX_PROBABILITY = 0.999  # Certainty would weigh infinitely.


class Ground(NamedTuple):
    """A rule with its variables bound for one claim."""

    supports: bool
    confidence: float
    uncertain: tuple[Fact, ...]
    """The facts of its body that are not in the graph."""


def log_odds(chance: float) -> float:
    chance = min(max(chance, 1 - MAX_PROBABILITY), MAX_PROBABILITY)
    return math.log(chance / (1 - chance))


def _program(grounds: Sequence[Ground], chances: Mapping[Fact, float]) -> str:
    facts = {fact: number for number, fact in enumerate(sorted({fact for g in grounds for fact in g.uncertain}))}
    lines = [":- holds, fails."]
    for fact, number in facts.items():
        lines += [
            f"{{ fact({number}) }}.",
            f":~ not fact({number}). [{round(WEIGHT_SCALE * log_odds(chances[fact]))}, f{number}]",
        ]
    for number, ground in enumerate(grounds):
        head = "holds" if ground.supports else "fails"
        body = "".join(f", fact({facts[fact]})" for fact in ground.uncertain)
        # Not ExpClaim's log odds, which would reward breaking any rule that is right less than half the time.
        weight = max(round(-WEIGHT_SCALE * math.log(1 - min(ground.confidence, MAX_PROBABILITY))), 1)
        lines += [
            f"{head} :- not broken({number}){body}.",
            f"broken({number}) :- not {head}{body}.",
            f":~ broken({number}). [{weight}, r{number}]",
        ]
    return "\n".join(lines)


def verdict(grounds: Sequence[Ground], chances: Mapping[Fact, float]) -> str:
    """Return "true" or "false" if all the most probable models say so, and otherwise "undecided"."""
    with needing("reasoning", "--reasoner stable-model"):
        import clingo

    control = clingo.Control(["--opt-mode=optN", "--models=0", "--warn=none"])
    control.add("base", [], _program(grounds, chances))
    control.ground([("base", [])])
    outcomes: dict[int, set[str]] = {}
    with control.solve(yield_=True) as models:
        for model in models:
            said = (
                "true"
                if model.contains(clingo.Function("holds"))
                else "false"
                if model.contains(clingo.Function("fails"))
                else "undecided"
            )
            outcomes.setdefault(sum(model.cost), set()).add(said)
    best = outcomes[min(outcomes)]
    return best.pop() if len(best) == 1 else "undecided"
