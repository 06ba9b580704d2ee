"""The bundled sample: a synthetic graph, and the generator that wrote it."""
