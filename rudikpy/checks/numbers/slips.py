"""The slips by which a right number becomes a wrong one."""

from collections.abc import Iterator

# Factors between units that are often confused: thousands, per cent, feet, miles, pounds, and minutes or hours.
_UNITS = (1e3, 1e6, 100, 3.28084, 1.609344, 2.204623, 60)


def undone(value: float, *, is_time: bool) -> Iterator[tuple[float, str]]:
    """Yield what the value may have been, and what then happened to it. The likeliest slips come first."""
    if is_time:
        yield from ((value + step, "Its century may be wrong.") for step in (100, -100, 1000, -1000))
        return
    yield -value, "Its sign may be wrong."
    yield value * 10, "A digit may have been dropped."
    yield value / 10, "It may have a digit too many."
    for factor in _UNITS:
        yield from ((other, "It may be in another unit.") for other in (value * factor, value / factor))


def likely(value: float, low: float, high: float, *, is_time: bool) -> tuple[float | None, str]:
    """The first slip that brings the value into a range. In a wide one, only a sign or a power of ten says anything."""
    if not value:
        return None, ""
    narrow = is_time or high - low <= 0.2 * abs(high)
    for meant, why in undone(value, is_time=is_time):
        if low <= meant <= high and (narrow or round(abs(meant / value), 9) in (1, 10, 0.1, 1e3, 1e-3)):
            return meant, f" {why}"
    return None, ""
