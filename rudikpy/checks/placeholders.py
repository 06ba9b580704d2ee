"""The check for a word or a date that stands where the value is unknown."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from urllib.parse import unquote

import numpy as np

from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.regularity import MIN_CASES
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.profile.hints import says_nothing
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Fact, Term, text_of
from rudikpy.rdf.values import Sort

MIN_UNIQUE_SHARE = 0.7  # Of the other facts, those whose value is on no second one.
MIN_USES = 5
MIN_FREQUENCY_RATIO = 4  # To the next commonest value.
_ROUND_DATE = re.compile(r"-?\d+-(01-01|12-31)")


class Placeholders(ProfileCheck):
    """One value on many things, where nearly all others have their own."""

    def examines(self, profile: GraphProfile, predicate: Term) -> bool:
        return predicate != profile.type_predicate

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
        spikes: dict[Term, list[list[Fact]]] = defaultdict(list)
        for predicate in predicates:
            if facts := _spike(profile, predicate):
                spikes[facts[0][2]].append(facts)
        for value, own in spikes.items():
            text = unquote(text_of(value))
            sort = profile.index.values(np.array([profile.index.code(value)])).sort[0]
            # A real thing may well be common. It is not so in several unrelated roles, and has no such name.
            is_filler = (
                _ROUND_DATE.match(text) if sort == Sort.TIME else sort < Sort.NUMBER and (own[1:] or says_nothing(text))
            )
            if is_filler and text:
                facts = [fact for part in own for fact in part]
                measured = Measurements(
                    len(facts),
                    sum(len(profile.index[part[0][1]]) for part in own),
                    noise_share=1,
                    hint=int(says_nothing(text)),
                    agreement=len(own) - 1,
                )
                yield Signal(Kind.FILLER, facts, measured, words={"text": text}, each=True, cause=value)


def _spike(profile: GraphProfile, predicate: Term) -> list[Fact]:
    """The facts with the one value that stands out by its frequency, if the graph says nothing of it."""
    objects = profile.index[predicate].o
    values, counts = np.unique(objects, return_counts=True)
    if len(values) <= MIN_CASES:
        return []
    second, first = np.argsort(counts)[-2:]
    is_spike = counts[first] >= max(MIN_USES, MIN_FREQUENCY_RATIO * counts[second])
    are_others_unique = (counts == 1).sum() >= MIN_UNIQUE_SHARE * (len(objects) - counts[first])
    if not is_spike or not are_others_unique or profile.described[values[first]]:
        return []
    return profile.facts(predicate, objects == values[first])
