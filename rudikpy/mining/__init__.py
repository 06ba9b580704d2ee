"""Finding rules."""
