"""Narrowing rules that are already found: gaps, type conditions, constants and intervals."""
