"""From signals and violations to one ranking: scores, blame, grouping and the threshold. No I/O."""
