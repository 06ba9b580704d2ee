"""When a request may go out."""

import random

FIRST_BACKOFF_SECONDS = 0.1
LONGEST_BACKOFF_SECONDS = 30.0


def backoff(attempt: int) -> float:
    """Seconds to wait after a failure. The jitter keeps workers from returning all at once."""
    return min(LONGEST_BACKOFF_SECONDS, FIRST_BACKOFF_SECONDS * 2.0**attempt) * random.uniform(0.5, 1)
