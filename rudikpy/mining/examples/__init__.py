"""The true and false pairs that rules are mined from."""
