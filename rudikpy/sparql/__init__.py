"""Asking a source: query text, the HTTP client, the embedded store, and proof that an answer is whole."""
