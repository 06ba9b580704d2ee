"""The slips by which a right number becomes a wrong one."""

from collections.abc import Iterator

from rudikpy.evidence.signal import Slip

# Factors between units that are often confused: thousands, per cent, feet, miles, pounds, and minutes or hours.
_UNIT_FACTORS = (1e3, 1e6, 100, 3.28084, 1.609344, 2.204623, 60)


def undo_slips(value: float, *, is_time: bool) -> Iterator[tuple[float, Slip]]:
    """Yield what the value may have been, and what then happened to it. The likeliest slips come first."""
    if is_time:
        yield from ((value + step, Slip.CENTURY) for step in (100, -100, 1000, -1000))
        return
    yield -value, Slip.SIGN
    yield value * 10, Slip.DROPPED_DIGIT
    yield value / 10, Slip.EXTRA_DIGIT
    for factor in _UNIT_FACTORS:
        yield from ((other, Slip.UNIT) for other in (value * factor, value / factor))


def find_slip(value: float, low: float, high: float, *, is_time: bool) -> tuple[float, Slip] | tuple[None, None]:
    """The first slip that brings the value into a range. In a wide one, only a sign or a power of ten says anything."""
    is_narrow = is_time or high - low <= 0.2 * abs(high)
    for meant, slip in undo_slips(value, is_time=is_time) if value else ():
        if low <= meant <= high and (is_narrow or round(abs(meant / value), 9) in (1, 10, 0.1, 1e3, 1e-3)):
            return meant, slip
    return None, None
