"""Findings as a short summary in Markdown, for a pull request."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.findings import display
from rudikpy.findings.results import Findings
from rudikpy.rdf.names import Names
from rudikpy.rules.sentences import sentence
from rudikpy.textio.wording import counted

# Together they keep a summary within the 65,536 letters of a comment on GitHub.
SHOWN_FINDINGS = 10
SHOWN_REASONS = 3
MAX_LINE_LETTERS = 250
_SYNTAX = re.compile(r"[\\`*_\[\]<>&|~!$#]|^[-+=]|(?<=\d)[.)](?= )")
# GitHub makes links and notifications of these after it has read the Markdown, so an escape would not stop it.
_LINK_STARTS = re.compile(r"[@#](?=\S)|:(?=//)|(?i:www|gh)(?=[.-])")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_JOINER = "\u2060"


def write_markdown(findings: Findings) -> str:
    errors = [finding for found in findings.sections() if found.name == "suspects" for finding in found]
    total = max(findings.totals.get("suspects", 0) + findings.totals.get("anomalies", 0), len(errors))
    if findings.resolved is None:
        lines = [f"### {counted(total, 'findings')}", "", *_listed(errors, total, findings)]
    else:
        lines = [f"### This change brings {counted(total, 'findings')}", "", *_listed(errors, total, findings)]
        if resolved := findings.resolved:
            lines += [f"### It ends {len(resolved):,}", "", *_listed(resolved, len(resolved), findings)]
    for gap in findings.run.get("missing", ())[:SHOWN_REASONS]:
        lines += [f"**Not all was checked:** {_text(gap)}", ""]
    return "\n".join(lines)


def _listed(found: Sequence[Finding | Anomaly], total: int, findings: Findings) -> Iterator[str]:
    shown = found[:SHOWN_FINDINGS]
    rules = {rule.id: rule for rule in findings.rules}
    names = Names((term for finding in shown for term in replace(finding, more=()).terms()), findings.rules.labels)
    for finding in shown:
        yield f"- **{finding.score:.2f}** {_text(display.headline(finding, names))}"
        reasons = display.in_doubt(finding, names) + display.reasons(finding, names)
        for rule, text in reasons[:SHOWN_REASONS]:
            yield f"  - {_text(f'{sentence(rules[rule], names.short)} {text}' if rule in rules else text)}"
    if total > len(shown):
        yield f"- and {total - len(shown):,} more"
    yield from [""] * bool(shown)


def _text(text: str) -> str:
    """Whatever a graph says stays one line of plain text."""
    line = _CONTROL.sub(" ", text).strip()
    line = line if len(line) <= MAX_LINE_LETTERS else f"{line[:MAX_LINE_LETTERS]}…"
    return _SYNTAX.sub(r"\\\g<0>", _LINK_STARTS.sub(rf"\g<0>{_JOINER}", line))
