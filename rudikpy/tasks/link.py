"""Finding the entities that two graphs share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain

import numpy as np

from rudikpy.arrays import Floats, Ints, among, distinct
from rudikpy.errors import InputError
from rudikpy.findings.lists import EntityLinks
from rudikpy.graph.entities import spelled_like
from rudikpy.graph.ids import term_ids
from rudikpy.linking.explaining import explain_links
from rudikpy.linking.linker import Linker
from rudikpy.linking.pairs import LEFT, NO_PAIRS, RIGHT, Pairs
from rudikpy.linking.sides import SAME_AS, GraphSide
from rudikpy.profile.loading import whole_profile
from rudikpy.rdf.terms import Term, external, parse_term
from rudikpy.readers.mapping_files import MappingLike, read_mapping
from rudikpy.rules.ruleset import Json
from rudikpy.settings.declarations import Unset
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.second_graph import SecondGraph, open_second_graph
from rudikpy.tasks.stages import class_named
from rudikpy.textio.wording import counted

LINKS_PER_BLOCK = 10_000


@dataclass(frozen=True)
class LinkedGraphs:
    tasks: Sequence[TaskContext]
    linker: Linker

    async def labels(self, terms: Iterable[Term]) -> dict[str, str]:
        """Each graph is asked about its own terms. The left one's label wins."""
        wanted = sorted(set(terms))
        found: dict[Term, str] = {}
        ids = term_ids(wanted)
        for task, side in list(zip(self.tasks, self.linker.sides, strict=True))[::-1]:
            is_own = (side.index.codes(ids) >= 0) | among(np.sort(term_ids(side.index.predicates)), ids)
            found |= await task.graph.labels(wanted[row] for row in np.flatnonzero(is_own).tolist())
        return {external(term): label for term, label in sorted(found.items())}

    def entries(self, links: Pairs, chances: Floats) -> list[Json]:
        """The links as JSON."""
        left, right = (side.profile.terms for side in self.linker.sides)
        shown = cache(external)
        parts = (
            explain_links(self.linker, links[first : first + LINKS_PER_BLOCK])
            for first in range(0, len(links), LINKS_PER_BLOCK)
        )
        columns = links.left.tolist(), links.right.tolist(), chances.round(4).tolist(), chain.from_iterable(parts)
        return [
            {
                "left": shown(left[one]),
                "right": shown(right[other]),
                "score": score,
                "evidence": [
                    {
                        "how": how,
                        "weight": round(weight, 2),
                        "left": [[*map(shown, fact)] for fact in ours],
                        "right": [[*map(shown, fact)] for fact in theirs],
                    }
                    for how, weight, ours, theirs in evidence
                ],
            }
            for one, other, score, evidence in zip(*columns, strict=True)
        ]


def terms_of(links: Iterable[Json]) -> set[Term]:
    """The entities and predicates that some links mention."""
    found = set[str]()
    for link in links:
        found.update((link["left"], link["right"]))
        found.update(
            t for own in link["evidence"] for fact in (*own["left"], *own["right"]) for t in fact if t[0] != '"'
        )
    return set(map(parse_term, found))


async def link_graphs(task: TaskContext, other: TaskContext, seeds: MappingLike | None) -> LinkedGraphs:
    tasks = task, other
    # A wrong path should cost nothing.
    given = [] if seeds is None else await read_mapping(task.graph, seeds, task.run)
    sides = [GraphSide(await whole_profile(own.graph, own.settings, own.run)) for own in tasks]
    pairs = [(own.left[0].term, own.right[0].term) for own in given if own.relation == "equivalent"]
    known = _located(tasks, sides, pairs)
    if given and not len(known):
        raise InputError("no seed names an entity of each graph")
    if len(known) < len(given):
        task.run.notes.append(f"{len(given) - len(known):,} of {len(given):,} seeds name no entity of each graph")
    # One that stays within its own graph says nothing about the other, even if that uses the same IRIs.
    outward = (
        side.profile.facts(SAME_AS, ~(side.linkable[same.s] & side.linkable[same.o]))
        for side in sides
        for same in [side.index[SAME_AS]]
    )
    stated = _located(tasks, sides, [(s, o) for own in outward for s, _, o in own])
    if len(stated):
        task.run.notes.append(f"{counted(len(stated), 'links')} that the graphs state by owl:sameAs served as seeds")
    same = _same_iris(sides) if task.settings.compare_iris else NO_PAIRS
    known = Pairs.union([known, stated])
    same = same[~among(distinct(known.left), same.left) & ~among(distinct(known.right), same.right)]
    linker = Linker(sides, Pairs.union([known, same]), compare_iris=task.settings.compare_iris)
    linker.link(task.run)
    if linker.repeated is not None:
        side = ("first", "second")[linker.repeated]
        task.run.notes.append(f"the {side} graph has many things more than once, so an entity may have several links")
    if not len(linker.found(_least_chance(task))[0]):
        task.run.notes.append("nothing was linked; without values in common, it takes --seeds or --compare-iris")
    return LinkedGraphs(tasks, linker)


def _located(tasks: Sequence[TaskContext], sides: Sequence[GraphSide], pairs: Sequence[tuple[Term, Term]]) -> Pairs:
    """Those that are in the graphs, either way round."""
    if not pairs:
        return NO_PAIRS

    def codes(side: int, column: int) -> Ints:
        index = sides[side].index
        linkable = sides[side].linkable
        terms = spelled_like(tasks[side].graph, [pair[column] for pair in pairs], index.ids[np.flatnonzero(linkable)])
        found = index.codes(term_ids(terms))
        return np.where(linkable[found], found, -1)

    forth = np.stack((codes(LEFT, 0), codes(RIGHT, 1)))
    back = np.stack((codes(LEFT, 1), codes(RIGHT, 0)))
    # Where both graphs use the same names, the way that fits more pairs is the one that is meant.
    first, second = sorted((forth, back), key=lambda ends: -(ends.min(axis=0) >= 0).sum())
    ends = np.where(first.min(axis=0) >= 0, first, second)
    return Pairs(*ends[:, ends.min(axis=0) >= 0])


def _same_iris(sides: Sequence[GraphSide]) -> Pairs:
    left, right = sides
    ours = np.flatnonzero(left.linkable)
    theirs = right.index.codes(left.index.ids[ours])
    return Pairs(ours, theirs)[(theirs >= 0) & right.linkable[theirs]]


async def link(
    task: TaskContext, second: SecondGraph, seeds: MappingLike | None, classes: Sequence[str]
) -> EntityLinks:
    wanted = [await class_named(task, name) for name in classes]
    async with open_second_graph(task, second) as other:
        graphs = await link_graphs(task, other, seeds)
        links, chances = graphs.linker.found(_least_chance(task))
        if wanted:
            left = graphs.linker.sides[LEFT]
            members = left.types.s[among(distinct(left.index.codes(term_ids(wanted))), left.types.o)]
            is_member = among(distinct(members), links.left)
            links = links[is_member]
            chances = chances[is_member]
        entries = graphs.entries(links, chances)
        labels = await graphs.labels(terms_of(entries))
    return EntityLinks(
        links=entries, labels=labels, run=task.summary() | {"second_source": other.connection.source.name}
    )


def _least_chance(task: TaskContext) -> float:
    """Unless `min_score` is given, a link must be likelier true than not."""
    return 0.5 if isinstance(task.settings.min_score, Unset) else task.settings.min_score
