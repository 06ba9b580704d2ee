from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, Given, source_argument, task_options
from rudikpy.cli.output import Output, with_progress

FORMATS = ("table", "json", "csv")
GRAPH_FORMATS = (*FORMATS, "tsv", "nt")
EXAMPLE_FORMATS = ("jsonl", "json", "csv")


@click.group()
def text() -> None:
    """Curate graphs that come from text."""


@text.command()
@click.argument("triples")
@task_options(GRAPH_FORMATS, only=("language", "encoding", "lenient", "columns", "sheet"))
def canonicalize(out: Output, settings: Given, triples: str) -> None:
    """Merge the phrases of open triples that mean the same. The formats tsv and nt give the merged graph."""
    from rudikpy.cli.text_views import deliver
    from rudikpy.text import api

    found = with_progress(api.canonicalize, triples, **settings)
    deliver(found, out)


@text.command()
@click.argument("words")
@task_options(FORMATS, only=("language", "encoding"))
def families(out: Output, settings: Given, words: str) -> None:
    """Group the words of a file with their variants and abbreviations."""
    from rudikpy.cli.text_views import deliver
    from rudikpy.text import api

    deliver(api.families(words, **settings), out)


@text.command()
@click.argument("texts")
@click.argument("target")
@click.option("--top", default=5, show_default=True, help="Matches for each text.")
@click.option("--text-column", metavar="COLUMN", help="Where TEXTS is a table, read only this column.")
@click.option("--entities", is_flag=True, help="Read a TARGET that is a table as a graph, and match its entities.")
@task_options(FORMATS, *SOURCE_GROUPS, only=("encoder", "cores", "max_facts"))
def match(out: Output, settings: Given, texts: str, target: str, **own: Any) -> None:
    """Match each line of TEXTS to a table's rows, a graph's entities, a file's lines or a folder's sentences."""
    from rudikpy.cli.text_views import deliver
    from rudikpy.text import api

    found = with_progress(api.match, texts, target, **own, **settings)
    deliver(found, out)


@text.command()
@click.argument("rules")
@click.option("--examples", "count", default=800, show_default=True, help="Examples for each rule.")
@click.option("--facts", default=3, show_default=True, help="Most facts in a context besides the rule's premises.")
@click.option("--confidence", type=float, help="Of the rules that have none.  [default: 1]")
@click.option("--together", is_flag=True, help="Put all the rules in each context.")
@click.option("--symmetric", multiple=True, metavar="PREDICATE", help="A predicate that holds both ways.")
@click.option("--templates", metavar="FILE", help="Rows of a predicate and its sentence, with {s} and {o}.")
@click.option("--pools", metavar="FILE", help="Triples whose ends are the names to draw for each predicate.")
@click.option("--save", metavar="FOLDER", help="Fine-tune the --encoder on the examples, and save it here.")
@click.option("--epochs", default=3, show_default=True, help="Passes over the examples.")
@click.option("--hard-labels", is_flag=True, help="Train on true and false, not on the probabilities.")
@task_options(EXAMPLE_FORMATS, only=("encoder", "cores", "seed", "encoding", "lenient", "max_time"))
def teach(out: Output, settings: Given, rules: str, count: int, **own: Any) -> None:
    """Turn soft rules into training examples with exact probabilities, and teach them to an encoder."""
    from rudikpy.cli.text_views import deliver
    from rudikpy.text import api

    found = with_progress(api.teach, rules, examples=count, **own, **settings)
    deliver(found, out)


@text.command()
@source_argument
@click.option("--save", metavar="FOLDER", required=True, help="A new folder for the tuned encoder.")
@click.option("--epochs", default=1, show_default=True, help="Passes over the facts.")
@task_options(FORMATS, *SOURCE_GROUPS, only=("encoder", "cores", "seed", "max_facts"))
def train(out: Output, settings: Given, source: tuple[str, ...], save: str, epochs: int) -> None:
    """Fine-tune an --encoder on the names of a graph's entities."""
    from rudikpy.cli.text_views import deliver
    from rudikpy.text import api

    found = with_progress(api.train, source, save, epochs=epochs, **settings)
    deliver(found, out)
