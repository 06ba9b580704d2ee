"""A rule body as a walk from `?a`: one small integer per step, in a row that `NO_STEP` fills up.

A step packs a directed predicate id with the slot of the variable that it lands on: 0 for `?a`, 1 for `?b`, then the
others in order of appearance. The ids below `FIRST_EDGE` stand for the comparison operators.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rudikpy.arrays import HashPositions, Ints, Mask, distinct, ints, locate, pack, run_starts
from rudikpy.graph.directed import Ids, direction_of, forwards, predicate_of
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Comparison, Condition, Kind, Rule

OPERATORS = ("<", ">", "<=", ">=", "!=")
UNEQUAL = OPERATORS.index("!=")
LOOSER = OPERATORS.index("<=") - OPERATORS.index("<")
"""What turns the id of `<` or `>` into that of `<=` or `>=`."""
FIRST_EDGE = 6  # Even and past the operators, so that an edge's id keeps its direction in the lowest bit.
MAX_STEPS = 4  # The upper bound of --max-atoms.
SLOTS = 8  # A power of two, with room for both ends and all inner variables.
_SLOT_BITS = SLOTS.bit_length() - 1
A = 0  # The slot of the head's subject.
B = 1  # That of its object.
FIRST_INNER = 2
NO_STEP = -1  # Fills the row of a shorter walk. Its directed predicate id is negative too.


class PredicateNumbering:
    """Numbers predicates as they are met, so that an id keeps its meaning while the subgraph grows."""

    def __init__(self) -> None:
        self.predicates: list[int] = []
        """Their term ids, by number."""

    def __len__(self) -> int:
        """How many directed ids there are, the operators' included."""
        return FIRST_EDGE + forwards(len(self.predicates))

    def term_ids(self, directed: Ints) -> Ints:
        return ints(self.predicates)[number_of(directed)]

    def forward(self, predicates: Ints) -> Ints:
        """Return the ids for following these term ids from subject to object."""
        seen = set(self.predicates)
        present = distinct(predicates.compress(run_starts(predicates)))
        self.predicates += [predicate for predicate in present.tolist() if predicate not in seen]
        known = ints(self.predicates)
        order = np.argsort(known)
        return FIRST_EDGE + forwards(order[locate(known[order], present)]).take(HashPositions(present).of(predicates))


def number_of(directed: Ids) -> Ids:
    """The place of an edge's predicate in `PredicateNumbering.predicates`."""
    return predicate_of(directed - FIRST_EDGE)


def step_of(directed: Ints, slot: Ints | int) -> Ints:
    return pack(directed, slot, SLOTS)


def directed_of(steps: Ids) -> Ids:
    return steps >> _SLOT_BITS


def slot_of(steps: Ids) -> Ids:
    return steps & (SLOTS - 1)


def slots_of(steps: Ints) -> Ints:
    """Like `slot_of`, with -1 where there is no step."""
    return np.where(steps == NO_STEP, -1, slot_of(steps))


def is_edge(steps: Ints) -> Mask:
    return directed_of(steps) >= FIRST_EDGE


def is_operator(directed: Ints, *symbols: str) -> Mask:
    found: Mask = reduce(np.logical_or, [directed == OPERATORS.index(symbol) for symbol in symbols])
    return found


def has_predicate(steps: Ints, directed: int) -> Mask:
    """Mark the steps along a predicate, in either direction."""
    same: Mask = predicate_of(directed_of(steps)) == predicate_of(directed)
    return same


def in_any_step(marks: Mask) -> Mask:
    return _across(np.logical_or, marks)


def _across(operation: np.ufunc, table: NDArray[Any]) -> NDArray[Any]:
    """Reduce each row. Rows are so short that going column by column is several times faster."""
    reduced: NDArray[Any] = reduce(operation, table.T)
    return reduced


def lengths(steps: Ints) -> Ints:
    counts: Ints = _across(np.add, (steps != NO_STEP).astype(np.int64))
    return counts


def departures(steps: Ints) -> Ints:
    """The slot that each step leaves from."""
    return np.column_stack((np.full(len(steps), A), slot_of(steps[:, :-1])))


def operators(steps: Ints) -> Ints:
    """Each walk's comparison, or -1."""
    found: Ints = _across(np.maximum, np.where(is_edge(steps), -1, directed_of(steps)))
    return found


def pad_steps(steps: Ints) -> Ints:
    return np.hstack((steps, np.full((len(steps), MAX_STEPS - steps.shape[1]), NO_STEP)))


def atom_slots(steps: Ints) -> tuple[Ints, Ints]:
    """The subject's and the object's slot for each step, or -1."""
    turned = direction_of(directed_of(steps)) == 1
    leaves = departures(steps)
    lands = slot_of(steps)
    subjects = np.where(turned, lands, leaves)
    objects = np.where(turned, leaves, lands)
    return np.where(steps == NO_STEP, -1, subjects), np.where(steps == NO_STEP, -1, objects)


def repeats_an_atom(steps: Ints) -> Mask:
    """Whether a walk goes back over an edge, or stays on its variable."""
    subjects, objects = atom_slots(steps)
    keys = pack(pack(predicate_of(directed_of(steps)), subjects, SLOTS), objects, SLOTS)
    # The fillers get keys of their own, so that they do not count as repeats.
    atoms = np.sort(np.where(steps == NO_STEP, -np.arange(1, MAX_STEPS + 1), keys))
    return in_any_step(atoms[:, 1:] == atoms[:, :-1]) | in_any_step((subjects == objects) & (subjects >= 0))


def has_fork(steps: Ints) -> Mask:
    """Whether some inner variable has only outgoing edges."""
    subjects, objects = atom_slots(steps)
    pointed_at = reduce(np.logical_or, [subjects == column[:, None] for column in objects.T])
    return in_any_step((subjects >= FIRST_INNER) & ~pointed_at)


def loops(steps: Ints) -> Mask:
    """Whether a finished walk returns to a variable."""
    slots = slots_of(steps)
    loops: Mask = _across(np.maximum, slots) < lengths(steps)
    return loops


def has_chain(steps: Ints) -> Mask:
    """Whether two edges follow each other, so that a side of a comparison lies beyond the end's neighbours."""
    edge = is_edge(steps)
    return in_any_step(edge[:, 1:] & edge[:, :-1])


def hangs_off_an_end(steps: Ints) -> Mask:
    """Whether a walk leaves an end and comes back to it without meeting the other."""
    slots = np.column_stack((np.full(len(steps), A), slots_of(steps)))
    back = (slots[:, 2:] == slots[:, :-2]) & (slots[:, 2:] <= B) & (slots[:, 1:-1] >= FIRST_INNER)
    return in_any_step(back)


def as_rule(
    walk: Sequence[int], predicates: Sequence[Term], kind: Kind, head: Term, conditions: Sequence[Atom]
) -> Rule:
    body: list[Condition] = []
    here = SUBJECT
    for step in walk:
        if step == NO_STEP:
            break
        directed = directed_of(step)
        slot = slot_of(step)
        there = (SUBJECT, OBJECT)[slot] if slot < FIRST_INNER else f"?v{slot - FIRST_INNER}"
        if directed < FIRST_EDGE:
            body.append(Comparison(here, OPERATORS[directed], there))
        else:
            predicate = predicates[number_of(directed)]
            body.append(Atom(there, predicate, here) if direction_of(directed) else Atom(here, predicate, there))
        here = there
    return Rule(kind, Atom(SUBJECT, head, OBJECT), (*body, *conditions))
