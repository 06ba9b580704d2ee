"""A corrected copy of a file."""
