"""Which entities an audit is about: a slice that the user names, or else as many as the budget buys."""

import os
import re
from collections import deque
from collections.abc import AsyncIterator, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from rudikpy.arrays import NONE, Ints, among, distinct, random_order
from rudikpy.errors import InputError, UsageError
from rudikpy.graph.edges import Edges
from rudikpy.graph.entities import Manners
from rudikpy.graph.extract import SUBCLASS_OF
from rudikpy.graph.graph import NO_CAP, Graph
from rudikpy.graph.ids import term_id
from rudikpy.graph.source import Entities, HeldEntities
from rudikpy.graph.types import GENERIC
from rudikpy.profile.loading import OWN_DATA
from rudikpy.rdf.terms import Term, bare_name, parse_term
from rudikpy.readers.entity_lists import read_entities
from rudikpy.sources import wikibase
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import as_names
from rudikpy.textio.opening import PathLike

ENTITIES_PER_STEP = 1000
MIN_CORE_ENTITIES = 1000  # Fewer show too few regularities, so like entities are added.
MAX_PEER_GROUPS = 3
CLASSES_PER_QUERY = 200
_ITEM = re.compile(r"(?:https?://(?:www\.)?wikidata\.org/wiki/)?([QLP]\d+)")


@dataclass(frozen=True)
class Scope:
    """The slice has the entities of all of these."""

    classes: Sequence[str] = ()
    entities: Sequence[PathLike] = ()
    """Names, and the paths of files that list some."""
    select: str | None = None

    def __bool__(self) -> bool:
        return bool(self.classes or self.entities) or self.select is not None


def scope_of(classes: str | Iterable[str], entities: PathLike | Iterable[PathLike], select: str | None) -> Scope:
    return Scope(as_names(classes), [entities] if isinstance(entities, str | os.PathLike) else list(entities), select)


async def members_of(task: TaskContext, scope: Scope) -> list[Entities]:
    graph = task.graph
    found: list[Entities] = []
    if scope.entities:
        names = [
            name
            for given in scope.entities
            for name in (read_entities(given, task.settings) if isinstance(given, os.PathLike) else [given])
        ]
        found.append(HeldEntities(await _entities(task, names)))
    if scope.select is not None:
        from rudikpy.sources.user_queries import read_query

        prefixes = dict(await graph.source.declared_prefixes()) | task.settings.prefixes
        found.append(graph.source.selected(read_query(scope.select, prefixes)))
    for name in scope.classes:
        classes = await _with_subclasses(graph, await _class(graph, name))
        packs = (classes[first : first + CLASSES_PER_QUERY] for first in range(0, len(classes), CLASSES_PER_QUERY))
        own = [graph.source.subjects(graph.type_predicate, pack) for pack in packs]
        if await size_of(own) == 0:
            raise UsageError(f"the source has no entity of the class {name}")
        found += own
    return found


async def size_of(members: Iterable[Entities]) -> int | None:
    sizes = [await own.size() for own in members]
    return None if None in sizes else sum(filter(None, sizes))


def _item(graph: Graph, name: str) -> Term | None:
    """Wikidata's editors give an item by its number, or by the address of its page."""
    found = graph.source.dictionary.wikibase and _ITEM.fullmatch(name.strip())
    return graph.catalogue.spelled_out(f"wd:{found[1]}") if found else None


async def _class(graph: Graph, name: str) -> Term:
    if item := _item(graph, name):
        return item
    declared = await graph.catalogue.expansions(name)
    return declared[0] if declared and not graph.catalogue.spelled_out(name) else await graph.catalogue.type(name)


async def _with_subclasses(graph: Graph, top: Term) -> list[Term]:
    along = wikibase.SUBCLASS_OF if graph.source.dictionary.wikibase else SUBCLASS_OF
    classes = level = graph.ids([top])
    while len(level):
        below = distinct((await graph.neighbourhoods(level, incoming=True, cap=NO_CAP, along=along)).edges.s)
        level = below[~among(classes, below)]
        classes = distinct(classes, level)
    return sorted(filter(graph.source.can_look_up, graph.terms(classes)))


