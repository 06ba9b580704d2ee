"""Rules that say which relation an untyped link stands for."""
