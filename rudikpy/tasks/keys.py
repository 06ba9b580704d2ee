"""Finding the keys of classes, and the expressions that refer to an entity."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from rudikpy.arrays import Ints
from rudikpy.errors import BudgetError, UsageError
from rudikpy.findings.lists import FoundKeys
from rudikpy.graph.entities import spelled_like
from rudikpy.linking.expressions import expressions, peers_of
from rudikpy.linking.keys import Key, KeySearch
from rudikpy.profile.loading import whole_profile
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.names import Names
from rudikpy.rdf.terms import Term, external, parse_term
from rudikpy.rules.ruleset import Json
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import class_named

MIN_CLASS_MEMBERS = 10
SHOWN_COLLISIONS = 10


async def keys(task: TaskContext, classes: Sequence[str], entity: str | None) -> FoundKeys:
    wanted = [await class_named(task, name) for name in classes]
    profile = await whole_profile(task.graph, task.settings, task.run)
    predicates = [p for p in profile.predicates if p != profile.type_predicate]
    members = dict(_members(profile, wanted))
    if entity is not None:
        lists = {"expressions": list(_expressions(task, profile, entity, members if wanted else {}, predicates))}
    else:
        lists = {"keys": [], "non_keys": []}
        try:
            for kind, own in task.run.steps("Finding keys", members.items()):
                search = KeySearch(profile.index, own, predicates, task.settings.exceptions, task.run.budget)
                found = sorted(search.keys(), key=lambda key: (len(key.properties), -key.covered))
                lists["keys"] += [_entry(profile, kind, len(own), key, with_collisions=True) for key in found]
                lists["non_keys"] += [_entry(profile, kind, len(own), key) for key in search.non_keys()]
                if not search.is_complete:
                    task.run.missing.append(f"{external(kind or 'the graph')} has too many properties to try them all")
        except BudgetError as error:
            task.run.missing.append(f"some classes were not searched: {error}")
    entries = [entry for own in lists.values() for entry in own]
    terms = {parse_term(text) for entry in entries for text in _mentioned(entry)}
    labels = await task.graph.labels(terms)
    names = Names(terms, labels, task.settings.prefixes)
    for entry in entries:
        parts = entry.get("conditions") or [{"path": [p]} for p in entry["properties"]]
        entry["text"] = ", ".join(_text(part, names) for part in parts)
    return FoundKeys(
        lists, labels={external(term): label for term, label in sorted(labels.items())}, run=task.summary()
    )


def _members(profile: GraphProfile, wanted: Sequence[Term]) -> Iterator[tuple[Term | None, Ints]]:
    """The largest class first. A graph without classes is one."""
    types = profile.index[profile.type_predicate].inverse
    codes = np.array([profile.index.code(kind) for kind in wanted], dtype=np.int64) if wanted else types.subjects
    starts, counts = types.extents(codes)
    rows = [row for row in np.argsort(-counts, kind="stable").tolist() if wanted or counts[row] >= MIN_CLASS_MEMBERS]
    yield from ((profile.terms[codes[row]], types.o[starts[row] : starts[row] + counts[row]]) for row in rows)
    if not rows:
        yield None, np.flatnonzero(profile.described)


def _entry(profile: GraphProfile, kind: Term | None, size: int, key: Key, *, with_collisions: bool = False) -> Json:
    entry: Json = {"class": kind and external(kind), "properties": [*map(external, key.properties)], "entities": size}
    entry |= {"coverage": round(key.covered / size, 4), "exceptions": key.collisions.exceptions()}
    if with_collisions:
        groups = islice(key.collisions.members(), SHOWN_COLLISIONS)
        entry["collisions"] = [[external(profile.terms[node]) for node in own[:SHOWN_COLLISIONS]] for own in groups]
    return entry


def _expressions(
    task: TaskContext, profile: GraphProfile, name: str, members: dict[Term | None, Ints], predicates: Sequence[Term]
) -> Iterator[Json]:
    described = profile.index.ids[np.flatnonzero(profile.described)]
    [term] = spelled_like(task.graph, [task.graph.catalogue.spelled_out(name) or parse_term(name.strip())], described)
    if (node := profile.index.code(term)) < 0 or not profile.described[node]:
        raise UsageError(f"the source says nothing about {name}")
    own_class = profile.terms[profile.class_of[node]] if profile.class_of[node] >= 0 else None
    for kind, peers in (members or {own_class: peers_of(profile, node)}).items():
        if node not in peers:
            raise UsageError(f"{name} is not of the class {external(str(kind))}")
        found = expressions(profile, node, peers, predicates)
        if not found:
            task.run.notes.append(f"no few facts tell {name} from all the others")
        for expression in found:
            conditions = [{"path": [*map(external, path)], "value": external(value)} for path, value in expression]
            yield {"entity": external(term), "class": kind and external(kind), "conditions": conditions}


def _mentioned(entry: Json) -> Iterator[str]:
    yield from filter(None, (entry["class"], entry.get("entity"), *entry.get("properties", ())))
    yield from (text for group in entry.get("collisions", ()) for text in group)
    yield from (text for part in entry.get("conditions", ()) for text in (*part["path"], part["value"]))


def _text(part: Json, names: Names) -> str:
    path = "/".join(names.short(parse_term(step)) for step in part["path"])
    return f"{path} {names.short(parse_term(part['value']))}" if "value" in part else path
