"""From a predicate to its rules: examples, paths, the set cover, and one module per strategy."""
