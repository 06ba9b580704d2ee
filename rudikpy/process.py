"""Settings of the interpreter, for a process that is ours alone. A program that calls the library keeps its own."""

import gc

# New objects between two searches for cycles. By judgement.
ALLOCATIONS_PER_COLLECTION = 100_000


def collect_seldom() -> None:
    """Rows come by the million and hold no cycles, so looking for cycles often is waste."""
    gc.set_threshold(ALLOCATIONS_PER_COLLECTION)
