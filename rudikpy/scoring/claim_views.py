"""What the model makes of claims."""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from rudikpy.arrays import NONE, Mask
from rudikpy.graph.edges import Edges
from rudikpy.model.cases import Cases
from rudikpy.model.features import COLUMNS
from rudikpy.model.plausibility import SECOND_OPINION_WEIGHT, PlausibilityModel
from rudikpy.model.ranking.answers import Answerer
from rudikpy.model.ranking.new_links import log_odds_of_new
from rudikpy.model.reasons import reason_by_names, reasons
from rudikpy.rdf.terms import Term
from rudikpy.scoring.claims import View

# Structure expects a false claim to be a tempting one, and a true one to have its inverse in place, so it doubts most
# of what is missing whole. Beside names, its log odds are raised by this, and go no further below zero. Chosen on the
# validation splits of wn11, fb13 and codex-s.
LENIENCE = 2.0
MIN_CONTRARY_LOG_RATIO = 1.5  # A path that is so much commoner among corruptions outweighs names.


def views_of(
    model: PlausibilityModel,
    predicate: Term,
    claims: Edges,
    answerer: Answerer | None,
    opposed: Mask,
    *,
    with_reasons: bool,
) -> list[View | None]:
    """The model has no view of a predicate that it could not learn, or without names, of an end with no facts.

    That includes a new value: it was never trained against one, and would believe any.
    Names lead only where structure has nothing against a link, and no sure rule has `opposed` it.
    """
    views: list[View | None] = [None] * len(claims)
    if not model.knows(predicate):
        return views
    cases = model.cases(predicate, claims)
    head = model.known.head(predicate)
    degree = model.known.index.adjacency.degree
    is_new = (cases.hidden_s < 0) & ~model.known.index.literal[cases.o]
    rows = np.flatnonzero((degree[cases.s] > 0) & (degree[cases.o] > 0))
    oddities = model.oddities(predicate, cases[rows])
    odds = np.zeros(len(cases))
    odds[rows] = -model.false_claim(oddities)
    if answerer is not None and len(new := rows[is_new[rows]]):
        odds[new] = np.minimum(odds[new], log_odds_of_new(answerer, head, cases[new]))
    by_names = np.zeros(len(cases))
    named = NONE
    if model.names and model.names.knows(predicate):
        named = np.flatnonzero(is_new & ~opposed & ~_has_a_contrary_path(model, predicate, cases))
        by_names[named] = model.names.log_odds(predicate, head, cases[named])
        both = np.intersect1d(named, rows)
        odds[both] = SECOND_OPINION_WEIGHT * np.maximum(odds[both] + LENIENCE, -LENIENCE)
        odds += by_names
    kinds = np.nan_to_num(oddities, nan=-np.inf).argmax(axis=1)
    explanations = reasons(model, predicate, cases[rows], kinds, odds[rows] > 0)
    for row in rows.tolist():
        views[row] = View(float(expit(odds[row])), next(explanations) if with_reasons else None)
    # Names are the reason where they give most of the odds.
    for row in named[by_names[named] * odds[named] > odds[named] ** 2 / 2].tolist():
        reason = reason_by_names(predicate, odds[row] > 0) if with_reasons else None
        if reason and (view := views[row]) and view.reason:
            reason = replace(reason, facts=view.reason.facts)
        views[row] = View(float(expit(odds[row])), reason)
    return views


def _has_a_contrary_path(model: PlausibilityModel, predicate: Term, cases: Cases) -> Mask:
    """A brother's name fits as well as a son's. Only the path between the two tells them apart."""
    column = dict(zip(COLUMNS, model.table(predicate, cases).T, strict=True))
    found = np.zeros(len(cases), dtype=bool)
    for length in ("one_step", "two_steps", "three_steps"):
        is_contrary = (column[f"{length} least"] < -MIN_CONTRARY_LOG_RATIO) & (column[f"{length} total"] < 0)
        found |= is_contrary & (column[f"{length} count"] > 0)
    return found
