"""How right the results are. Each module measures some rows of docs/quality.md."""
