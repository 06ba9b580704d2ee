"""What a rule is, its measures, and its file formats."""
