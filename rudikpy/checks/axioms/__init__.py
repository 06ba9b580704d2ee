"""The check for facts that break the graph's own axioms, from the source or `--schema`, or the conditions of SKOS."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations

from rudikpy.checks.axioms.skos import broken_conditions
from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.evidence.finding import Absence, Clash
from rudikpy.evidence.signal import MIN_GROUP_SIZE, Kind, Measurements, Signal, facts_in
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import RDF, RDFS, XSD, Fact, Term, iri, is_literal, name_of, split_literal
from rudikpy.rdf.values import NUMBER_TYPES, value_of

MAX_BREACH_RATE = 0.05  # Past it, the axiom itself is doubted.
_OWL = WELL_KNOWN["owl"]
_ANYTHING = {iri(name) for name in (_OWL + "Thing", _OWL + "NamedIndividual", RDFS + "Resource", RDFS + "Literal")}
_MOST = ("maxCardinality", "cardinality")


class Schema:
    """The axioms that the source and `--schema` state."""

    def __init__(self, profile: GraphProfile) -> None:
        self._profile = profile
        self.pairs = cache(self._pairs)
        self.lineage = cache(self._lineage)
        self.classes: dict[Term, set[Term]] = defaultdict(set)
        for s, _, o in profile.facts(profile.type_predicate):
            self.classes[s] |= self.lineage(o) - _ANYTHING
        disjoint = self.pairs(_OWL + "disjointWith")
        self.disjoint = {frozenset((s, o)) for s, others in disjoint.items() for o in others}

    def _pairs(self, name: str) -> dict[Term, set[Term]]:
        found: dict[Term, set[Term]] = {}
        for s, _, o in (*self._profile.facts(iri(name)), *(f for f in self._profile.schema if f[1] == iri(name))):
            found.setdefault(s, set()).add(o)
        return found

    def _lineage(self, kind: Term) -> frozenset[Term]:
        found = {kind}
        waiting = [kind]
        above = self.pairs(RDFS + "subClassOf")
        equal = self.pairs(_OWL + "equivalentClass")
        while waiting:
            here = waiting.pop()
            new = {*above.get(here, ()), *equal.get(here, ()), *(s for s, own in equal.items() if here in own)} - found
            found |= new
            waiting += new
        return frozenset(found)

    def declares(self, predicate: Term, what: str) -> bool:
        return iri(_OWL + what) in self.pairs(RDF + "type").get(predicate, ())

    def members(self, kind: Term) -> set[Term]:
        """The classes of a union, or the class itself."""
        cells = list(self.pairs(_OWL + "unionOf").get(kind, ()))
        found: set[Term] = set()
        for cell in cells:
            found |= self.pairs(RDF + "first").get(cell, set())
            cells += self.pairs(RDF + "rest").get(cell, set()) - set(cells)
        return found or {kind}


class Axioms(ProfileCheck):
    """Domains, ranges, disjointness, functionality, cardinality, asymmetry, and the integrity conditions of SKOS."""

    nothing = "there are no axioms; --schema can give them"

    def examined(self, profile: GraphProfile, predicates: Sequence[Term]) -> Sequence[Term]:
        stating = (f"<{RDFS}domain", f"<{RDFS}range", f"<{_OWL}disjointWith", f"<{_OWL}onProperty")
        if profile.schema or any(p.startswith(stating) for p in profile.index.predicates):
            return predicates
        return super().examined(profile, predicates)

    def examines(self, profile: GraphProfile, predicate: Term) -> bool:
        return predicate.startswith(WELL_KNOWN["skos"], 1) or profile.index.code(predicate) >= 0

    def signals(self, profile: GraphProfile, predicates: Sequence[Term]) -> Iterator[Signal]:
        if not predicates:
            return
        schema = Schema(profile)
        yield from broken_conditions(profile, predicates)
        for predicate in predicates:
            facts = profile.facts(predicate)
            for end, axiom in ((0, "domain"), (2, "range")):
                for kind in sorted(schema.pairs(RDFS + axiom).get(predicate, set()) - _ANYTHING):
                    yield from _outside(schema, facts, end, axiom, kind)
            yield from _properties(profile, schema, predicate, facts)
            yield from _restrictions(schema, predicate, facts, is_listed=predicate in profile.listed)
        if profile.type_predicate in predicates and schema.disjoint:
            yield from _in_disjoint_classes(profile, schema)


def _outside(schema: Schema, facts: Sequence[Fact], end: int, axiom: str, kind: Term) -> Iterator[Signal]:
    allowed = schema.members(kind)
    classes = " or ".join(sorted(map(name_of, allowed)))
    words = {"axiom": axiom, "classes": classes, "end": "subject" if end == 0 else "object"}
    cause = f"{axiom} {facts[0][1]} {kind}"
    if kind.startswith(XSD, 1):
        # Any number will do for another, and a text with a language for a string.
        fitting = NUMBER_TYPES if kind[1:-1] in NUMBER_TYPES else {kind[1:-1]}
        odd = [f for f in facts if not is_literal(f[2]) or (split_literal(f[2])[1] or XSD + "string") not in fitting]
        yield Signal(
            Kind.OUTSIDE_DATATYPE, odd, Measurements(len(odd), len(facts)), words=words, each=True, cause=cause
        )
        return
    typed = [fact for fact in facts if schema.classes.get(fact[end])]
    odd = [fact for fact in typed if not allowed & schema.classes[fact[end]]]
    above = [schema.lineage(member) for member in allowed]
    barred = [
        fact
        for fact in odd
        if all(
            any(frozenset((own, other)) in schema.disjoint for own in schema.classes[fact[end]] for other in line)
            for line in above
        )
    ]
    yield Signal(Kind.DISJOINT_END, barred, words=words, each=True, cause=f"disjoint {cause}")
    # An entity of a wider class may yet be of this one.
    barred_set = set(barred)
    wider = frozenset[Term]().union(*above)
    odd = [fact for fact in odd if fact not in barred_set and not schema.classes[fact[end]] <= wider]
    yield Signal(Kind.OTHER_CLASS, odd, Measurements(len(odd), len(typed)), words=words, each=True, cause=cause)


def _properties(profile: GraphProfile, schema: Schema, predicate: Term, facts: Sequence[Fact]) -> Iterator[Signal]:
    for end, what, single in (0, "FunctionalProperty", "object"), (2, "InverseFunctionalProperty", "subject"):
        if schema.declares(predicate, what):
            sharing: dict[Term, dict[object, Fact]] = defaultdict(dict)
            for fact in facts:
                other = fact[2 - end]
                value = value_of(other) if is_literal(other) else None
                same = profile.twin_of[profile.index.code(other)] if value is None else value if value.low else other
                sharing[fact[end]][same] = fact
            groups = [Clash(tuple(own.values()), allowed=1) for own in sharing.values() if len(own) > 1]
            is_rare = len(groups) < max(MIN_GROUP_SIZE, MAX_BREACH_RATE * len(sharing))
            yield Signal(
                Kind.NOT_FUNCTIONAL if is_rare else Kind.SELDOM_FUNCTIONAL,
                facts_in(groups),
                Measurements(len(groups), len(sharing)),
                words={"end": single},
                each=is_rare,
                clashes=groups,
                cause=f"{what} {predicate}",
            )
    is_asymmetric = schema.declares(predicate, "AsymmetricProperty")
    stated = set(facts)
    if is_asymmetric:
        groups = [Clash.of([(s, p, o), (o, p, s)]) for s, p, o in facts if s < o and (o, p, s) in stated]
        yield Signal(Kind.NOT_ASYMMETRIC, clashes=groups, each=True, cause=f"asymmetric {predicate}")
    if is_asymmetric or schema.declares(predicate, "IrreflexiveProperty"):
        loops = [fact for fact in facts if fact[0] == fact[2]]
        yield Signal(Kind.NOT_IRREFLEXIVE, loops, each=True, cause=f"loop {predicate}")


def _restrictions(schema: Schema, predicate: Term, facts: Sequence[Fact], *, is_listed: bool) -> Iterator[Signal]:
    restrictions = [node for node, own in schema.pairs(_OWL + "onProperty").items() if predicate in own]
    counts = Counter(s for s, _, _ in facts)
    for node in sorted(restrictions):
        members = sorted(entity for entity, own in schema.classes.items() if node in own)
        for axiom in ("maxCardinality", "cardinality", "minCardinality"):
            for bound in (value_of(term).low for term in schema.pairs(_OWL + axiom).get(node, ())):
                over = {entity for entity in members if counts[entity] > bound and axiom in _MOST}
                groups = [Clash(tuple(f for f in facts if f[0] == entity), int(bound)) for entity in sorted(over)]
                words = {"bound": bound}
                yield Signal(Kind.TOO_MANY, clashes=groups, words=words, each=True, cause=f"most {node}")
                short = [entity for entity in members if counts[entity] < bound and axiom != "maxCardinality"]
                lacking = [Absence(entity, predicate, fewest=int(bound)) for entity in short]
                if lacking and is_listed:
                    measured = Measurements(len(lacking), len(members))
                    yield Signal(Kind.TOO_FEW, (), measured, words=words, absent=lacking, cause=f"least {node}")


def _in_disjoint_classes(profile: GraphProfile, schema: Schema) -> Iterator[Signal]:
    stated: dict[Term, list[Fact]] = defaultdict(list)
    for fact in profile.facts(profile.type_predicate):
        stated[fact[0]].append(fact)
    clashes: dict[tuple[Term, Term], list[Clash]] = defaultdict(list)
    involved = frozenset[Term]().union(*schema.disjoint)
    for entity, facts in stated.items():
        pairs = combinations(sorted(schema.classes[entity] & involved), 2)
        if pair := next((pair for pair in pairs if frozenset(pair) in schema.disjoint), None):
            clashes[pair].append(Clash.of(fact for fact in facts if set(pair) & schema.lineage(fact[2])))
    for (one, other), groups in clashes.items():
        words = {"one": name_of(one), "other": name_of(other)}
        yield Signal(Kind.DISJOINT_CLASSES, clashes=groups, words=words, each=True, cause=f"{one} {other}")
