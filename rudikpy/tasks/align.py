"""Aligning the schemas of two graphs, alone or for an audit against the second."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rudikpy.findings.lists import Alignments
from rudikpy.linking.alignment import SIDES, align_graphs, as_lists
from rudikpy.linking.coalesced import Coalesced
from rudikpy.linking.correspondences import Correspondence
from rudikpy.linking.linker import MIN_LEARNING_CHANCE
from rudikpy.linking.reference import Reference
from rudikpy.rdf.names import Names
from rudikpy.rdf.terms import Term, parse_term
from rudikpy.readers.mapping_files import MappingLike
from rudikpy.rules.ruleset import Json
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.link import LinkedGraphs, link_graphs, terms_of
from rudikpy.tasks.second_graph import SecondGraph, open_second_graph
from rudikpy.textio.wording import counted

SHOWN_LINKS = 500  # `link` gives them all.
_SIGNS = {"equivalent": "<=>", "narrower": "=>", "broader": "<="}


class Against(NamedTuple):
    """The other graph of an audit."""

    graphs: LinkedGraphs
    reference: Reference
    summary: Json
    """The `reference` part of the audit's JSON."""


async def align(task: TaskContext, second: SecondGraph, seeds: MappingLike | None) -> Alignments:
    async with open_second_graph(task, second) as other:
        graphs = await link_graphs(task, other, seeds)
        lists, labels = await _named(graphs, align_graphs(Coalesced(graphs.linker), task.run))
    run = task.summary() | {"second_source": other.connection.source.name}
    return Alignments(lists, linked=len(graphs.linker.found(MIN_LEARNING_CHANCE)[0]), labels=labels, run=run)


async def against(task: TaskContext, other: TaskContext, seeds: MappingLike | None) -> Against:
    graphs = await link_graphs(task, other, seeds)
    coalesced = Coalesced(graphs.linker)
    found = align_graphs(coalesced, task.run)
    links, chances = graphs.linker.found(MIN_LEARNING_CHANCE)
    lists, labels = await _named(graphs, found)
    step = -(-len(links) // SHOWN_LINKS) or 1
    entries = graphs.entries(links[::step], chances[::step])
    shared = counted(len(links), "entities")
    alike = counted(len(lists["alignments"]), "alignments")
    task.run.notes.append(f"the other graph shares {shared} with this one, and their predicates have {alike}")
    summary = {
        "linked": len(links),
        "links": entries,
        **lists,
        "labels": labels | await graphs.labels(terms_of(entries)),
    }
    return Against(graphs, Reference(coalesced, found), summary)


async def _named(graphs: LinkedGraphs, found: Sequence[Correspondence]) -> tuple[dict[str, list[Json]], dict[str, str]]:
    lists = as_lists(graphs.linker.sides, found)
    entries = [entry for own in lists.values() for entry in own]
    terms = {term for entry in entries for side in SIDES for term in _terms(entry, side)}
    labels = await graphs.labels(terms)
    names = Names(terms, {parse_term(text): label for text, label in labels.items()}, graphs.tasks[0].settings.prefixes)
    for entry in entries:
        entry["text"] = f" {_SIGNS[entry['relation']]} ".join(_text(entry, side, names) for side in SIDES)
    return lists, labels


def _terms(entry: Json, side: str) -> Iterable[Term]:
    texts = (
        [entry[side]]
        if isinstance(entry[side], str)
        else [*entry[side], *(t for item in entry.get(f"{side}_if", ()) for t in item)]
    )
    return (parse_term(str(text).removeprefix("^")) for text in texts)


def _text(entry: Json, side: str, names: Names) -> str:
    def short(text: str) -> str:
        return "^" * text.startswith("^") + names.short(parse_term(text.removeprefix("^")))

    if isinstance(entry[side], str):
        return short(entry[side])
    path = "/".join(map(short, entry[side]))
    items = " and ".join(f"{short(p)} {short(value)}" for p, value in entry.get(f"{side}_if", ()))
    return f"{path}, given {items}" if path and items else path or items
