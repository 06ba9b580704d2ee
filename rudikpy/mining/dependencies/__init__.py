"""Mining dependencies: which entities have the same value."""
