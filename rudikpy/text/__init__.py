"""Graphs that come from text. docs/text.md describes these functions. An encoder needs the `text` extra."""

from rudikpy.text.api import canonicalize, families, match, match_async, teach, train, train_async

__all__ = ["canonicalize", "families", "match", "match_async", "teach", "train", "train_async"]
