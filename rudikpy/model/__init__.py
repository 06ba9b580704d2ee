"""The link model: how likely any triple is to be true, learned from the graph alone."""
