"""What a graph's predicates are for: names, keys, quantities and times, and which entities are alike."""
