"""Which predicates name a term, and which of its names is shown."""

from collections.abc import Iterable, Sequence

from rudikpy.rdf.prefixes import SCHEMA_ORG, WELL_KNOWN
from rudikpy.rdf.terms import RDFS, Term, iri, is_literal, split_literal

# The most trusted first.
LABELS = (iri(RDFS + "label"), iri(WELL_KNOWN["skos"] + "prefLabel"), *(iri(one + "name") for one in SCHEMA_ORG))


def choose_labels(rows: Iterable[Sequence[Term]], language: str) -> dict[Term, str]:
    """A row is a node, its predicate's rank and a label. The wanted language wins, then the rank, then the alphabet."""
    options = []
    for node, rank, label in rows:
        text, _, tag = split_literal(label) if is_literal(label) else ("", "", None)
        if tag in ("", "mul") or f"{tag}-".startswith(f"{language.lower()}-"):
            options.append((tag != language, rank, text, node))
    return {node: text for *_, text, node in sorted(options, reverse=True)}
