from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, Given, source_argument, task_options
from rudikpy.cli.output import Output, with_progress
from rudikpy.cli.plan import plan_option, show_plan
from rudikpy.errors import UsageError

FORMATS = ("table", "json", "csv", "nt", "tsv", "update")


@click.command()
@source_argument
@click.argument("rules")
@click.option("--subject", metavar="ENTITY", help="Only triples with this subject.")
@click.option("--object", metavar="ENTITY", help="Only triples with this object.")
@click.option("--false", is_flag=True, help="Give false triples from the negative rules, as training data.")
@click.option("--queries", metavar="FILE", help="Rows `s p ?` or `? p o`. Give each its best new answers.")
@click.option("--links", metavar="PREDICATE", help="Say which relation each of these untyped links stands for.")
@click.option("--top", type=int, help="Answers to each query, or to each link.  [default: 10, or 1]")
@plan_option
@task_options(
    FORMATS,
    "scoring",
    *SOURCE_GROUPS,
    only=(
        "cores",
        "model",
        "save_model",
        "encoder",
        "complete_labels",
        "min_score",
        "weights",
        "aggregation",
        "limit",
        "seed",
    ),
)
def predict(out: Output, settings: Given, source: tuple[str, ...], rules: str, plan: bool, **own: Any) -> None:
    """List the facts that are probably missing. RULES may be `auto`."""
    from rudikpy import api
    from rudikpy.cli.finding_views import deliver

    if own["false"] and out.format == "update":
        raise UsageError("false triples are not in the graph, so there is nothing to update")
    if plan:
        show_plan(source, out, settings, rules=rules)
    found = with_progress(api.predict, source, rules, **own, **settings)
    deliver(found, out, settings)
