from typing import Any

import click

from rudikpy.cli.options import SOURCE_GROUPS, gathered, setting_options, source_argument
from rudikpy.cli.output import Output, output_options, progress_bar

FORMATS = ("table", "json", "csv")
GRAPH_FORMATS = (*FORMATS, "tsv", "nt")
EXAMPLE_FORMATS = ("jsonl", "json", "csv")


@click.group()
def text() -> None:
    """Curate graphs that come from text."""


@text.command()
@click.argument("triples")
@output_options(*GRAPH_FORMATS)
@setting_options(only=("language", "encoding", "lenient", "columns", "sheet"))
def canonicalize(triples: str, form: str | None, output: str | None, **flags: Any) -> None:
    """Merge the phrases of open triples that mean the same. The formats tsv and nt give the merged graph."""
    from rudikpy.cli.text_views import deliver
    from rudikpy.text import api

    out = Output(output, form, GRAPH_FORMATS)
    with progress_bar() as progress:
        found = api.canonicalize(triples, progress=progress, **gathered(**flags))
    deliver(found, out)


@text.command()
@click.argument("words")
@output_options(*FORMATS)
@setting_options(only=("language", "encoding"))
def families(words: str, form: str | None, output: str | None, **flags: Any) -> None:
    """Group the words of a file with their variants and abbreviations."""
    from rudikpy.cli.text_views import deliver
    from rudikpy.text import api

    out = Output(output, form, FORMATS)
    deliver(api.families(words, **gathered(**flags)), out)


@text.command()
@click.argument("texts")
@click.argument("target")
@click.option("--top", default=5, show_default=True, help="Matches for each text.")
@click.option("--text-column", metavar="COLUMN", help="Where TEXTS is a table, read only this column.")
@click.option("--entities", is_flag=True, help="Read a TARGET that is a table as a graph, and match its entities.")
@output_options(*FORMATS)
@setting_options(*SOURCE_GROUPS, only=("encoder", "cores", "max_facts"))
def match(texts: str, target: str, form: str | None, output: str | None, **flags: Any) -> None:
    """Match each line of TEXTS to a table's rows, a graph's entities, a file's lines or a folder's sentences."""
    from rudikpy.cli.text_views import deliver
    from rudikpy.text import api

    own = {name: flags.pop(name) for name in ("top", "text_column", "entities")}
    out = Output(output, form, FORMATS)
    with progress_bar() as progress:
        found = api.match(texts, target, progress=progress, **own, **gathered(**flags))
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
@output_options(*EXAMPLE_FORMATS)
@setting_options(only=("encoder", "cores", "seed", "encoding", "lenient", "max_time"))
def teach(rules: str, count: int, form: str | None, output: str | None, **flags: Any) -> None:
    """Turn soft rules into training examples with exact probabilities, and teach them to an encoder."""
    from rudikpy.cli.text_views import deliver
    from rudikpy.text import api

    names = "facts", "confidence", "together", "symmetric", "templates", "pools", "save", "epochs", "hard_labels"
    own, out = {name: flags.pop(name) for name in names}, Output(output, form, EXAMPLE_FORMATS)
    with progress_bar() as progress:
        found = api.teach(rules, examples=count, progress=progress, **own, **gathered(**flags))
    deliver(found, out)


@text.command()
@source_argument
@click.option("--save", metavar="FOLDER", required=True, help="A new folder for the tuned encoder.")
@click.option("--epochs", default=1, show_default=True, help="Passes over the facts.")
@output_options(*FORMATS)
@setting_options(*SOURCE_GROUPS, only=("encoder", "cores", "seed", "max_facts"))
def train(source: tuple[str, ...], save: str, epochs: int, form: str | None, output: str | None, **flags: Any) -> None:
    """Fine-tune an --encoder on the names of a graph's entities."""
    from rudikpy.cli.text_views import deliver
    from rudikpy.text import api

    out = Output(output, form, FORMATS)
    with progress_bar() as progress:
        found = api.train(source, save, epochs=epochs, progress=progress, **gathered(**flags))
    deliver(found, out)
