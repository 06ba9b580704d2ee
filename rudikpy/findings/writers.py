"""Findings as CSV, as Markdown, as triples, and as shapes."""

from rudikpy.evidence.shapes import written_shapes
from rudikpy.findings import display
from rudikpy.findings.markdown import write_markdown
from rudikpy.findings.results import Findings
from rudikpy.rdf.terms import external, n_triples
from rudikpy.rules.formats.shacl import ShaclFormat
from rudikpy.rules.ruleset import RuleSet
from rudikpy.textio.spreadsheets import as_csv


def write_findings(findings: Findings, form: str) -> str:
    if form == "csv":
        return as_csv(display.columns(claims="claims" in findings.lists), findings.rows())
    if form == "markdown":
        return write_markdown(findings)
    if form == "shacl":
        of_values = RuleSet([rule for rule in findings.rules if rule.gives_value])
        return written_shapes(findings.shapes) + (f"\n{ShaclFormat().write(of_values).text}" if of_values else "")
    # An audit has both lists, and mixing its suspects with its predictions would make nonsense.
    if findings.lists.keys() - {"suspects"}:
        triples = [finding.fact for finding in (*findings.predictions, *findings.false_triples)]
        triples = list(dict.fromkeys(triples))
    else:
        triples = [*(f.fact for f in findings.suspects), *(fact for a in findings.anomalies for fact in a.facts)]
    return "".join(
        f"{' '.join(map(n_triples, fact))} .\n" if form == "nt" else "\t".join(map(_cell, fact)) + "\n"
        for fact in triples
    )


def _cell(term: str) -> str:
    text = external(term)
    return text if text.isprintable() else term
