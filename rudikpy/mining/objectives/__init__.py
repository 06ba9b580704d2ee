"""What a rule must show on noisy examples to be taken by the set cover."""
