"""Asking in SPARQL: query text, the HTTP client, and proof that an answer is whole."""
