"""Findings in each of the formats that commands print."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from typing import Any

import click

from rudikpy.cli.output import EXIT_TOO_MANY_SUSPECTS, Output, as_json, finish, tell
from rudikpy.cli.tables import Page
from rudikpy.evidence.finding import Anomaly, Finding, links_of
from rudikpy.findings import display, writers
from rudikpy.findings.patch import write_patch
from rudikpy.findings.quickstatements import write_quickstatements
from rudikpy.findings.results import FindingList, Findings, error_count
from rudikpy.rdf.names import Names
from rudikpy.rules.ruleset import partial_mark
from rudikpy.settings.declarations import Settings
from rudikpy.textio.wording import counted

SHOWN_FINDINGS = 25
SHOWN_REASONS = 2


def deliver(
    findings: Findings,
    output: Output,
    options: dict[str, Any],
    fail_above: int | None = None,
    *,
    fail_on_new: bool = False,
    unsafe_fixes: bool = False,
) -> None:
    """Write the findings and end with the right exit status."""
    settings = Settings().updated(options)
    if output.format in ("update", "quickstatements"):
        patch = (
            write_patch(findings, settings.graph and settings.graph.strip("<>"), unsafe=unsafe_fixes)
            if output.format == "update"
            else write_quickstatements(findings, unsafe=unsafe_fixes)
        )
        output.write(patch.text)
        tell(f"Note: {'; '.join(patch.notes)}")
    else:
        output.write(_rendered(findings, output, settings, everything="limit" in options))
        if unsafe_fixes:
            tell("Warning: --unsafe-fixes has no effect without --format update")
    if output.path:
        tell(findings.tally() + partial_mark(findings.run))
    doubted = error_count(findings)
    failure = ""
    if fail_on_new and doubted:
        failure = f"{counted(doubted, 'new findings')} (--fail-on-new)"
    if findings.resolved is not None and doubted:
        failure = f"The change would bring {counted(doubted, 'findings')}"
    if fail_above is not None and doubted > fail_above:
        failure = f"{counted(doubted, 'findings')}: more than --fail-above {fail_above}"
    if failure:
        with suppress(click.exceptions.Exit):
            finish(findings.run)
        tell(failure)
        click.get_current_context().exit(EXIT_TOO_MANY_SUSPECTS)
    finish(findings.run)


def _rendered(findings: Findings, output: Output, settings: Settings, *, everything: bool) -> str:
    if output.format == "json":
        return as_json(findings.as_json())
    if output.format == "html":
        from rudikpy.web.report import render_report

        return render_report(findings.as_json())
    if output.format == "table":
        return _tables(
            findings, Page(output.is_terminal), settings, None if everything or output.path else SHOWN_FINDINGS
        )
    return writers.write_findings(findings, output.format)


def _tables(findings: Findings, page: Page, settings: Settings, most: int | None) -> str:
    sections = [FindingList(filter(_is_news, found), found.name, findings.rules) for found in findings.sections()]
    sections = [found for found in sections if found.name == "suspects" or findings.resolved is None]
    repeats = _repeats(findings) if most else {}
    left_out = {suspect.fact for own in repeats.values() for suspect in own}
    for found in (found for found in sections if found.name == "suspects"):
        found[:] = (finding for finding in found if isinstance(finding, Anomaly) or finding.fact not in left_out)
    whole = bool(findings.claims) or any(finding.query for finding in findings.predictions)
    shown = [found[: None if whole else most] for found in sections]
    implied = _implied(findings)
    terms = {term for found in shown for finding in found for term in replace(finding, more=()).terms()}
    resolved = (findings.resolved or [])[:most]
    terms |= {term for finding in resolved for term in replace(finding, more=()).terms()}
    terms |= {term for own in implied.values() for term in own[0].terms()}
    names = Names(terms, findings.rules.labels, settings.prefixes)
    numbers: dict[str, int] = {}
    if gaps := findings.run.get("missing"):
        page.line(f"Partial run: {gaps[0]}" + f", and {len(gaps) - 1} more" * bool(gaps[1:]))
    for found in shown:
        folded = implied if found.name == "predictions" else {}
        page.heading(_heading(findings, found.name, len(found) + sum(map(len, folded.values()))))
        rows = []
        for finding in found:
            verdict = finding.verdict if isinstance(finding, Finding) else None
            rows.append(
                [
                    f"{verdict or ''} {finding.score:.2f}".strip(),
                    display.headline(finding, names, missing=found.name == "predictions"),
                ]
            )
            every = verdict or isinstance(finding, Anomaly)
            reasons = display.reasons(finding, names)[: None if every else SHOWN_REASONS]
            for rule, text in display.in_doubt(finding, names) + reasons:
                by = f"rule {numbers.setdefault(rule, len(numbers) + 1)}: " if rule else ""
                rows.append(["", f"    {by}{text}"])
            rows += (["", f"    {link}"] for link in links_of(finding)[:SHOWN_REASONS])
        for rule, own in folded.items():
            number = numbers.setdefault(rule, len(numbers) + 1)
            rows.append(
                [f"{own[0].score:.2f}", f"{len(own):,} implied by rule {number}, such as {names.fact(own[0].fact)}"]
            )
        for rule, own in repeats.items() if found.name == "suspects" else ():
            if rule in numbers:
                rows.append(
                    [f"{own[0].score:.2f}", f"{len(own):,} more break rule {numbers[rule]} (--limit lists them)"]
                )
        if rows:
            page.table(["verdict" if found.name == "claims" else "score", "fact, and its evidence"], rows, 1)
        else:
            for reason in findings.run.get("withheld", {}).get(found.name, ()):
                page.line(f"  {reason}")
    if resolved:
        page.heading(f"{len(findings.resolved or ()):,} that the change would end")
        page.table(["score", "finding"], ([f"{f.score:.2f}", display.headline(f, names)] for f in resolved), 1)
    if findings.coverage and findings.resolved is None:
        page.heading("Checks")
        for entry in findings.coverage:
            page.line(f"  {entry}")
    if numbers:
        rules = {rule.id: rule for rule in findings.rules}
        page.heading("Rules")
        page.table(
            ["rule", ""],
            (
                [str(n), rules[key].written(names.short) if key in rules else "the claim is in --evidence"]
                for key, n in numbers.items()
            ),
            1,
        )
    page.line()
    for line in names.legend():
        page.line(line)
    return str(page)


def _is_news(finding: Finding | Anomaly) -> bool:
    return isinstance(finding, Anomaly) or not (finding.implied and finding.evidence)


def _implied(findings: Findings) -> dict[str, list[Finding]]:
    """The predictions that are no news, by their rule."""
    found: dict[str, list[Finding]] = {}
    for finding in findings.predictions:
        if not _is_news(finding):
            found.setdefault(finding.evidence[0].rule, []).append(finding)
    return found


def _repeats(findings: Findings) -> dict[str, list[Finding]]:
    """For each rule that has many suspects, all but its first few."""
    found: dict[str, list[Finding]] = defaultdict(list)
    for suspect in (suspect for suspect in findings.suspects if suspect.repeat):
        found[suspect.evidence[0].rule].append(suspect)
    return found


def _heading(findings: Findings, name: str, shown: int) -> str:
    total = findings.totals.get(name, shown)
    anomalies = findings.totals.get("anomalies", 0) * (name == "suspects")
    heading = counted(total, name.replace("_", " ")) + (f" and {counted(anomalies, 'anomalies')}" if anomalies else "")
    return heading + (f", the best {shown} (--limit for more)" if shown < total + anomalies else "")
