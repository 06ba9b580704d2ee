"""The standard benchmarks, link prediction and claim classification: their splits and metrics."""
