"""Each text task as a function."""

from collections.abc import Sequence
from typing import Unpack, cast

from rudikpy.context import Progress
from rudikpy.errors import UsageError
from rudikpy.parallel.coroutines import blocking
from rudikpy.readers.claim_files import Rows
from rudikpy.readers.documents import TextsLike, passages
from rudikpy.readers.words import Language
from rudikpy.settings.keywords import Keywords
from rudikpy.sources.source import SourceLike
from rudikpy.tasks.context import open_task
from rudikpy.tasks.stages import AUTO, RulesLike, as_names, rule_set
from rudikpy.text import canonicalizing, matching, teaching, training
from rudikpy.text.context import TextTask
from rudikpy.text.results import PhraseClusters, TeachingExamples, TextMatches, TrainingRun, WordFamilies
from rudikpy.text.word_lists import families_of
from rudikpy.textio.opening import PathLike


def canonicalize(triples: Rows, *, progress: Progress | None = None, **settings: Unpack[Keywords]) -> PhraseClusters:
    """Cluster the noun and verb phrases of open triples, name each cluster, and merge the triples.

    >>> said = [("Marie Curie", "was born in", "Warsaw"), ("Curie", "born in", "Warsaw")]
    >>> rudikpy.text.canonicalize(said)["triples"]
    [['Marie Curie', 'was born in', 'Warsaw']]
    """
    task = TextTask.of("text canonicalize", settings, progress)
    return PhraseClusters(canonicalizing.canonicalize(task, triples), run=task.summary(triples))


def families(words: TextsLike, **settings: Unpack[Keywords]) -> WordFamilies:
    """Group words with their variants and abbreviations.

    >>> rudikpy.text.families(["blvd", "boulevards", "lane", "boulevard"])["families"][0]
    {'name': 'boulevard', 'members': ['boulevard', 'boulevards', 'blvd']}
    """
    task = TextTask.of("text families", settings, None)
    found = families_of(
        passages(words, task.settings, task.run.notes), Language(task.settings.language, task.run.notes)
    )
    return WordFamilies(families=found, run=task.summary(words))


async def match_async(
    texts: TextsLike,
    target: "TextsLike | SourceLike",
    *,
    top: int = 5,
    text_column: str | None = None,
    entities: bool = False,
    progress: Progress | None = None,
    **settings: Unpack[Keywords],
) -> TextMatches:
    """Give each text its `top` matches among a table's rows, a graph's entities, or other texts.

    >>> rudikpy.text.match(["Who is Freya Birchby?"], "demo")["matches"][0]["target_id"]
    '<http://example.org/demo/Freya_Birchby>'
    """
    if top < 1:
        raise UsageError("--top must be at least 1")
    if entities or matching.is_graph(target):
        async with open_task("text match", target, settings, progress) as graph:
            asked = passages(texts, graph.settings, graph.run.notes, text_column)
            found = matching.matches(asked, await matching.entities_of(graph), top, graph.settings, graph.run)
            return TextMatches(matches=found, run=graph.summary())
    task = TextTask.of("text match", settings, progress)
    asked = passages(texts, task.settings, task.run.notes, text_column)
    targets = passages(cast(TextsLike, target), task.settings, task.run.notes)
    return TextMatches(matches=matching.matches(asked, targets, top, task.settings, task.run), run=task.summary(target))


def teach(
    rules: RulesLike,
    *,
    examples: int = 800,
    facts: int = 3,
    confidence: float | None = None,
    together: bool = False,
    symmetric: str | Sequence[str] = (),
    templates: Rows | None = None,
    pools: Rows | None = None,
    save: PathLike | None = None,
    epochs: int = 3,
    hard_labels: bool = False,
    progress: Progress | None = None,
    **settings: object,
) -> TeachingExamples:
    """Make `examples` for each soft rule. With an `encoder`, fine-tune it on them and `save` it.

    >>> rule = rudikpy.parse_rule("parent(b, a) => child(a, b)")
    >>> [e["probability"] for e in rudikpy.text.teach([rule], examples=3, facts=0, confidence=0.8)["examples"]]
    [1.0, 0.0, 0.8]
    """
    task = TextTask.of("text teach", settings, progress)
    if (given := rule_set(rules)) is AUTO:
        raise UsageError("there is no graph to learn rules from; give a file that `mine` or `score` wrote")
    lesson = teaching.Lesson(
        examples=examples,
        facts=facts,
        confidence=confidence,
        together=together,
        symmetric=as_names(symmetric),
        templates=templates,
        pools=pools,
        save=save,
        epochs=epochs,
        hard_labels=hard_labels,
    )
    return TeachingExamples(teaching.teach(task, given, lesson), run=task.summary(rules))


async def train_async(
    source: SourceLike,
    save: PathLike,
    *,
    epochs: int = 1,
    progress: Progress | None = None,
    **settings: Unpack[Keywords],
) -> TrainingRun:
    """Fine-tune an `encoder` on the names of a graph's entities, and `save` it in a new folder."""
    async with open_task("text train", source, settings, progress) as task:
        return await training.train(task, save, epochs)


match = blocking(match_async)
train = blocking(train_async)
