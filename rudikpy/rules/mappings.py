"""What a term of one graph means in another."""

from typing import NamedTuple

from rudikpy.rdf.terms import Term


class Step(NamedTuple):
    term: Term
    is_inverse: bool = False


class Mapped(NamedTuple):
    """Two paths of predicates, or two classes or entities."""

    left: tuple[Step, ...]
    right: tuple[Step, ...]
    relation: str = "equivalent"
    """Of the left side to the right: equivalent, narrower or broader."""
