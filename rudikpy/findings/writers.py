"""Findings as CSV, as triples, and as a SPARQL Update for a person to review. None is ever sent to a source."""

import re
from collections.abc import Sequence

from rudikpy.errors import UsageError
from rudikpy.findings import display
from rudikpy.findings.model import Anomaly, Finding
from rudikpy.findings.results import Findings
from rudikpy.findings.shapes import written_shapes
from rudikpy.notebook import counted
from rudikpy.rdf.sparql import sparql
from rudikpy.rdf.terms import Fact, external, iri, is_blank, n_triples
from rudikpy.rules.formats.shacl import ShaclFormat
from rudikpy.rules.ruleset import RuleSet
from rudikpy.textio.spreadsheets import as_csv


def written(findings: Findings, form: str, graph: str | None) -> str:
    if form == "csv":
        return as_csv(display.columns(claims="claims" in findings.lists), findings.rows())
    if form == "shacl":
        arithmetic = RuleSet([rule for rule in findings.rules if rule.equation])
        return written_shapes(findings.shapes) + (f"\n{ShaclFormat().write(arithmetic).text}" if arithmetic else "")
    if form == "update":
        return _update(findings, graph)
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


def _update(findings: Findings, graph: str | None) -> str:
    lines = ["# Proposed by rudikpy from statistical rules. Read every line, and delete those you disagree with."]
    # An anomaly's facts may be two of which one is right, so only a whole fix is proposed.
    fixes = [a for a in findings.anomalies if a.fix and a.count == len(a.facts) + len(a.absent)]
    if unfixed := len(findings.anomalies) - len(fixes):
        lines.append(f"# Left out for lack of a fix: {counted(unfixed, 'anomalies')}.")
    deleted = [*(_block(f, [f.fact]) for f in findings.suspects), *(_block(a, a.facts) for a in fixes if a.facts)]
    inserted = [*(_block(a, a.fix) for a in fixes), *(_block(f, [f.fact]) for f in findings.predictions)]
    operations = []
    for verb, blocks in (("DELETE", deleted), ("INSERT", inserted)):
        if body := "".join(blocks):
            body = f"GRAPH {sparql(iri(graph))} {{\n{body}}}\n" if graph else body
            operations.append(f"{verb} DATA {{\n{body}}}")
    return "\n".join([*lines, ";\n".join(operations)]) + "\n"


def _block(finding: Finding | Anomaly, facts: Sequence[Fact]) -> str:
    if isinstance(finding, Finding):
        cause = (
            f"by rule {', '.join(dict.fromkeys(evidence.rule for evidence in finding.evidence if not evidence.reason))}"
        )
    else:
        cause = _one_line(f"{finding.check}: {finding.message}")
    comment = f"  # score {finding.score:.2f}, {cause}\n"
    if isinstance(finding, Finding) and finding.rivals:
        own, *rivals = (" ".join(map(n_triples, fact)) for fact in (finding.fact, *finding.rivals))
        return f"{comment}  # (left out: {_one_line(own)}, since the error may be {_one_line(' or '.join(rivals))})\n"
    if any(is_blank(term) for fact in facts for term in fact):
        return f"{comment}  # (left out: an update cannot name a blank node)\n"
    try:
        return comment + "".join(f"  {' '.join(map(sparql, fact))} .\n" for fact in facts)
    except UsageError:
        return f"{comment}  # (left out: SPARQL cannot write one of its terms)\n"


def _one_line(text: str) -> str:
    # A line break would end a comment, and some parsers make one of an escape.
    return re.sub(r"[\s\\]+", " ", text)
