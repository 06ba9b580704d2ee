"""Very many weak rules, for ranking the answers to a query."""
