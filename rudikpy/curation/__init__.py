"""From rules to findings: measures, suspects and predictions."""
