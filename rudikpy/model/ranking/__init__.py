"""Ranking the answers to (s, p, ?) by many weak rules with learned weights."""
