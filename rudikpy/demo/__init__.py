"""The bundled sample, a synthetic graph."""
