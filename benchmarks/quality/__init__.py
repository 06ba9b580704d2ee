"""How right the results are. Each module measures one section of docs/quality.md."""
