"""Findings as RDF, and as a SPARQL Update for a person to review. Nothing here is ever sent to a source."""

from collections.abc import Sequence

from rudikpy.curation.findings import Finding, Findings
from rudikpy.errors import UsageError
from rudikpy.rdf.terms import Fact, external, iri
from rudikpy.sparql.queries import sparql


def as_ntriples(findings: Sequence[Finding]) -> str:
    return "".join(f"{' '.join(finding.fact)} .\n" for finding in findings)


def as_tsv(findings: Sequence[Finding]) -> str:
    return "".join("\t".join(map(_cell, finding.fact)) + "\n" for finding in findings)


def _cell(term: str) -> str:
    text = external(term)
    return text if text.isprintable() else term


def as_update(findings: Findings, graph: str | None) -> str:
    lines = ["# Proposed by rudikpy from statistical rules. Read every line, and delete those you disagree with."]
    blocks = []
    for verb, found in (("DELETE", findings.suspects), ("INSERT", findings.predictions)):
        if found:
            body = "".join(_statement(finding) for finding in found)
            blocks.append(
                f"{verb} DATA {{\n{f'GRAPH {sparql(iri(graph))} {{{chr(10)}{body}}}{chr(10)}' if graph else body}}}"
            )
    return "\n".join([*lines, ";\n".join(blocks)]) + "\n"


def _statement(finding: Finding) -> str:
    comment = f"  # score {finding.score:.2f}, by rule {', '.join(evidence.rule for evidence in finding.evidence)}\n"
    try:
        return f"{comment}  {_triple(finding.fact)} .\n"
    except UsageError:
        return f"{comment}  # (left out: SPARQL cannot write one of its terms)\n"


def _triple(fact: Fact) -> str:
    return " ".join(map(sparql, fact))
