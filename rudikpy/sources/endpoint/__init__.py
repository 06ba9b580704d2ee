"""An endpoint as a `FactSource`: single-hop queries, and their answers kept in the cache."""
