"""Users' files: opening and unpacking them, and reading and writing tables."""
