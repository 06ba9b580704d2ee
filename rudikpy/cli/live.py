"""Findings in the terminal while a long audit goes on."""

import sys

from rudikpy.cli.output import tell
from rudikpy.findings import display
from rudikpy.findings.results import Findings
from rudikpy.rdf.names import Names

SHOWN_PER_PART = 5


class LiveFindings:
    def __init__(self) -> None:
        self.latest: Findings | None = None
        """What is written if the run is interrupted."""
        self._shown: set[str] = set()

    def show(self, findings: Findings) -> None:
        self.latest = findings
        if not sys.stderr.isatty():
            return
        errors = [finding for found in findings.sections() if found.name == "suspects" for finding in found]
        names = Names((term for finding in errors for term in finding.terms()), findings.rules.labels)
        lines = {display.headline(finding, names): finding for finding in errors}
        for line in [line for line in lines if line not in self._shown][:SHOWN_PER_PART]:
            self._shown.add(line)
            tell(f"{lines[line].score:.2f}  {line}")
        tell(f"So far: {findings.tally()}")
