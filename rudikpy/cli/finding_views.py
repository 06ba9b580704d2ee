"""Findings in each of the formats that commands print."""

from contextlib import suppress
from typing import Any

import click

from rudikpy.cli.output import TOO_MANY_SUSPECTS, Output, as_json, finish, tell
from rudikpy.cli.tables import Page
from rudikpy.curation import formats
from rudikpy.curation.findings import Findings
from rudikpy.rdf.names import Names
from rudikpy.rdf.terms import Fact
from rudikpy.rules.text import format_rule
from rudikpy.settings import Settings

SHOWN = 25


def deliver(findings: Findings, output: Output, options: dict[str, Any], fail_above: int | None = None) -> None:
    """Write the findings and end with the right exit status."""
    output.write(_rendered(findings, output, Settings().updated(options), everything="limit" in options))
    suspects = findings.totals.get("suspects", 0)
    if output.path:
        tell(", ".join(f"{total:,} {sort.replace('_', ' ')}" for sort, total in findings.totals.items()))
    if fail_above is not None and suspects > fail_above:
        with suppress(click.exceptions.Exit):
            finish(findings.run)
        tell(f"{suspects:,} suspects are more than --fail-above {fail_above}")
        click.get_current_context().exit(TOO_MANY_SUSPECTS)
    finish(findings.run)


def _rendered(findings: Findings, output: Output, settings: Settings, *, everything: bool) -> str:
    if output.format == "json":
        return as_json(findings.as_json())
    if output.format == "html":
        from rudikpy.web.report import render_report

        return render_report(findings.as_json())
    if output.format == "table":
        return _tables(findings, Page(output.is_terminal), settings, None if everything or output.path else SHOWN)
    return formats.written(findings, output.format, settings.graph and settings.graph.strip("<>"))


def _tables(findings: Findings, page: Page, settings: Settings, most: int | None) -> str:
    shown = {sort: found[: None if sort == "claims" else most] for sort, found in findings.lists.items()}
    terms = {term for found in shown.values() for finding in found for term in finding.terms()}
    names = Names(terms, findings.rules.labels, settings.prefixes)
    numbers: dict[str, int] = {}

    def written(fact: Fact) -> str:
        return " ".join(map(names.short, fact))

    for sort, found in shown.items():
        total = findings.totals.get(sort, len(found))
        page.heading(
            f"{total:,} {sort.replace('_', ' ')}"
            + (f", the best {len(found)} (--limit for more)" if len(found) < total else "")
        )
        rows = []
        for finding in found:
            rows.append([f"{finding.verdict or ''} {finding.score:.2f}".strip(), written(finding.fact)])
            for evidence in finding.evidence[: None if finding.verdict else 2]:
                number = numbers.setdefault(evidence.rule, len(numbers) + 1)
                rows.append(["", f"    rule {number}: {'; '.join(map(written, evidence.facts))}"])
        if rows:
            page.table(["verdict" if sort == "claims" else "score", "fact, and its evidence"], rows, 1)
    if numbers:
        rules = {rule.id: rule for rule in findings.rules}
        page.heading("Rules")
        page.table(
            ["rule", ""],
            (
                [str(n), format_rule(rules[key], names.short) if key in rules else "the claim is in --evidence"]
                for key, n in numbers.items()
            ),
            1,
        )
    page.line()
    for line in names.legend():
        page.line(line)
    return str(page)