async def _entities(task: TaskContext, names: Sequence[str]) -> Ints:
    """A local name is tried in the namespaces that the source's entities have most."""
    graph = task.graph
    if any(not name.strip() for name in names):
        raise InputError("the name of an entity is empty")
    readings = {}
    for name in names:
        sure = _item(graph, name) or graph.catalogue.spelled_out(name)
        readings[name] = [sure] if sure else [*await graph.catalogue.expansions(name), parse_term(name.strip())]
    if local := [name for name, own in readings.items() if bare_name(own[-1]) is not None]:
        manners = Manners(graph, await _some_entities(graph))
        readings |= {name: [*readings[name], *manners.readings(readings[name][-1])] for name in local}
    options = graph.ids([term for name in local for term in readings[name]])
    found = await graph.neighbourhoods(options, incoming=False, cap=NO_CAP, along=await graph.checked_predicates())
    described = set(found.edges.s.tolist())
    meant = [next((term for term in own if term_id(term) in described), own[0]) for own in readings.values()]
    return distinct(graph.ids(meant))


async def _some_entities(graph: Graph) -> Ints:
    typed = await graph.source.subjects(graph.type_predicate).some()
    if len(typed):
        return typed
    return distinct(NONE, *[await graph.source.subjects(p).some() for p in islice(await graph.predicates(), 1)])


async def one_after_another(members: Sequence[Entities]) -> AsyncIterator[Ints]:
    """In steps, each entity once."""
    seen = NONE
    for own in members:
        async for page in own.pages():
            new = page[~among(seen, page)]
            seen = distinct(seen, new)
            for first in range(0, len(new), ENTITIES_PER_STEP):
                yield new[first : first + ENTITIES_PER_STEP]


async def by_turns(members: Sequence[Entities]) -> AsyncIterator[Ints]:
    """The same with a step from each in turn, so that no large and dull one uses up the budget."""
    seen = NONE
    waiting = deque(one_after_another([own]) for own in members)
    while waiting:
        steps = waiting.popleft()
        if (step := await anext(steps, None)) is not None:
            waiting.append(steps)
            if len(new := step[~among(seen, step)]):
                seen = distinct(seen, new)
                yield new


async def most_promising_first(graph: Graph, named: Sequence[Term]) -> list[Entities]:
    """The subjects of the named predicates, or else all. Those of a large class have the most peers to differ from."""
    if named:
        return [graph.source.subjects(predicate) for predicate in named]
    classes = [kind for kind in (await graph.catalogue.types()).counts if term_id(kind) not in GENERIC]
    checked = await graph.checked_predicates()
    predicates = [p for p in await graph.predicates() if p != graph.type_predicate and checked.admits(p)]
    classes, predicates = (
        [term for term in own if graph.source.can_look_up(term) and not term.startswith(OWN_DATA)]
        for own in (classes, predicates)
    )
    by_class = [graph.source.subjects(graph.type_predicate, [kind]) for kind in classes]
    return [*by_class, *map(graph.source.subjects, predicates)]


async def peers_of(graph: Graph, facts: Edges, wanted: int, seed: int) -> Ints:
    """A sample of the entities like the subjects of some facts: of their classes, or else with their predicates."""
    classes = facts.o[(facts.p == term_id(graph.type_predicate)) & ~among(GENERIC, facts.o)]
    traits, counts = np.unique(classes if len(classes) else facts.p, return_counts=True)
    commonest = graph.terms(traits[np.argsort(-counts, kind="stable")[:MAX_PEER_GROUPS]])
    pages = [
        await (graph.source.subjects(graph.type_predicate, [t]) if len(classes) else graph.source.subjects(t)).some()
        for t in filter(graph.source.can_look_up, commonest)
    ]
    peers = NONE
    # What the smallest groups leave of their share goes to the others.
    for place, page in enumerate(sorted(pages, key=len)):
        new = page[~among(distinct(peers, facts.s), page)]
        peers = distinct(peers, new[random_order(seed, new)[: (wanted - len(peers)) // (len(pages) - place)]])
    return peers
