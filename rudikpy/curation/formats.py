"""Findings as CSV, as triples, and as a SPARQL Update for a person to review. None is ever sent to a source."""

from rudikpy.curation.findings import Finding, Findings
from rudikpy.errors import UsageError
from rudikpy.rdf.terms import Fact, external, iri
from rudikpy.sparql.queries import sparql
from rudikpy.spreadsheets import as_csv


def written(findings: Findings, form: str, graph: str | None) -> str:
    if form == "csv":
        return _csv(findings)
    if form == "update":
        return _update(findings, graph)
    # An audit has both lists, and mixing its suspects with its predictions would make nonsense.
    triples = (
        [*findings.predictions, *findings.false_triples] if findings.lists.keys() - {"suspects"} else findings.suspects
    )
    return "".join(f"{' '.join(f.fact)} .\n" if form == "nt" else "\t".join(map(_cell, f.fact)) + "\n" for f in triples)


def _csv(findings: Findings) -> str:
    labels = findings.rules.labels
    rows = (
        [
            *map(external, finding.fact),
            round(finding.score, 4),
            finding.verdict or sort.removesuffix("s"),
            *(labels.get(term, "") for term in finding.fact),
            " ".join(evidence.rule for evidence in finding.evidence),
            " | ".join(" ; ".join(" ".join(map(external, f)) for f in entry.facts) for entry in finding.evidence),
        ]
        for sort, found in findings.lists.items()
        for finding in found
    )
    return as_csv(
        [
            "s",
            "p",
            "o",
            *(("probability", "verdict") if "claims" in findings.lists else ("score", "finding")),
            "s_label",
            "p_label",
            "o_label",
            "rules",
            "evidence",
        ],
        rows,
    )


def _cell(term: str) -> str:
    text = external(term)
    return text if text.isprintable() else term


def _update(findings: Findings, graph: str | None) -> str:
    lines = ["# Proposed by rudikpy from statistical rules. Read every line, and delete those you disagree with."]
    blocks = []
    for verb, found in (("DELETE", findings.suspects), ("INSERT", findings.predictions)):
        if found:
            body = "".join(_statement(finding) for finding in found)
            body = f"GRAPH {sparql(iri(graph))} {{\n{body}}}\n" if graph else body
            blocks.append(f"{verb} DATA {{\n{body}}}")
    return "\n".join([*lines, ";\n".join(blocks)]) + "\n"


def _statement(finding: Finding) -> str:
    comment = f"  # score {finding.score:.2f}, by rule {', '.join(evidence.rule for evidence in finding.evidence)}\n"
    try:
        return f"{comment}  {_triple(finding.fact)} .\n"
    except UsageError:
        return f"{comment}  # (left out: SPARQL cannot write one of its terms)\n"


def _triple(fact: Fact) -> str:
    return " ".join(map(sparql, fact))
