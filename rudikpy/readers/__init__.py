"""Users' files as triples, claims or mappings."""
