"""The caches, and the integer-coded graph that is read through them."""
