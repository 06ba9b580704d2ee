"""Directed predicate ids: predicate number `i` is `2i` from subject to object, and `2i + 1` the other way."""

from typing import TypeVar

from rudikpy.arrays import Ints

Ids = TypeVar("Ids", int, Ints)


def forwards(predicate: Ids) -> Ids:
    return 2 * predicate


def backwards(predicate: Ids) -> Ids:
    return 2 * predicate + 1


def inverse(directed: Ids) -> Ids:
    """The same predicate, followed the other way."""
    return directed ^ 1


def predicate_of(directed: Ids) -> Ids:
    return directed >> 1


def direction_of(directed: Ids) -> Ids:
    """0 for forwards and 1 for backwards, which is also the place in `(s, o)` that the step leaves from."""
    return directed & 1
