"""`--plan`: a command's estimate in the place of its work."""

from collections.abc import Sequence
from typing import Any, NoReturn

import click

from rudikpy.cli.output import Output, as_json, finish

plan_option = click.option("--plan", is_flag=True, help="Estimate the requests and the time, and stop.")


def show_plan(
    source: Sequence[str], output: Output, settings: dict[str, Any], predicates: Sequence[str] = (), **task: Any
) -> NoReturn:
    """It goes to standard output whatever `-o` says, so that it never replaces a result."""
    from rudikpy import session

    with session.open(source, **settings) as graph:
        plan = graph.plan(predicates, **task)
    lines = [f"{entry['requests']:>10,}  to {entry['step']}" for entry in plan["steps"]]
    text = "\n".join([f"With an empty cache, this takes {plan}.", *lines, ""])
    click.echo(as_json(plan) if output.format == "json" else text, nl=False)
    finish(plan["run"])
    click.get_current_context().exit()
