"""Aligning the schemas of two linked graphs, and naming the result."""

from collections.abc import Sequence

from rudikpy.context import RunContext
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.linking.coalesced import Coalesced, Path
from rudikpy.linking.correspondences import Correspondence
from rudikpy.linking.path_alignment import between_predicates, through_paths
from rudikpy.linking.sides import GraphSide
from rudikpy.linking.value_alignment import ValueAlignment
from rudikpy.rdf.terms import external
from rudikpy.rules.ruleset import Json

SIDES = ("left", "right")


def align_graphs(graphs: Coalesced, run: RunContext) -> list[Correspondence]:
    """The best first."""
    single, loose = between_predicates(graphs)
    values = ValueAlignment(graphs)
    found = [*single, *through_paths(graphs, single, run), *values.of_one_value(), *values.of_two_values()]
    found += values.under_conditions([*single, *loose])
    return sorted(found, key=lambda own: (-own.score, -own.support))


def steps(side: GraphSide, path: Path) -> list[str]:
    return ["^" * direction_of(step) + external(side.index.predicates[predicate_of(step)]) for step in path]


def as_lists(sides: Sequence[GraphSide], found: Sequence[Correspondence]) -> dict[str, list[Json]]:
    """Sort them into the lists of `align`'s JSON."""
    lists: dict[str, list[Json]] = {"alignments": [], "classes": [], "values": []}
    for own in found:
        paths = [steps(side, pattern.path) for side, pattern in zip(sides, own.patterns, strict=True)]
        items = [
            [[*steps(side, (directed,)), external(side.profile.terms[node])] for directed, node in pattern.items]
            for side, pattern in zip(sides, own.patterns, strict=True)
        ]
        typing = [[external(side.profile.type_predicate)] for side in sides]
        entry: Json = dict(zip(SIDES, paths, strict=True))
        if not any(items):
            name = "alignments"
        elif not any(paths) and [[p for p, _ in own_items] for own_items in items] == typing:
            name = "classes"
            entry = {key: own_items[0][1] for key, own_items in zip(SIDES, items, strict=True)}
        else:
            name = "values"
            entry = entry | {f"{key}_if": own_items for key, own_items in zip(SIDES, items, strict=True)}
        confidences = [round(value, 4) for value in own.confidences]
        figures = {"score": round(own.score, 4), "relation": own.relation, "support": own.support}
        lists[name].append(entry | figures | {"confidences": confidences})
    return lists
