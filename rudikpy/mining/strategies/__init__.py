"""One module per strategy, each behind `protocol.Strategy`."""
