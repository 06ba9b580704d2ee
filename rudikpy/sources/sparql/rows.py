"""A row of an answer, and what stands in it where there is no IRI or literal."""

from typing import TypeAlias

from rudikpy.rdf.terms import Term

Row: TypeAlias = tuple[Term, ...]

UNBOUND = ""
BLANK = "_:"
"""Precedes a blank node's label, which means nothing outside its own reply. Alone, it stands for a triple term."""
