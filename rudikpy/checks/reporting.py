"""How the checks score an exception to a regularity, and put faults with one cause into one finding."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, zip_longest

from rudikpy.findings.model import LISTED_FACTS, Anomaly
from rudikpy.rdf.terms import Fact

# The values below are all by judgement.

# Like faults from which they are taken to have one cause.
ONE_CAUSE = 3
# The score of what breaks a standard.
CERTAIN = 0.97


def rarity(exceptions: float, cases: float, usual: float) -> float:
    """Near 1 if the exceptions are far rarer than the `usual` share, at which they are as likely to be meant as not."""
    return usual / (usual + (exceptions + 0.5) / (cases + 1))


def by_cause(
    facts: Sequence[Fact],
    score: float,
    message: str,
    cause: str,
    fixes: Mapping[Fact, Fact] | None = None,
    context: Sequence[Fact] = (),
) -> Iterator[Anomaly]:
    """One anomaly for each fact, or one for all if they are many."""
    fixes = fixes or {}
    if len(facts) < ONE_CAUSE:
        for fact in facts:
            fix = [fixes[fact]] if fact in fixes else []
            yield Anomaly(score=score, message=message, about=fact[0], facts=[fact], fix=fix, context=context)
        return
    of_predicate: dict[str, list[Fact]] = {}
    for fact in sorted(facts):
        of_predicate.setdefault(fact[1], []).append(fact)
    # Each predicate shows among the first.
    shown = list(filter(None, chain.from_iterable(zip_longest(*of_predicate.values()))))[:LISTED_FACTS]
    fix = [fixes[fact] for fact in shown] if all(fact in fixes for fact in shown) else []
    yield Anomaly(score=score, message=message, facts=shown, count=len(facts), fix=fix, context=context, cause=cause)


def conflicts(groups: Sequence[Sequence[Fact]], message: str, cause: str, score: float = CERTAIN) -> Iterator[Anomaly]:
    """One of each group's facts is wrong. Very many groups have one cause, which may be the axiom itself."""
    if len(groups) > LISTED_FACTS / 2:
        facts = [fact for group in groups for fact in group]
        yield Anomaly(score=score, message=message, facts=facts, cause=cause)
    else:
        yield from (Anomaly(score=score, message=message, about=group[0][0], facts=group) for group in groups)
