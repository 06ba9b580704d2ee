"""The benchmarks' metrics: filtered ranks, MRR, hits, and the best threshold."""

from typing import TYPE_CHECKING, Any

import numpy as np

from rudikpy.arrays import Floats, Ints, Mask, among, extents, locate
from rudikpy.graph.index import GraphIndex
from rudikpy.model.ranking.questions import Ranking
from rudikpy.notebook import data_frame, html_notes, html_table
from rudikpy.rules.ruleset import Json, messages

if TYPE_CHECKING:
    from pandas import DataFrame

TIE_RULE = "a right answer ranks below every candidate that it ties with"


class Evaluation(dict[str, Any]):
    """The JSON of `rudikpy evaluate`, as a dictionary that shows itself briefly."""

    def _figures(self) -> Json:
        return {name: value for name, value in self.items() if isinstance(value, float)}

    def __repr__(self) -> str:
        return f"<Evaluation: {', '.join(f'{name} {value:.3f}' for name, value in self._figures().items())}>"

    def _repr_html_(self) -> str:
        figures = self._figures()
        return html_table("Evaluation", [*figures], [[*figures.values()]], 1) + html_notes(messages(self["run"]))

    def to_pandas(self) -> "DataFrame":
        """One row with the figures."""
        return data_frame([self._figures()], ())


def ranks(index: GraphIndex, scored: Ranking, nodes: Ints, answers: Ints, known: Ints) -> Ints:
    """The filtered rank of each answer: other answers that are known to be right do not count against it."""
    rivals = ~among(known, scored.keys)
    asked = index.pairs_of(scored.keys[rivals])[0]
    scores = scored.scores[rivals]
    own = locate(scored.keys, index.pair_keys(nodes, answers))
    found = index.node_count - extents(index.pairs_of(known)[0], nodes)[1] + 1
    for row, (start, count) in enumerate(zip(*extents(asked, nodes), strict=True)):
        if own[row] >= 0:
            found[row] = 1 + (scores[start : start + count] >= scored.scores[own[row]]).sum()
    return found


def link_metrics(all_ranks: Ints) -> Json:
    def of(some: Ints) -> Json:
        return {"mrr": round(float((1 / some).mean()), 4)} | {
            f"hits@{k}": round(float((some <= k).mean()), 4) for k in (1, 3, 10)
        }

    objects, subjects = np.split(all_ranks, 2)
    return of(all_ranks) | {
        "objects": of(objects),
        "subjects": of(subjects),
        "questions": len(all_ranks),
        "ties": TIE_RULE,
    }


def best_threshold(chances: Floats, true: Mask) -> float:
    """The cut with the highest accuracy; of several, the nearest to a half."""
    levels = np.unique(chances)
    cuts = np.concatenate(([0.0], (levels[1:] + levels[:-1]) / 2, [1.0 + 1e-9]))
    right = true.sum() - np.searchsorted(np.sort(chances[true]), cuts) + np.searchsorted(np.sort(chances[~true]), cuts)
    best = cuts[right == right.max()]
    return float(best[np.abs(best - 0.5).argmin()])
