"""What a run found, and the formats it is written in."""
