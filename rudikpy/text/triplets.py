"""Fine-tuning an encoder on a graph with GilBERT's triplet loss, so that the names of linked entities lie close."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rudikpy.arrays import Ints, distinct
from rudikpy.context import RunContext
from rudikpy.graph.index import GraphIndex, Relation
from rudikpy.model.encoder import Encoder
from rudikpy.model.names import is_for_tuning
from rudikpy.text.fine_tuning import fine_tune

BATCH_SIZE = 64  # As in GilBERT.
NEGATIVES_PER_ANCHOR = 5
TRIPLET_MARGIN = 0.5  # GilBERT's 5 is for vectors of about ten times the length of ours.


class TripletBatch(NamedTuple):
    facts: Relation
    rows: Ints


def triplet_batches(index: GraphIndex, predicates: Sequence[str], epochs: int, seed: int) -> list[TripletBatch]:
    """Each has links of one predicate, which are the negatives of each other."""
    rng = np.random.default_rng(seed)
    found = []
    for _ in range(epochs):
        epoch = []
        for facts in (index[predicate] for predicate in predicates):
            usable = ~index.literal[facts.o] & is_for_tuning(index.ids[facts.s], index.ids[facts.o])
            if len(rows := rng.permutation(np.flatnonzero(usable))) > 1:
                epoch += [TripletBatch(facts, part) for part in np.array_split(rows, -(-len(rows) // BATCH_SIZE))]
        found += [epoch[place] for place in rng.permutation(len(epoch))]
    return found


def triplets_of(facts: Relation, anchors: Ints, positives: Ints, rng: np.random.Generator) -> Ints:
    """Three rows of nodes. A negative is an end of another fact of the batch, and is false of the anchor."""
    row = np.repeat(np.arange(len(anchors)), NEGATIVES_PER_ANCHOR)
    negatives = rng.choice(positives, len(row))
    found: Ints = np.stack((anchors[row], positives[row], negatives))[:, ~facts.holds(anchors[row], negatives)]
    return found


def tune_on_facts(
    encoder: Encoder, names: Sequence[str], batches: Sequence[TripletBatch], seed: int, run: RunContext
) -> list[float]:
    """`names` are by node code. Return each step's loss."""
    import torch

    rng = np.random.default_rng(seed)

    def loss_of(batch: TripletBatch) -> Any:
        s = batch.facts.s[batch.rows]
        o = batch.facts.o[batch.rows]
        nodes = distinct(s, o)
        triplets = np.hstack((triplets_of(batch.facts, s, o, rng), triplets_of(batch.facts.inverse, o, s, rng)))
        vectors = encoder.embed([names[node] for node in nodes.tolist()])
        parts = vectors[torch.from_numpy(np.searchsorted(nodes, triplets))]
        total = torch.nn.functional.triplet_margin_loss(*parts, margin=TRIPLET_MARGIN, reduction="sum")
        return total / max(triplets.shape[1], 1)

    encoder.is_tuned = True
    return fine_tune(encoder, batches, loss_of, run)
