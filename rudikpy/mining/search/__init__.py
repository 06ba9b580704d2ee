"""The spaces of candidate rules, and the searches through them."""
