"""Users' text files: opening them, and reading and writing tables."""
