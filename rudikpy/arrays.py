"""Relational algebra on integer arrays: the joins that everything else is written in."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias, cast

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Singles: TypeAlias = NDArray[np.float32]
Mask: TypeAlias = NDArray[np.bool_]
Keys: TypeAlias = NDArray[np.integer]

NONE: Ints = np.empty(0, dtype=np.int64)
_MIN_NARROWED_LENGTH = 2000  # From here, converting an array pays for itself in sorting.
_MIN_HASHED_LOOKUPS = 700  # Below this, binary search is faster.
_KEYS_PER_LOOKUP = 3  # The keys whose hashing each further lookup pays for.
_LOOKUPS_PER_BLOCK = 200_000
_EMPTY_SLOT = -1
_SHARED_SLOT = -2  # Several keys hash to it.
# 2**64 over the golden ratio, which spreads consecutive numbers most evenly (Knuth's multiplicative hashing).
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, dtype=np.int64)


def positions(rows: Ints | Mask) -> Ints:
    """For choosing rows from several columns: working a mask out once is faster than doing so for each."""
    return rows.nonzero()[0] if rows.dtype == bool else cast(Ints, rows)


def run_starts(ordered: Keys) -> Mask:
    """Mark the first of each run of equal values."""
    first = np.empty(len(ordered), dtype=bool)
    first[:1] = True
    np.not_equal(ordered[1:], ordered[:-1], out=first[1:])
    return first


def distinct(*parts: Ints) -> Ints:
    """Return the sorted distinct values. Sorting is several times faster than `np.unique`'s hashing."""
    values = np.concatenate((NONE, *parts))
    if len(values) > _MIN_NARROWED_LENGTH and int(values.max()) - int(least := values.min()) < 2**32:
        # Half the width sorts in half the time.
        values -= least
        narrow = values.astype(np.uint32)
        narrow.sort()
        widened: Ints = narrow.compress(run_starts(narrow)) + least
        return widened
    values.sort()
    return values.compress(run_starts(values))


def pack(major: Ints, minor: Ints | int, radix: int) -> Ints:
    """Make one key of two numbers, of which `minor` is below `radix`. Keys sort by `major`, then by `minor`."""
    return major * radix + minor


def unpack(keys: Ints, radix: int) -> tuple[Ints, Ints]:
    """Undo `pack`."""
    # Several times faster than `np.divmod`, which does not use vector instructions.
    major = keys // radix
    return major, keys - major * radix


def distinct_pairs(major: Ints, minor: Ints, radix: int) -> tuple[Ints, Ints]:
    """Return the distinct rows of two columns, sorted."""
    return unpack(distinct(pack(major, minor, radix)), radix)


def locate(ordered: Keys, values: Keys) -> Ints:
    """Return the position of each value in a sorted array, or -1."""
    if not _is_worth_hashing(ordered, values):
        return _searched(ordered, values)
    rows, places = HashTable(ordered).find(values)
    position = np.full(len(values), -1)
    position[rows] = places
    return position


def among(ordered: Ints, values: Ints) -> Mask:
    if not _is_worth_hashing(ordered, values):
        return _searched(ordered, values) >= 0
    found = np.zeros(len(values), dtype=bool)
    table = HashTable(ordered)
    for first in range(0, len(values), _LOOKUPS_PER_BLOCK):
        found[first:][table.find(values[first : first + _LOOKUPS_PER_BLOCK])[0]] = True
    return found


def _is_worth_hashing(ordered: Keys, values: Keys) -> bool:
    return len(values) > _MIN_HASHED_LOOKUPS + len(ordered) / _KEYS_PER_LOOKUP


def _searched(ordered: Keys, values: Keys) -> Ints:
    if not len(ordered):
        return np.full(len(values), -1)
    position = ordered.searchsorted(values)
    return np.where(ordered.take(position, mode="clip") == values, position, -1)


