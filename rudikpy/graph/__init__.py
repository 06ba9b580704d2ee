"""A source as integer-coded facts: reading them, indexing them, and evaluating rules over them."""
