"""Encoding the names of the entities that the plausibility model knows, and learning from them once for a task."""

import numpy as np

from rudikpy.arrays import Singles
from rudikpy.context import RunContext
from rudikpy.graph.graph import Graph
from rudikpy.graph.spoken import spoken_names
from rudikpy.model.encoder import Encoder
from rudikpy.model.known import KnownGraph
from rudikpy.model.names import NameEvidence, NameTrees
from rudikpy.rdf.names import OPAQUE


class NameLearner:
    def __init__(self, graph: Graph, encoder: str, seed: int, run: RunContext) -> None:
        self._graph = graph
        self._encoder = Encoder(encoder, run.cores)
        self._seed = seed
        self._run = run
        self._vector_of: dict[int, Singles] = {}
        self._trees: NameTrees | None = None

    async def evidence(self, known: KnownGraph) -> NameEvidence | None:
        is_first = not self._vector_of
        vectors = await self._vectors(known)
        if is_first:
            self._trees = NameTrees.learn(known, vectors, self._seed, self._run, is_tuned=self._encoder.is_tuned)
        if self._trees is None:
            self._run.notes.append("the source has too few links to learn from names, so --encoder had no effect")
        return self._trees and NameEvidence(self._trees, known.index, vectors)

    async def _vectors(self, known: KnownGraph) -> Singles:
        """By node code. A literal has none."""
        index = known.index
        entities = np.flatnonzero(~index.literal)
        ids = index.ids[entities].tolist()
        new = entities[[one not in self._vector_of for one in ids]] if ids else entities
        names = await spoken_names(self._graph, index.terms(new))
        if 2 * (coded := sum(not name or bool(OPAQUE.fullmatch(name)) for name in names)) > len(ids):
            self._run.notes.append(f"{coded:,} of {len(ids):,} entities have only a code for a name; labels would help")
        self._vector_of.update(zip(index.ids[new].tolist(), self._encoder.vectors(names, self._run), strict=True))
        vectors = np.zeros((index.node_count, self._encoder.width), dtype=np.float32)
        for node, one in zip(entities.tolist(), ids, strict=True):
            vectors[node] = self._vector_of[one]
        return vectors
