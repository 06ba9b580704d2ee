"""RDF files in each of their syntaxes, as chunks of N-Triples."""
