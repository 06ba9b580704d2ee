"""A learned regularity as a SHACL shape."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

from rudikpy.errors import UsageError
from rudikpy.rdf.sparql import sparql
from rudikpy.rdf.terms import Term, literal

# A shape goes out with no score beside it, so it asks more of a regularity than a finding does.
MIN_CONFORMING = 30
MAX_BREACH_RATE = 0.02


class Shape(NamedTuple):
    message: str
    turtle: str
    """What is said of the shape, with `{}` for each of the `terms`."""
    terms: Sequence[Term]


def makes_a_shape(breaches: int, cases: int) -> bool:
    return cases - breaches >= MIN_CONFORMING and breaches <= MAX_BREACH_RATE * cases


def written_shapes(shapes: Sequence[Shape]) -> str:
    blocks = ["@prefix sh: <http://www.w3.org/ns/shacl#> ."]
    for message, turtle, terms in shapes:
        try:
            body = turtle.format(*map(sparql, terms))
        except UsageError:
            blocks.append("# One shape is left out, since Turtle cannot write one of its terms.")
            continue
        name = hashlib.sha256(body.encode()).hexdigest()[:16]
        blocks.append(
            f"<urn:rudikpy:shape:{name}> a sh:NodeShape ;\n  sh:message {sparql(literal(message))} ;\n  {body} ."
        )
    return "\n\n".join(dict.fromkeys(blocks)) + "\n"
