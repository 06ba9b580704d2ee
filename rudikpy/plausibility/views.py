"""What the model makes of claims."""

import numpy as np
from scipy.special import expit

from rudikpy.graph.edges import Edges
from rudikpy.plausibility.claims import View
from rudikpy.plausibility.model import PlausibilityModel
from rudikpy.plausibility.ranking.answers import Answerer
from rudikpy.plausibility.ranking.new_links import log_odds_of_new
from rudikpy.plausibility.reasons import reasons
from rudikpy.rdf.terms import Term


def views_of(
    model: PlausibilityModel, predicate: Term, claims: Edges, answerer: Answerer | None, *, with_reasons: bool
) -> list[View | None]:
    """The model has no view of a predicate that it could not learn, or of an entity that it knows nothing about."""
    views: list[View | None] = [None] * len(claims)
    if not model.knows(predicate):
        return views
    index, cases = model.known.index, model.cases(predicate, claims)
    degree = index.adjacency.degree
    rows = np.flatnonzero((degree[cases.s] > 0) & ((degree[cases.o] > 0) | index.literal[cases.o]))
    oddities = model.oddities(predicate, cases[rows])
    chances = expit(-model.false_claim(oddities))
    new = (cases.hidden_s[rows] < 0) & ~index.literal[cases.o[rows]]
    if answerer is not None and new.any():
        among_answers = expit(log_odds_of_new(answerer, model.known.head(predicate), cases[rows[new]]))
        chances[new] = np.minimum(chances[new], among_answers)
    kinds = np.nan_to_num(oddities, nan=-np.inf).argmax(axis=1)
    found = reasons(model, predicate, cases[rows], kinds, chances > 0.5) if with_reasons else [None] * len(rows)
    for row, chance, reason in zip(rows.tolist(), chances.tolist(), found, strict=True):
        views[row] = View(chance, reason)
    return views
