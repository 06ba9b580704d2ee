"""How the checks score an exception to a regularity, and put faults with one cause into one finding."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, zip_longest

from rudikpy.evidence.finding import Anomaly, Clash
from rudikpy.rdf.terms import Fact, Term

# The values below are all by judgement.

# Like faults from which they are taken to have one cause.
ONE_CAUSE = 3
# The same for conflicts, each of which takes longer to read.
MANY_CONFLICTS = 11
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
    *,
    safe: bool = False,
) -> Iterator[Anomaly]:
    """One anomaly for each fact, or one for all if they are many. Those that have a fix stand apart from the rest."""
    fixes = fixes or {}
    fixable = [fact for fact in facts if fact in fixes]
    if 0 < len(fixable) < len(facts):
        yield from by_cause(fixable, score, message, f"{cause} with a fix", fixes, context, safe=safe)
        yield from by_cause([fact for fact in facts if fact not in fixes], score, message, cause, None, context)
        return
    like = partial(Anomaly, score=score, message=message, context=context, safe=safe and bool(fixable))
    if len(facts) < ONE_CAUSE:
        for fact in facts:
            yield like(about=fact[0], facts=[fact], fix=[fixes[fact]] if fixable else [])
        return
    of_predicate: dict[str, list[Fact]] = {}
    for fact in sorted(facts):
        of_predicate.setdefault(fact[1], []).append(fact)
    # Each predicate shows among the first.
    mixed = list(filter(None, chain.from_iterable(zip_longest(*of_predicate.values()))))
    yield like(facts=mixed, fix=[fixes[fact] for fact in mixed] if fixable else [], cause=cause)


def conflicts(clashes: Sequence[Clash], message: str, cause: str, score: float = CERTAIN) -> Iterator[Anomaly]:
    """One anomaly for each entity's conflicts. Very many have one cause, which may be the axiom itself."""
    of_entity: dict[str, list[Clash]] = {}
    for clash in clashes:
        of_entity.setdefault(clash.facts[0][0], []).append(clash)
    if len(of_entity) >= MANY_CONFLICTS:
        yield of_clashes(clashes, score=score, message=message, cause=cause)
    else:
        yield from (of_clashes(own, score=score, message=message, about=entity) for entity, own in of_entity.items())


def of_clashes(
    clashes: Sequence[Clash], *, score: float, message: str, cause: str = "", about: Term | None = None
) -> Anomaly:
    facts = list(dict.fromkeys(fact for clash in clashes for fact in clash.facts))
    return Anomaly(score=score, message=message, about=about, facts=facts, clashes=clashes, cause=cause)
