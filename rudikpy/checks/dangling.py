"""The check for links to entities of the graph's own that it says nothing about."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.protocol import CheckResult, CheckScope
from rudikpy.context import RunContext
from rudikpy.evidence.signal import Kind, Measurements, Signal
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term, around_name, name_of
from rudikpy.settings.declarations import FindingOptions

MIN_DESCRIBED_SHARE = 0.6  # From here, a namespace is the graph's own.
MIN_OBJECTS = 10
MIN_EXCERPT_PREDICATES = 12  # If so many have dangling links, the graph is an excerpt.
_NUMBERED = re.compile(r"([A-Z]{2}[A-Za-z]*_)\d+")


class Dangling(ProfileCheck):
    """References to entities that are not described, unless they plainly lead outside the graph."""

    nothing = "there are no links"

    def examines(self, profile: GraphProfile, predicate: Term) -> bool:
        return predicate != profile.type_predicate and not profile.has_values(predicate)

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        profile = await scope.profiler.profile()
        links = sum(profile.sizes[p] for p in profile.predicates if self.examines(profile, p))
        if not profile.is_whole:
            return CheckResult(checked=0, skipped=links, why="it needs the whole graph")
        if 2 * (profile.introduced & profile.is_read).sum() < (profile.described & profile.is_read).sum():
            return CheckResult(
                checked=0, skipped=links, why="most entities have no class and no name, so a bare one is usual"
            )
        return await super().run(scope, options, run)

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
        index = profile.index
        entities = np.flatnonzero(~index.literal & ~profile.blank & (profile.is_read | profile.described))
        spaces = [_namespace(profile.terms[code]) for code in entities.tolist()]
        sizes = Counter(spaces)
        known = Counter(space for space, code in zip(spaces, entities, strict=True) if profile.described[code])
        own = np.zeros(index.node_count, dtype=bool)
        own[entities] = [known[space] >= max(MIN_DESCRIBED_SHARE * sizes[space], MIN_OBJECTS) for space in spaces]
        own[[code for code in map(index.code, index.predicates) if code >= 0]] = False
        own[profile.objects(profile.type_predicate)] = False
        reported = np.zeros(index.node_count, dtype=bool)
        links = [p for p in index.predicates if len(index[p]) and self.examines(profile, p)]
        found = []
        for predicate in sorted(predicates, key=lambda p: -len(index[p])):
            objects = profile.objects(predicate)
            objects = objects[own[objects]]
            bare = objects[~profile.described[objects]]
            if len(objects) < MIN_OBJECTS or reported[bare].all():
                continue
            reported[bare] = True
            facts = profile.facts(predicate, (own & ~profile.described)[index[predicate].o])
            meant = _near_misses(index.terms(bare[:100]), index.terms(objects[profile.described[objects]]))
            fixes = {f: (*f[:2], meant[f[2]]) for f in facts if f[2] in meant}
            signal = Signal(
                Kind.DANGLING, facts, Measurements(len(bare), len(objects)), fixes=fixes, each=True, cause=predicate
            )
            if len(bare) == len(objects):
                # The predicate is then the exception, among those that lead to described things.
                measured = Measurements(1, 1 + sum(profile.described[profile.objects(p)].mean() > 0.5 for p in links))
                signal = replace(signal, kind=Kind.ALL_DANGLING, measured=measured, words={"objects": len(bare)})
            found.append(signal)
        if len(found) < MIN_EXCERPT_PREDICATES:
            yield from found
        else:
            facts = [fact for signal in found for fact in signal.facts]
            yield Signal(Kind.EXCERPT, facts, Measurements(len(found), len(predicates)), each=True, cause="excerpt")


def _namespace(term: Term) -> str:
    """Ontologies may share one address, and each number its terms after a prefix of its own, as in GO_0008150."""
    namespace, name, _ = around_name(term)
    return namespace + (found[1] if (found := _NUMBERED.fullmatch(name)) else "")


def _near_misses(terms: Sequence[Term], described: Sequence[Term]) -> dict[Term, Term]:
    """Only a long name that is one edit from just one other."""
    from rapidfuzz import process
    from rapidfuzz.distance import OSA

    words = (
        term for term in terms if sum(map(str.isalpha, name_of(term))) > 5 and not any(map(str.isdigit, name_of(term)))
    )
    found = {term: process.extract(term, described, scorer=OSA.distance, score_cutoff=1, limit=2) for term in words}
    return {term: near[0][0] for term, near in found.items() if len(near) == 1}
