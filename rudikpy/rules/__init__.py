"""The rule model, its text syntax and its file formats."""
