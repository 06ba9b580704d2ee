"""A change to a graph, from files, from triples in memory, or from the graph's new version."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from rudikpy.arrays import distinct, first_rows
from rudikpy.errors import InputError, UsageError
from rudikpy.graph.edges import Edges
from rudikpy.graph.graph import Graph
from rudikpy.profile.loading import data_predicates
from rudikpy.rdf.terms import Fact, Term, bare_name, blank, is_blank, name_of
from rudikpy.readers.claim_terms import ClaimReader
from rudikpy.readers.reading import GraphFiles
from rudikpy.sources.source import READING, SourceLike, resolve_source
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.second_graph import SecondGraph, open_second_graph

MAX_CHANGED_FACTS = 1_000_000  # They are all held in memory as text.


@dataclass(frozen=True)
class Proposal:
    """A change as it was given."""

    add: "SourceLike | None" = None
    remove: "SourceLike | None" = None
    new: "SourceLike | None" = None


class GraphChange(NamedTuple):
    """The removals come first, so a fact that is in both stays."""

    added: Edges
    removed: Edges

    @property
    def facts(self) -> Edges:
        return Edges.union(self)

    def applied_to(self, facts: Edges) -> Edges:
        return Edges.union((facts[~self.removed.has(facts)], self.added))


async def read_change(task: TaskContext, proposal: Proposal) -> GraphChange:
    if proposal.new is None and proposal.add is None and proposal.remove is None:
        raise UsageError("there is no change to vet; give --add, --remove or --new")
    if proposal.new is None:
        added, removed = [await _in_source(task, _read(task, given)) for given in (proposal.add, proposal.remove)]
        return GraphChange(_as_edges(task.graph, list(map(_with_new_blanks, added))), _as_edges(task.graph, removed))
    if proposal.add is not None or proposal.remove is not None:
        raise UsageError("--new is the whole change, so it does not go with --add or --remove")
    reading = {name: getattr(task.settings, name) for name in (*READING, "graph", "blank_namespace")}
    async with open_second_graph(task, SecondGraph(proposal.new, reading), "the new version") as new:
        return await _difference(task.graph, new.graph)


def _read(task: TaskContext, given: "SourceLike | None") -> list[Fact]:
    if given is None or (isinstance(given, list | tuple) and not given):
        return []
    source, _ = resolve_source(given, {"cache_dir": task.settings.cache_dir})
    if source.url:
        raise UsageError("a change is files or triples, and no endpoint")
    # A change need not name the graph that it is for.
    files = GraphFiles(source.files(), replace(task.settings, graph=None), source.unread, may_be_empty=True)
    facts = list(islice(files.facts(), MAX_CHANGED_FACTS + 1))
    _check_size(len(facts))
    task.run.notes += (f"the change: {note}" for note in files.notes)
    task.run.missing += (f"the change: {gap}" for gap in files.missing)
    return facts


def _check_size(facts: int) -> None:
    if facts > MAX_CHANGED_FACTS:
        raise InputError(f"a change may have at most {MAX_CHANGED_FACTS:,} facts; audit the new graph with --baseline")


async def _in_source(task: TaskContext, facts: Sequence[Fact]) -> list[Fact]:
    """Short names mean what they do in a claim, unless the source is written in them too."""
    short = [fact for fact in facts if any(bare_name(term) is not None for term in fact)]
    known = await task.graph.predicates() if short else {}
    short = [fact for fact in short if bare_name(fact[1]) is None or fact[1] not in known]
    if not short or all(bare_name(predicate) is not None for predicate in known):
        return list(facts)
    claims = await ClaimReader(task.graph, task.run).read(short, required=False)
    for name in (name for claim in claims for name in claim.unknown if name.ambiguous):
        raise InputError(name.message)
    meant = {fact: claim.fact for fact, claim in zip(short, claims, strict=True)}
    return [meant.get(fact, fact) for fact in facts]


def _with_new_blanks(fact: Fact) -> Fact:
    """An added blank node is another than any that its owner has, though it would get the same name."""
    s, p, o = (blank(f"new{name_of(term)}") if is_blank(term) else term for term in fact)
    return s, p, o


def _as_edges(graph: Graph, facts: Sequence[Fact]) -> Edges:
    edges = Edges.of(facts, graph.ids)
    return edges[first_rows(edges.s, edges.p, edges.o)]


async def _difference(old: Graph, new: Graph) -> GraphChange:
    predicates: list[Term] = sorted({*await old.predicates(), *await new.predicates()})
    added, removed = [], []
    for predicate in data_predicates(predicates):
        before, after = await old.facts(predicate, current=True), await new.facts(predicate)
        added.append(after[~before.links(after.s, after.o)])
        removed.append(before[~after.links(before.s, before.o)])
    change = GraphChange(Edges.union(added), Edges.union(removed))
    _check_size(len(change.added) + len(change.removed))
    # The old graph learns the text of the new terms.
    old.ids(new.terms(distinct(change.added.p, change.added.nodes())))
    return change
