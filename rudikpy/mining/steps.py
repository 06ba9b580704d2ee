"""A rule body as a walk from `?a`: one small integer per step.

A step is `label * SLOTS + slot`. The slot is the variable it lands on: 0 for `?a`, 1 for `?b`, then
the others in order of appearance. The first labels are the comparisons; after them each predicate has
an even label for following it and the next odd one for following it backwards.
"""

from collections.abc import Sequence

import numpy as np

from rudikpy.arrays import Ints, Mask, distinct, ints, locate
from rudikpy.rdf.terms import Term
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Comparison, Condition, Kind, Rule

OPERATORS = ("<", ">", "<=", ">=", "!=")
UNEQUAL = OPERATORS.index("!=")
FIRST_EDGE = 6
SLOTS = 8
A, B, FIRST_INNER = 0, 1, 2
LONGEST = 4
NO_STEP = -1


class Labels:
    """Numbers predicates as they are met, so that a label keeps its meaning while the graph grows."""

    def __init__(self) -> None:
        self.predicates: list[int] = []

    def __len__(self) -> int:
        return FIRST_EDGE + 2 * len(self.predicates)

    def predicate_of(self, labels: Ints) -> Ints:
        return ints(self.predicates)[(labels - FIRST_EDGE) // 2]

    def forward(self, predicates: Ints) -> Ints:
        seen = set(self.predicates)
        self.predicates += [predicate for predicate in distinct(predicates).tolist() if predicate not in seen]
        known = ints(self.predicates)
        order = np.argsort(known)
        return FIRST_EDGE + 2 * order[locate(known[order], predicates)]


def lengths(steps: Ints) -> Ints:
    counts: Ints = (steps != NO_STEP).sum(axis=1)
    return counts


def departures(steps: Ints) -> Ints:
    """The slot that each step leaves from."""
    return np.column_stack((np.full(len(steps), A), steps[:, :-1] % SLOTS))


def operators(steps: Ints) -> Ints:
    """Each walk's comparison, or -1."""
    labels = steps // SLOTS
    found: Ints = np.where(labels < FIRST_EDGE, labels, -1).max(axis=1)
    return found


def padded(steps: Ints) -> Ints:
    return np.pad(steps, ((0, 0), (0, LONGEST - steps.shape[1])), constant_values=NO_STEP)


def atom_slots(steps: Ints) -> tuple[Ints, Ints]:
    """The subject's and the object's slot for each step, or -1."""
    backwards, leaves, lands = steps // SLOTS % 2 == 1, departures(steps), steps % SLOTS
    present = steps != NO_STEP
    return np.where(present, np.where(backwards, lands, leaves), -1), np.where(
        present, np.where(backwards, leaves, lands), -1
    )


def repeats_an_atom(steps: Ints) -> Mask:
    """Whether a walk goes back over an edge, or stays on its variable."""
    subjects, objects = atom_slots(steps)
    atoms = np.sort(
        np.where(
            steps == NO_STEP,
            -np.arange(1, LONGEST + 1),
            (steps // (2 * SLOTS) * SLOTS + subjects) * SLOTS + objects,
        )
    )
    repeats: Mask = (atoms[:, 1:] == atoms[:, :-1]).any(axis=1) | ((subjects == objects) & (subjects >= 0)).any(axis=1)
    return repeats


def has_fork(steps: Ints) -> Mask:
    """Whether some inner variable has only outgoing edges."""
    subjects, objects = atom_slots(steps)
    pointed_at = (subjects[:, :, None] == objects[:, None, :]).any(axis=2)
    forks: Mask = ((subjects >= FIRST_INNER) & ~pointed_at).any(axis=1)
    return forks


def loops(steps: Ints) -> Mask:
    """Whether a finished walk returns to a variable."""
    slots = np.where(steps == NO_STEP, -1, steps % SLOTS)
    loops: Mask = slots.max(axis=1) < lengths(steps)
    return loops


def has_chain(steps: Ints) -> Mask:
    """Whether two edges follow each other, so that a side of a comparison lies beyond the end's neighbours."""
    edge = steps // SLOTS >= FIRST_EDGE
    return np.asarray((edge[:, 1:] & edge[:, :-1]).any(axis=1))


def hangs_off_an_end(steps: Ints) -> Mask:
    """Whether a walk leaves an end and comes back to it without meeting the other."""
    slots = np.column_stack((np.full(len(steps), A), np.where(steps == NO_STEP, -1, steps % SLOTS)))
    back = (slots[:, 2:] == slots[:, :-2]) & (slots[:, 2:] <= B) & (slots[:, 1:-1] >= FIRST_INNER)
    hangs: Mask = back.any(axis=1)
    return hangs


def as_rule(
    walk: Sequence[int], predicates: Sequence[Term], kind: Kind, head: Term, conditions: Sequence[Atom]
) -> Rule:
    body: list[Condition] = []
    here = SUBJECT
    for step in walk:
        if step == NO_STEP:
            break
        label, slot = divmod(step, SLOTS)
        there = (SUBJECT, OBJECT)[slot] if slot < FIRST_INNER else f"?v{slot - FIRST_INNER}"
        if label < FIRST_EDGE:
            body.append(Comparison(here, OPERATORS[label], there))
        else:
            number, backwards = divmod(label - FIRST_EDGE, 2)
            body.append(Atom(there, predicates[number], here) if backwards else Atom(here, predicates[number], there))
        here = there
    return Rule(kind, Atom(SUBJECT, head, OBJECT), (*body, *conditions))
