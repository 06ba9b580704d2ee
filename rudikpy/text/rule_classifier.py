"""Fine-tuning a classifier on the examples of soft rules with RuleBERT's weighted loss, and measuring it."""

from collections.abc import Sequence
from random import Random
from typing import Any

import numpy as np

from rudikpy.arrays import Floats
from rudikpy.context import RunContext
from rudikpy.model.encoder import Encoder
from rudikpy.rules.ruleset import Json
from rudikpy.text.fine_tuning import fine_tune

BATCH_SIZE = 16  # As in RuleBERT.
SORTED_BATCHES = 50  # Their examples are sorted by length, so that they need little padding.


def _logits(encoder: Encoder, examples: Sequence[Json]) -> Any:
    found, _ = encoder.outputs(*([example[part] for example in examples] for part in ("context", "hypothesis")))
    return found.logits[:, 0].float()


def tune_on_examples(
    encoder: Encoder, examples: Sequence[Json], epochs: int, rng: Random, run: RunContext, *, hard_labels: bool
) -> list[float]:
    """The loss is -[w log p + (1 - w) log(1 - p)], where w is the example's probability, or its label."""
    import torch

    def loss_of(batch: Sequence[Json]) -> Any:
        logits = _logits(encoder, batch)
        wanted = [float(example["label" if hard_labels else "probability"]) for example in batch]
        return torch.nn.functional.binary_cross_entropy_with_logits(logits, torch.tensor(wanted, device=logits.device))

    batches: list[Sequence[Json]] = []
    for _ in range(epochs):
        mixed = rng.sample(examples, len(examples))
        step = BATCH_SIZE * SORTED_BATCHES
        parts = (sorted(mixed[n : n + step], key=lambda e: len(e["context"])) for n in range(0, len(mixed), step))
        epoch = [part[n : n + BATCH_SIZE] for part in parts for n in range(0, len(part), BATCH_SIZE)]
        batches += rng.sample(epoch, len(epoch))
    return fine_tune(encoder, batches, loss_of, run)


def classify(encoder: Encoder, examples: Sequence[Json]) -> Floats:
    import torch

    with torch.inference_mode():
        parts = [
            _logits(encoder, examples[first : first + BATCH_SIZE]) for first in range(0, len(examples), BATCH_SIZE)
        ]
    return np.asarray(torch.cat(parts).sigmoid().cpu(), dtype=np.float64)


def agreement(said: Floats, true: Floats) -> dict[str, float]:
    """CA@k is the share of examples whose probability is missed by less than k."""
    error = np.abs(said - true)
    figures = {
        "accuracy": (said > 0.5) == (true > 0.5),
        "ca@0.1": error < 0.1,
        "ca@0.01": error < 0.01,
        "mean_error": error,
    }
    return {name: round(float(values.mean()), 4) for name, values in figures.items()}
