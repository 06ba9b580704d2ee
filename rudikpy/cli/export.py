import click

from rudikpy.cli.options import LateChoice
from rudikpy.cli.output import Output, tell
from rudikpy.registry import RULE_FORMATS


@click.command()
@click.argument("rules")
@click.option("--to", required=True, type=LateChoice(RULE_FORMATS, case_sensitive=False), help="The format to write.")
@click.option("-o", "--output", metavar="FILE", help="Write here.")
def export(rules: str, to: str, output: str | None) -> None:
    """Write rules as SPARQL, as SHACL or for another miner.

    RULES is our JSON or text, or a file written by AMIE, AnyBURL or RuDiK.
    """
    from rudikpy.rules.formats.files import export_rules, read_rules

    out = Output(output, to, (to,))
    exported = export_rules(read_rules(rules), to)
    out.write(exported.text)
    for warning in exported.warnings:
        tell(f"Warning: {warning}")
