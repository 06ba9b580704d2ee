"""The `schema` strategy (RARL): paths that the schema allows over related predicates, verified on the examples."""

from collections.abc import Iterator

import numpy as np

from rudikpy.arrays import ints
from rudikpy.graph.connection import connect
from rudikpy.graph.reader import Graph
from rudikpy.graph.sources import resolve_source
from rudikpy.mining.bitsets import count
from rudikpy.mining.candidates import Candidates, State
from rudikpy.mining.cover import Chosen, Found, coverage_measures
from rudikpy.mining.examples import Target
from rudikpy.mining.relatedness import relatedness, rule_relatedness
from rudikpy.mining.steps import FIRST_EDGE, FIRST_INNER, LONGEST, NO_STEP, SLOTS, B
from rudikpy.mining.surroundings import Surroundings
from rudikpy.mining.tbox import TBox, classes_of
from rudikpy.rules.model import Kind
from rudikpy.settings import Settings

MOST_RULES = 15


async def read_tbox(graph: Graph, settings: Settings) -> TBox:
    if settings.schema is None:
        return await TBox.read(graph)
    shared = {name: getattr(settings, name) for name in ("cache_dir", "cache_mb", "lenient", "encoding")}
    async with connect(*resolve_source(settings.schema, shared), None) as connection:
        tbox = await TBox.read(await Graph.open(connection))
    if not (tbox.domains or tbox.ranges):
        graph.connection.notes.append(f"{settings.schema} has no rdfs:domain or rdfs:range, so they were inferred")
    return tbox


class SchemaGuide:
    def __init__(self, around: Surroundings, target: Target, tbox: TBox, settings: Settings) -> None:
        """Ranks the candidates, and narrows the surroundings to their predicates."""
        self._settings = settings
        self._tbox = tbox
        head = int(around.labels.forward(ints([target.id]))[0])
        out, into = around.out.all, around.into.all
        true = around.examples.true
        s = np.concatenate((out.origin, into.node, around.ends[0][true]))
        o = np.concatenate((out.node, into.origin, around.ends[1][true]))
        number = (np.concatenate((out.label, into.label, np.full(true.sum(), head))) - FIRST_EDGE) // 2
        self._related = relatedness(s, number, o, len(around.labels.predicates))
        self._head = (head - FIRST_EDGE) // 2
        ranked = np.argsort(-self._related[self._head], kind="stable")
        self._top = sorted({self._head, *ranked[: settings.related].tolist()})
        self._classes: dict[int, tuple[set[int], set[int]]] = {}
        for predicate in self._top:
            key, ours = around.labels.predicates[predicate], number == predicate
            domain, target_range = (
                classes_of(declared.get(key), nodes[ours], around.relations, around.graph.type_predicate)
                for declared, nodes in ((tbox.domains, s), (tbox.ranges, o))
            )
            self._classes |= {2 * predicate: (domain, target_range), 2 * predicate + 1: (target_range, domain)}
        self._meets = {
            (x, y): tbox.meet(self._classes[x][1], self._classes[y][0]) for x in self._classes for y in self._classes
        }
        scored = {
            chain: rule_relatedness(self._related, self._head, [label // 2 for label in chain])
            for chain in self._chains(())
        }
        self.ranked = dict(sorted(scored.items(), key=lambda entry: -entry[1]))
        around.keep_only(ints(around.labels.predicates[predicate] for predicate in self._top))

    def _chains(self, chain: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
        """The head backwards ends where a body starts, and starts where it ends."""
        backwards = 2 * self._head + 1
        if chain and chain != (2 * self._head,) and self._meets[chain[-1], backwards]:
            yield chain
        for label in self._classes if len(chain) < (self._settings.max_atoms or 3) else ():
            if self._meets[chain[-1] if chain else backwards, label]:
                yield from self._chains((*chain, label))

    async def choose(self, candidates: Candidates, target: Target, kind: Kind, settings: Settings) -> Chosen:
        while len(rows := np.flatnonzero(candidates.state == State.OPEN_PATH)):
            await candidates.expand(rows)
        rows = np.flatnonzero(candidates.state == State.RULE)
        row_of = dict(zip(map(tuple, candidates.steps[rows].tolist()), rows.tolist(), strict=True))
        alpha, truth, found = 0.5 if settings.alpha is None else settings.alpha, kind == "positive", []
        for chain in self.ranked:
            row = row_of.get(_steps(chain))
            if row is None or (truth and candidates.literal_target and chain[0] == 2 * self._head):
                continue
            covered, judged = candidates.covered[row], candidates.judged[row]
            right, wrong = (int(count(covered[candidates.layout.of[side]])) for side in (truth, not truth))
            # Equation 2 of the paper.
            score = alpha * right / candidates.size(truth) - (1 - alpha) * wrong / max(candidates.size(not truth), 1)
            if score > 0 and right >= settings.min_support:
                measures = coverage_measures(candidates, covered, judged, right)
                del measures["new_examples"]
                measures |= {"example_score": round(score, 4), "relatedness": round(self.ranked[chain], 4)}
                found.append(Found(candidates.rule(row, kind, target.predicate), measures, covered, judged))
        found.sort(key=lambda entry: -entry.measures["example_score"])
        reason = (
            f"none of the {len(self.ranked):,} paths that the schema allows covers enough examples "
            "(--related, --min-support)"
        )
        return Chosen(found[:MOST_RULES], reason)


def _steps(chain: tuple[int, ...]) -> tuple[int, ...]:
    slots = (*range(FIRST_INNER, FIRST_INNER + len(chain) - 1), B)
    steps = ((FIRST_EDGE + label) * SLOTS + slot for label, slot in zip(chain, slots, strict=True))
    return (*steps, *(NO_STEP,) * (LONGEST - len(chain)))
