"""Fine-tuning an encoder on the names of a graph's entities."""

import numpy as np

from rudikpy.errors import InputError, UsageError
from rudikpy.graph.spoken import spoken_names
from rudikpy.graph.view import whole_view
from rudikpy.model.encoder import Encoder
from rudikpy.tasks.context import TaskContext
from rudikpy.text.fine_tuning import new_folder
from rudikpy.text.results import TrainingRun
from rudikpy.text.triplets import triplet_batches, tune_on_facts
from rudikpy.textio.opening import PathLike

REPORTED_LOSSES = 10


async def train(task: TaskContext, save: PathLike, epochs: int) -> TrainingRun:
    settings = task.settings
    if settings.encoder is None or epochs < 1:
        raise UsageError("give the --encoder to start from" if epochs > 0 else "--epochs must be at least 1")
    folder = new_folder(save)
    encoder = Encoder(settings.encoder, settings.cores, seed=settings.seed)
    index = (await whole_view(task.graph, (), settings, task.run)).index
    if not (batches := triplet_batches(index, index.predicates, epochs, settings.seed)):
        raise InputError("the source has too few links between entities to train on")
    names = await spoken_names(task.graph, index.terms(np.arange(len(index.ids))))
    losses = tune_on_facts(encoder, names, batches, settings.seed, task.run)
    encoder.save(folder)
    parts = np.array_split(np.arange(len(losses)), min(REPORTED_LOSSES, len(losses))) if losses else []
    return TrainingRun(
        losses=[{"step": int(part[-1]) + 1, "loss": round(float(np.take(losses, part).mean()), 4)} for part in parts],
        steps=len(losses),
        facts=sum(len(batch.rows) for batch in batches) // epochs,
        encoder=str(folder),
        run=task.summary(),
    )
