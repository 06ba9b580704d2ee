"""What kind of thing each end of a predicate is, and which claims have another kind there."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from enum import Enum
from typing import NamedTuple

from rudikpy.arrays import Ints, distinct, ints
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.graph.ids import literal_ids
from rudikpy.graph.types import types_of
from rudikpy.rdf.standards import is_well_formed
from rudikpy.rdf.terms import Fact, Term, iri, is_literal, name_of, split_literal
from rudikpy.rdf.values import EDTF, NUMBER, Sort, value_of

MAX_ERROR_RATE = 0.05
SAMPLED_ENTITIES = 1000
MAX_NOVELTY = 0.1  # The chance of a new class, up to which a predicate's side counts as settled.
MAX_SMALL_CLASS = 2  # So few members may all be absent from a predicate by chance.


class ObjectKind(Enum):
    ENTITY = "an entity"
    DATE = "a date"
    NUMBER = "a number"
    TEXT = "a text"
    UNREADABLE = "unreadable"

    @classmethod
    def of(cls, sort: int) -> "ObjectKind":
        named = {Sort.ENTITY: cls.ENTITY, Sort.TIME: cls.DATE, Sort.UNREADABLE: cls.UNREADABLE}
        return next((kind for own, kind in named.items() if own == sort), cls.NUMBER if sort > Sort.TEXT else cls.TEXT)


class Misfit(NamedTuple):
    """An end of a claim that is of the wrong kind."""

    chance: float
    """That a true claim has such an end."""
    reason: str
    facts: tuple[Fact, ...] = ()


def usual_kinds(graph: Graph, objects: Ints) -> list[ObjectKind]:
    """Those that are too common to be errors, the commonest first."""
    counts = Counter(map(ObjectKind.of, graph.values(objects).sort.tolist()))
    del counts[ObjectKind.UNREADABLE]
    return [kind for kind, count in counts.most_common() if count > MAX_ERROR_RATE * counts.total()]


async def misfits(
    graph: Graph, predicate: Term, claims: Collection[Fact], unread: Collection[Term]
) -> dict[Fact, Misfit]:
    """The claims are all of one predicate. Nothing is known of the kind of an object that was left `unread`."""
    facts = (await graph.sample(predicate)).facts
    asked = Edges.of(claims, graph.ids)
    found: dict[Fact, Misfit] = {}
    # Anything may have a class, a label or a comment.
    if predicate != graph.type_predicate and graph.admits_in_body(predicate):
        for side, usual, ends in ((0, facts.s, asked.s), (2, facts.o, asked.o)):
            strangers = await _of_other_classes(graph, predicate, "object" if side else "subject", usual, ends)
            found |= {claim: strangers[claim[side]] for claim in claims if claim[side] in strangers}
    kinds = usual_kinds(graph, facts.o)
    for claim in claims:
        if claim[2] not in unread and (reason := _wrong_kind(claim, kinds)):
            found[claim] = Misfit(0.0, reason)
    return found


def _wrong_kind(claim: Fact, usual: Collection[ObjectKind]) -> str:
    """Why the object cannot be one of the predicate's, or nothing if it can."""
    _, predicate, target = claim
    kind = ObjectKind.of(value_of(target).sort)
    possible = {kind}
    if is_literal(target):
        lexical, datatype, _ = split_literal(target)
        if datatype.startswith(EDTF):
            # An interval with an open end is a date, though it cannot be compared.
            possible = {ObjectKind.DATE}
        elif kind is ObjectKind.UNREADABLE or (kind is ObjectKind.TEXT and not is_well_formed(lexical, datatype)):
            return f"{lexical} is not a real {name_of(iri(datatype)) if datatype else 'date'}."
        if not datatype:
            # "1984" may be a title, and "01234" a postcode among numeric ones.
            possible |= {ObjectKind.TEXT, ObjectKind.NUMBER} if NUMBER.fullmatch(lexical) else {ObjectKind.TEXT}
    if not usual or possible.intersection(usual):
        return ""
    return f"Its object is {kind.value}, but {name_of(predicate)} takes {' or '.join(own.value for own in usual)}."


async def _of_other_classes(graph: Graph, predicate: Term, role: str, usual: Ints, asked: Ints) -> dict[Term, Misfit]:
    """The `asked` entities whose classes are common in the graph, but all but absent from the `usual` ends."""
    strangers = await _classes(graph, asked)
    # Ids are hashes, so the first are a fair sample. They clear most claims at little cost.
    for nodes in (distinct(usual)[:SAMPLED_ENTITIES], distinct(usual)):
        if not strangers:
            return {}
        peers = await _classes(graph, nodes)
        typed = [peers[node] for node in usual.tolist() if node in peers]
        uses = Counter(kind for kinds in typed for kind in kinds)
        # Good and Turing: the next fact is as likely to bring a new class as any one so far was to be alone in its own.
        lone = sum(all(uses[kind] == 1 for kind in kinds) for kinds in typed)
        chance = (lone + 1) / (len(typed) + 2)
        # A lone fact is no precedent. It may be an error, or the claim itself.
        strangers = {node: kinds for node, kinds in strangers.items() if all(uses[kind] <= 1 for kind in kinds)}
    if not strangers or chance > MAX_NOVELTY:
        return {}
    classes = ints(set[int]().union(*strangers.values()))
    members = await graph.neighbourhoods(classes, incoming=True, cap=MAX_SMALL_CLASS, along=graph.type_predicate)
    found = {}
    for node, kinds in strangers.items():
        if kinds.intersection(members.unknown.tolist()):
            entity, *own = graph.terms(ints([node, *sorted(kinds)]))
            named = " and ".join(sorted(map(name_of, own)))
            reason = f"Its {role} is of the class {named}, unlike the other {role}s of {name_of(predicate)}."
            found[entity] = Misfit(chance, reason, tuple((entity, graph.type_predicate, kind) for kind in own))
    return found


async def _classes(graph: Graph, nodes: Ints) -> Mapping[int, set[int]]:
    types = await types_of(graph, nodes[~literal_ids(nodes)])
    found = defaultdict[int, set[int]](set)
    for node, kind in zip(types.s.tolist(), types.o.tolist(), strict=True):
        found[node].add(kind)
    return found
