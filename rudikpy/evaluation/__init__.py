"""The standard benchmarks: link prediction and claim classification."""
