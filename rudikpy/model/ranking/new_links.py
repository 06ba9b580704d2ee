"""How likely a claimed link is true, where the graph lacks it: by how it stands among the other possible answers."""

import numpy as np

from rudikpy.arrays import Floats, Ints, distinct, locate
from rudikpy.graph.directed import inverse
from rudikpy.model.cases import Cases
from rudikpy.model.ranking.answers import Answerer

# Nobody claims what is absurd, so a false claim is taken to be one of this many tempting answers. The
# validation split of codex-s, the one set of claims that people have verified, suggests 16.
TEMPTING = 10
MAX_USUAL_ANSWERS = 2000  # A claim is set against these, though no rule suggests them.


def log_odds_of_new(answerer: Answerer, head: int, cases: Cases) -> Floats:
    """The two questions that a link answers count the same."""
    sides = _log_expected(answerer, head, cases.s, cases.o), _log_expected(answerer, inverse(head), cases.o, cases.s)
    odds: Floats = np.log(TEMPTING) + np.mean(sides, axis=0)
    return odds


def _log_expected(answerer: Answerer, directed: int, nodes: Ints, answers: Ints) -> Floats:
    """Each answer's share of what its question lacks."""
    keys = answerer.index.pair_keys(nodes, answers)
    least = 1 / answerer.index.node_count**2
    share = np.full(len(keys), least)
    for found in answerer.answers(directed, distinct(nodes)):
        place = locate(found.keys, keys)
        share[place >= 0] = np.maximum(found.scores[place[place >= 0]], least)
    facts = answerer.index.along(directed)
    known = facts.extents(nodes)[1]
    sizes = np.sort(facts.extents(facts.subjects)[1])
    as_long, longer = (len(sizes) - np.searchsorted(sizes, known, side) + 0.5 for side in ("left", "right"))
    # A long list lacks more than a short one, unless lists are hardly ever longer (after Good and Turing).
    expected: Floats = np.log(share * (known + 1) * longer / as_long)
    return expected
