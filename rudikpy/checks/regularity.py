"""Which regularities are measured at all. These bounds save work, and the ranker decides what is listed."""

MIN_CASES = 20
MAX_EXCEPTION_RATE = 0.1
MIN_USUAL_SHARE = 1 - MAX_EXCEPTION_RATE


def is_rare(exceptions: float, cases: float) -> bool:
    return bool(exceptions <= MAX_EXCEPTION_RATE * cases)


def is_regular(exceptions: float, cases: float) -> bool:
    return cases >= MIN_CASES and is_rare(exceptions, cases)
