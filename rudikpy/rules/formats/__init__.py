"""One module per rule format, each behind `protocol.RuleFormat`."""
