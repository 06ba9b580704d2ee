"""Graph files, loaded into an embedded store that answers like an endpoint."""
