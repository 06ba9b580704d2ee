"""Findings as a SPARQL Update, which names what it leaves out. It is never sent to a source."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.findings.display import SHOWN_FACTS
from rudikpy.findings.edits import ChosenEdits, select_changes
from rudikpy.findings.operations import operations
from rudikpy.findings.results import Findings
from rudikpy.rdf.graphs import GraphLayout
from rudikpy.rdf.terms import BARE, Fact, external, unescape
from rudikpy.textio.wording import counted

MAX_VIRTUOSO_ROWS = 2000  # Virtuoso 7.2 refuses a request with 2,500 rows of VALUES.


class Patch(NamedTuple):
    text: str
    notes: list[str]
    """What it holds and what it leaves out, in numbers."""


def write_patch(findings: Findings, graph: str | None, *, unsafe: bool = False) -> Patch:
    """It holds the fixes that are safe or confirmed. `unsafe` adds guessed fixes, and deletes the suspects."""
    selection = select_changes(findings, unsafe=unsafe)
    acts = f"the patch acts on {counted(len(selection.changes), 'findings')}"
    unnamed = [f"it leaves out {what}" for what in _unnamed(findings, selection)]
    header = ["Proposed by rudikpy. Read it before you run it.", *map(_sentence, [acts, *unnamed])]
    header += [f"Partial: {gap}" for gap in findings.run.get("missing", ())]
    if selection.changes and not graph and findings.layout is GraphLayout.BOTH:
        header.append("Each change is written twice: for the named graphs, and for the default graph.")
    if sum(len(change.edits) for change in selection.changes) > MAX_VIRTUOSO_ROWS:
        header.append("Virtuoso refuses a request of this size. Split it at the empty lines, and send each part.")
    for omission, omitted in selection.omitted.items():
        header += ["", f"Left out, since {omission}:", *(line for finding in omitted for line in _listed(finding))]
    edits = ((_one_line(_reason(change.finding)), edit) for change in selection.changes for edit in change.edits)
    comments = "".join(f"# {_one_line(line)}".rstrip() + "\n" for line in header)
    body = " ;\n\n".join(operations(edits, findings.layout, graph))
    return Patch(f"{comments}\n{body}\n" if body else comments, [acts, *omissions(findings, selection)])


def omissions(findings: Findings, selection: ChosenEdits) -> list[str]:
    named = (f"{len(own):,} where {omission}" for omission, own in selection.omitted.items())
    return [f"it leaves out {what}" for what in (*named, *_unnamed(findings, selection))]


def _unnamed(findings: Findings, selection: ChosenEdits) -> Iterator[str]:
    """What is left out, and only counted."""
    if selection.unlisted_predictions:
        yield f"{counted(selection.unlisted_predictions, 'predictions')}, which `predict` writes a patch for"
    lengths = {name: len(found) for name, found in findings.lists.items()} | {"anomalies": len(findings.anomalies)}
    if "suspects" in lengths:
        lengths.pop("predictions", None)
    if cut := sum(findings.totals.get(name, length) - length for name, length in lengths.items()):
        yield f"{counted(cut, 'findings')} past --limit"


def _sentence(note: str) -> str:
    return f"{note[0].upper()}{note[1:]}."


def _reason(finding: Finding | Anomaly) -> str:
    standing = "confirmed" if finding.confirmed else "safe" if finding.safe else "unconfirmed"
    if isinstance(finding, Anomaly):
        return f"{standing}, {finding.score:.2f}, {finding.check}: {finding.message}"
    rules = dict.fromkeys(entry.rule for entry in finding.evidence if not entry.reason)
    return f"{standing}, {finding.score:.2f}, by {'rule ' + ', '.join(rules) if rules else 'the model'}"


def _listed(finding: Finding | Anomaly) -> Iterator[str]:
    if isinstance(finding, Finding):
        lines = [_spelled(finding.fact), *(f"or else {_spelled(rival)}" for rival in finding.rivals)]
    else:
        lines = [
            *map(_spelled, finding.facts),
            *(f"{external(gap.entity)} {external(gap.predicate)} ?" for gap in finding.absent),
        ]
        lines = lines or [external(finding.about or "")]
    yield f"- {_reason(finding)}"
    yield from (f"    {line}" for line in lines[:SHOWN_FACTS] if line)
    if len(lines) > SHOWN_FACTS:
        yield f"    and {len(lines) - SHOWN_FACTS:,} more"


def _spelled(fact: Fact) -> str:
    return " ".join(unescape(external(term)) if term.startswith("<http") else external(term) for term in fact)


def _one_line(text: str) -> str:
    # A line break would end a comment, and some parsers make one of an escape.
    return re.sub(r"[^\S ]|[\x00-\x1f\ud800-\udfff]|(?<=\\)(?=[uU])", " ", text.replace(BARE, ""))