class HashTable:
    """Finds sorted keys in one lookup. Those that share a slot, one in five or fewer, are left to binary search."""

    def __init__(self, ordered: Keys) -> None:
        bits = (5 * len(ordered) + 1).bit_length()
        self._ordered = ordered
        self._shift = np.uint64(64 - bits)
        self._places = np.full(1 << bits, _EMPTY_SLOT, dtype=np.int32)
        slots = self._slots(ordered)
        places = np.arange(len(ordered), dtype=np.int32)
        self._places[slots] = places
        self._places[slots.compress(self._places.take(slots) != places)] = _SHARED_SLOT

    def _slots(self, keys: Keys) -> Ints:
        slots = keys.astype(np.int64, copy=False).view(np.uint64) * _GOLDEN
        slots >>= self._shift
        return slots.view(np.int64)

    def find(self, values: Keys) -> tuple[Ints, Ints]:
        """Return the rows of the values that are keys, and the position of each among the keys."""
        stored = self._places.take(self._slots(values))
        rows = positions(stored != _EMPTY_SLOT)
        places = stored.take(rows).astype(np.int64)
        values = values.take(rows)
        shared = positions(places == _SHARED_SLOT)
        places[shared] = self._ordered.searchsorted(values.take(shared))
        equal = positions(self._ordered.take(places, mode="clip") == values)
        return rows.take(equal), places.take(equal)


class HashPositions:
    """`locate` for sorted values that are spread evenly over 63 bits. Their first bits say where to look."""

    def __init__(self, ordered: Ints) -> None:
        self._ordered = ordered
        bits = len(ordered).bit_length() + 1
        self._shift = 63 - bits
        counts = np.bincount(ordered >> self._shift, minlength=1 << bits)
        self._starts = np.minimum(np.cumsum(counts) - counts, len(ordered) - 1).astype(np.int32)

    def of(self, values: Ints) -> Ints:
        if not len(self._ordered):
            return np.full(len(values), -1)
        position: Ints = self._starts.take(values >> self._shift, mode="clip").astype(np.int64)
        position += self._ordered[position] < values
        found = self._ordered.take(position, mode="clip")
        position[found != values] = -1
        further = positions(found < values)
        position[further] = _searched(self._ordered, values[further])
        return position


