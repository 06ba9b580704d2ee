"""RDF terms, the values of literals, and short names."""
