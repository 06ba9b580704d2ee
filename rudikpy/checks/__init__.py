"""One module per kind of error, each behind `protocol.Check`."""
