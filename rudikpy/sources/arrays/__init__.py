"""Files as a `FactSource`: read once into sorted arrays, which are mapped from the cache."""
