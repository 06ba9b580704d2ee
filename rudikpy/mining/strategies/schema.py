"""The `schema` strategy (Pirrò's RARL): paths over related predicates that the schema allows, tested on examples."""

from collections.abc import Collection, Iterator

import numpy as np

from rudikpy.arrays import ints
from rudikpy.context import RunContext
from rudikpy.graph.directed import backwards, forwards, predicate_of
from rudikpy.graph.graph import Graph
from rudikpy.graph.ontology import Ontology, classes_of
from rudikpy.graph.relatedness import relatedness, rule_relatedness
from rudikpy.mining.examples.sampling import Target
from rudikpy.mining.search.bitsets import count
from rudikpy.mining.search.candidates import Candidates, CandidateState
from rudikpy.mining.search.cover import MinedRule, Selection, coverage_measures
from rudikpy.mining.search.steps import (
    FIRST_EDGE,
    FIRST_INNER,
    B,
    number_of,
    pad_steps,
    step_of,
)
from rudikpy.mining.strategies.from_examples import FromExamples, Search
from rudikpy.rules.model import Kind
from rudikpy.rules.ruleset import Json
from rudikpy.settings.declarations import MiningOptions

MAX_RULES = 15  # As many of one kind as a curator will read for one predicate.
DEFAULT_ALPHA = 0.5  # True and false examples count alike.


class SchemaGuided(FromExamples):
    """Paths through the predicates that the schema relates."""

    def heeds(self, options: MiningOptions) -> Collection[str]:
        return [*super().heeds(options), "schema", "related", "alpha", "min_support"]

    async def candidates(self, search: Search, details: Json) -> Candidates:
        # The middle of a path of three is made of predicates that the ends may not have.
        await search.subgraph.widen(search.max_atoms, (np.ones(len(search.subgraph.numbering), dtype=bool),) * 2)
        self._paths = AllowedPaths(search, await _ontology(search.subgraph.graph, search.options.schema, search.run))
        details["candidates"] = len(self._paths.ranked)
        return search.candidates(search.options.min_support, extend_rules=False)

    async def choose(self, search: Search, candidates: Candidates, kind: Kind) -> Selection:
        return await self._paths.best(candidates, search.target, kind, search.options)


async def _ontology(graph: Graph, path: str | None, run: RunContext) -> Ontology:
    if path is None:
        return await Ontology.read(graph)
    async with graph.other(path) as schema:
        ontology = await Ontology.read(schema)
    if not (ontology.domains or ontology.ranges):
        run.notes.append(f"{path} has no rdfs:domain or rdfs:range, so they were inferred")
    return ontology


class AllowedPaths:
    def __init__(self, search: Search, ontology: Ontology) -> None:
        """Ranks the candidates, and narrows the subgraph to their predicates."""
        subgraph = search.subgraph
        self._max_atoms = search.max_atoms
        head = int(subgraph.numbering.forward(ints([search.target.id]))[0])
        out = subgraph.out.all
        into = subgraph.into.all
        true = subgraph.examples.true
        s = np.concatenate((out.origin, into.node, subgraph.ends[0][true]))
        o = np.concatenate((out.node, into.origin, subgraph.ends[1][true]))
        number = number_of(np.concatenate((out.directed, into.directed, np.full(true.sum(), head))))
        self._related = relatedness(s, number, o, len(subgraph.numbering.predicates))
        self._head = number_of(head)
        ranked = np.argsort(-self._related[self._head], kind="stable")
        self._top = sorted({self._head, *ranked[: search.options.related].tolist()})
        self._classes: dict[int, tuple[set[int], set[int]]] = {}
        for predicate in self._top:
            key = subgraph.numbering.predicates[predicate]
            ours = number == predicate
            domain, target_range = (
                classes_of(declared.get(key), nodes[ours], subgraph.index, subgraph.graph.type_predicate)
                for declared, nodes in ((ontology.domains, s), (ontology.ranges, o))
            )
            self._classes |= {forwards(predicate): (domain, target_range), backwards(predicate): (target_range, domain)}
        self._meets = {
            (x, y): ontology.meet(self._classes[x][1], self._classes[y][0])
            for x in self._classes
            for y in self._classes
        }
        scored = {
            chain: rule_relatedness(self._related, self._head, [predicate_of(directed) for directed in chain])
            for chain in self._chains(())
        }
        self.ranked = dict(sorted(scored.items(), key=lambda entry: -entry[1]))
        subgraph.keep_only(ints(subgraph.numbering.predicates[predicate] for predicate in self._top))

    def _chains(self, chain: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        """Yield the extensions that close: a body and the head backwards must form a cycle of classes that meet."""
        closing = backwards(self._head)
        if chain and chain != (forwards(self._head),) and self._meets[chain[-1], closing]:
            yield chain
        for directed in self._classes if len(chain) < self._max_atoms else ():
            if self._meets[chain[-1] if chain else closing, directed]:
                yield from self._chains((*chain, directed))

    async def best(self, candidates: Candidates, target: Target, kind: Kind, options: MiningOptions) -> Selection:
        while len(rows := np.flatnonzero(candidates.state == CandidateState.OPEN_PATH)):
            await candidates.expand(rows)
        rows = np.flatnonzero(candidates.state == CandidateState.RULE)
        row_of = dict(zip(map(tuple, candidates.steps[rows].tolist()), rows.tolist(), strict=True))
        alpha = DEFAULT_ALPHA if options.alpha is None else options.alpha
        truth = kind == "positive"
        found = []
        for chain in self.ranked:
            row = row_of.get(_steps(chain))
            if row is None or (truth and candidates.literal_target and chain[0] == forwards(self._head)):
                continue
            covered = candidates.covered[row]
            judged = candidates.judged[row]
            right, wrong = (int(count(covered[candidates.layout.of[side]])) for side in (truth, not truth))
            # RARL's equation 2.
            score = alpha * right / candidates.size(truth) - (1 - alpha) * wrong / max(candidates.size(not truth), 1)
            if score > 0 and right >= options.min_support:
                measures = coverage_measures(candidates, covered, judged, right)
                del measures["new_examples"]
                measures |= {"example_score": round(score, 4), "relatedness": round(self.ranked[chain], 4)}
                found.append(MinedRule(candidates.rule(row, kind, target.predicate), measures, covered, judged))
        found.sort(key=lambda entry: -entry.measures["example_score"])
        reason = (
            f"none of the {len(self.ranked):,} paths that the schema allows covers enough examples "
            "(--related, --min-support)"
        )
        return Selection(found[:MAX_RULES], reason)


def _steps(chain: tuple[int, ...]) -> tuple[int, ...]:
    slots = (*range(FIRST_INNER, FIRST_INNER + len(chain) - 1), B)
    return tuple(pad_steps(step_of(FIRST_EDGE + ints(chain), ints(slots))[None])[0].tolist())
