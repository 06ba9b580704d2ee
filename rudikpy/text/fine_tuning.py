"""The training loop that both kinds of fine-tuning share."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from rudikpy.context import RunContext
from rudikpy.errors import BudgetError, UsageError
from rudikpy.model.encoder import Encoder
from rudikpy.textio.opening import PathLike

T = TypeVar("T")

LEARNING_RATE = 1e-4  # At its peak. Five times the usual, since a run on a processor has few steps.
WARM_UP_SHARE = 0.06  # As is usual for BERT.
MAX_GRADIENT_NORM = 1.0


def new_folder(path: PathLike) -> Path:
    """Checked before the work starts, so that a wrong path costs nothing and no model is overwritten."""
    folder = Path(path).expanduser()
    if not folder.parent.is_dir():
        raise UsageError(f"cannot write {path}: there is no folder {folder.parent}")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{path} is not empty; name a new folder for the model")
    return folder


def fine_tune(encoder: Encoder, batches: Sequence[T], loss_of: Callable[[T], Any], run: RunContext) -> list[float]:
    """Take a step for each batch, or until the time is up, and return the steps' losses."""
    import torch
    from transformers import get_linear_schedule_with_warmup

    optimizer = torch.optim.AdamW(encoder.model.parameters(), LEARNING_RATE, fused=True)
    schedule = get_linear_schedule_with_warmup(optimizer, int(WARM_UP_SHARE * len(batches)), len(batches))
    losses: list[float] = []
    encoder.model.train()
    try:
        for batch in run.steps("Training", batches):
            (loss := loss_of(batch)).backward()
            torch.nn.utils.clip_grad_norm_(encoder.model.parameters(), MAX_GRADIENT_NORM)
            optimizer.step()
            schedule.step()
            optimizer.zero_grad()
            losses.append(loss.item())
    except BudgetError as error:
        run.missing.append(f"training stopped after {len(losses):,} of {len(batches):,} steps: {error}")
    encoder.model.eval()
    return losses
