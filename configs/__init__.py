"""Presets for well-known sources, and example configurations."""
