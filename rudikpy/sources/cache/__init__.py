"""A source's answers on disk."""