def spans(starts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """List the positions `starts[i]` up to `starts[i] + counts[i]`, each with its `i`."""
    owners = np.arange(len(starts)).repeat(counts)
    places = (starts - (counts.cumsum() - counts)).take(owners)
    places += np.arange(len(owners))
    return owners, places


def extents(ordered: Keys, keys: Keys) -> tuple[Ints, Ints]:
    """Return where each key starts in a sorted array, and how often it occurs."""
    starts = ordered.searchsorted(keys)
    return starts, ordered.searchsorted(keys, side="right") - starts


def join(keys: Keys, ordered: Keys) -> tuple[Ints, Ints]:
    """Return every `(i, j)` with `keys[i] == ordered[j]`."""
    return spans(*extents(ordered, keys))


class Runs:
    """Aggregates values by a sorted column of groups. A group with no row gets 0."""

    def __init__(self, group: Ints, size: int, places: Ints | None = None) -> None:
        """`places` says where in the result each group goes."""
        self._firsts = np.flatnonzero(run_starts(group))
        self._places = group[self._firsts] if places is None else places[group[self._firsts]]
        self._size = size
        self.counts = np.zeros(size, dtype=np.float32)
        self.counts[self._places] = np.diff(self._firsts, append=len(group))

    def _reduced(self, by: np.ufunc, values: Singles) -> Singles:
        found = np.zeros(self._size, dtype=np.float32)
        found[self._places] = by.reduceat(values, self._firsts)
        return found

    def least(self, values: Singles) -> Singles:
        return self._reduced(np.minimum, values)

    def most(self, values: Singles) -> Singles:
        return self._reduced(np.maximum, values)

    def total(self, values: Singles) -> Singles:
        return self._reduced(np.add, values)

    def mean(self, values: Singles) -> Singles:
        return (self.total(values) / np.maximum(self.counts, 1)).astype(np.float32)


class RankedBits:
    """A set of numbers below `size` that tells in constant time how many of them are below another."""

    def __init__(self, members: Ints, size: int) -> None:
        self._words = np.zeros(size // 64 + 1, dtype=np.uint64)
        np.bitwise_or.at(self._words, members >> 6, np.uint64(1) << (members & 63).astype(np.uint64))
        self._through = np.cumsum(np.bitwise_count(self._words), dtype=np.int32)

    def rank(self, values: Ints) -> tuple[Ints, Mask]:
        """Return how many members are below each value, and whether it is one."""
        word = values >> 6
        onward = self._words[word] >> (values & 63).astype(np.uint64)
        return (self._through[word] - np.bitwise_count(onward)).astype(np.int64), (onward & np.uint64(1)) == 1


def row_keys(*columns: Ints) -> Ints:
    """Pack columns of non-negative integers into one key per row, which sorts as the rows do."""
    key = columns[0]
    if not len(key):
        return key
    for column in columns[1:]:
        width = int(column.max()) + 1
        if width > 2**31:
            column = locate(distinct(column), column)
            width = len(column)
        if (int(key.max()) + 1) * width >= 2**63:
            key = locate(distinct(key), key)
        key = pack(key, column, width)
    return key


def _sorted(keys: Keys) -> tuple[Ints, Keys]:
    """Return the stable order, and the keys in it. Where each key has room for its place, a plain sort is faster."""
    if (keys[1:] >= keys[:-1]).all():
        return np.arange(len(keys)), keys
    bits = len(keys).bit_length()
    if keys.min() >= 0 and int(keys.max()).bit_length() + bits < 64:
        packed = keys.astype(np.int64, copy=False) << bits
        packed |= np.arange(len(keys))
        packed.sort()
        return packed & ((1 << bits) - 1), packed >> bits
    order = keys.argsort()
    ordered = keys.take(order)
    if (first := run_starts(ordered)).all():
        return order, ordered
    # Two sorts by vector instructions take half the time of a stable one.
    return np.sort(first.cumsum() << bits | order) & ((1 << bits) - 1), ordered


def stable_order(keys: Keys) -> Ints:
    return _sorted(keys)[0]


def groups(*columns: Ints) -> tuple[Ints, Ints]:
    """Number the distinct rows in sorted order. Return the first row of each group, and the group of each row."""
    key = row_keys(*columns)
    order, ordered = _sorted(key)
    first = run_starts(ordered)
    group = np.empty(len(key), dtype=np.int64)
    group[order] = first.cumsum() - 1
    return order.compress(first), group


def first_rows(*columns: Ints) -> Ints:
    """The first of each set of equal rows, in sorted order."""
    order, ordered = _sorted(row_keys(*columns))
    return order.compress(run_starts(ordered))


def rank_in_group(keys: Ints) -> Ints:
    """Count, for each row, the earlier rows with the same key."""
    order, ordered = _sorted(keys)
    position = np.arange(len(keys))
    rank = np.empty(len(keys), dtype=np.int64)
    rank[order] = position - np.maximum.accumulate(np.where(run_starts(ordered), position, 0))
    return rank


def highest_in_runs(group: Ints, values: Floats, count: int) -> Ints:
    """The rows of the highest values in each long run of one group, the highest first. Ties go to the earlier row."""
    starts = np.flatnonzero(run_starts(group)).tolist()
    rows = [NONE]
    for start, stop in zip(starts, [*starts[1:], len(group)], strict=False):
        own = values[start:stop]
        last = -min(count, stop - start)
        high = np.flatnonzero(own >= np.partition(own, last)[last])
        rows.append(start + high[np.argsort(-own[high], kind="stable")[:count]])
    return np.concatenate(rows)


def batches(costs: Ints, limit: int) -> Iterator[slice]:
    """Cut a sequence into slices that each cost at most `limit`, or hold a single item."""
    total = np.cumsum(costs)
    start = 0
    while start < len(costs):
        spent = total[start - 1] if start else 0
        stop = max(start + 1, int(np.searchsorted(total, spent + limit, side="right")))
        yield slice(start, stop)
        start = stop


def hash_rows(seed: int, *columns: Ints) -> NDArray[np.uint64]:
    """A seeded hash of each row."""
    state = np.zeros(1, dtype=np.uint64)
    for column in (np.array([seed]), *columns):
        # The SplitMix64 finaliser.
        state = (state + _GOLDEN) ^ column.astype(np.uint64)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            state ^= state >> np.uint64(shift)
            state *= np.uint64(factor)
        state ^= state >> np.uint64(31)
    return state


def random_order(seed: int, *columns: Ints) -> Ints:
    """Order rows by a seeded hash of their content, so the order they came in does not matter."""
    return stable_order(hash_rows(seed, *columns))
