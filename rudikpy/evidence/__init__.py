"""What can be said of facts: signals, violations, findings and their flaws. Every later package speaks in these."""
