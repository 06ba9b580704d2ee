from pathlib import Path
from typing import Any

import click

from rudikpy.cli.options import gather_settings, setting_options
from rudikpy.cli.output import tell


@click.command()
@click.argument("source")
@click.argument("audit")
@click.option("-o", "--output", required=True, metavar="COPY", help="Write the copy here.")
@click.option("--unsafe-fixes", is_flag=True, help="Make guessed fixes and deletions too.")
@setting_options(only=("graph", "lenient", "encoding", "syntax", "columns", "dates", "decimals", "max_unpacked_mb"))
def fix(source: str, audit: str, output: str, unsafe_fixes: bool, config: str | None, **flags: Any) -> None:
    """Write a corrected copy of a file. AUDIT is the JSON of its audit, or of a review."""
    from rudikpy.findings.baseline import read_baseline
    from rudikpy.fixing.copies import write_copy

    copy = Path(output).expanduser()
    findings = read_baseline(audit, without_dismissed=True)
    notes = write_copy(source, findings, copy, gather_settings(config, **flags), unsafe=unsafe_fixes)
    tell(f"Wrote {copy}")
    tell(f"Note: {'; '.join(notes)}")
