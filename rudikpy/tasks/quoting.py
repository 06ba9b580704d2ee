"""Looking claims up in the user's documents."""

from collections import defaultdict
from collections.abc import Sequence

from rudikpy.graph.spoken import spoken_names
from rudikpy.model.quotes import Documents, Quote
from rudikpy.rdf.terms import Fact, Term
from rudikpy.readers.documents import sentences
from rudikpy.readers.words import Language
from rudikpy.tasks.context import TaskContext
from rudikpy.textio.opening import PathLike


async def quotes_for(task: TaskContext, claims: Sequence[Fact], texts: Sequence[PathLike]) -> dict[Fact, Quote]:
    read = sentences(texts, task.settings, task.run.notes)
    documents = Documents(read, Language(task.settings.language, task.run.notes))
    found: dict[Fact, Quote] = {}
    of_predicate: dict[Term, set[tuple[Term, Term]]] = defaultdict(set)
    for s, p, o in claims:
        of_predicate[p].add((s, o))
    for predicate, pairs in task.run.steps("Reading the texts", of_predicate.items()):
        stated = (await task.graph.sample(predicate, task.settings.seed)).facts
        facts = set(zip(task.graph.terms(stated.s), task.graph.terms(stated.o), strict=True))
        ends = sorted({end for pair in (*facts, *pairs) for end in pair})
        name, *names = await spoken_names(task.graph, [predicate, *ends])
        quotes = documents.quotes(name, facts, pairs, dict(zip(ends, names, strict=True)))
        found |= {(s, predicate, o): quote for (s, o), quote in quotes.items()}
    task.run.notes.append(f"the texts' {len(read):,} sentences speak of {len(found):,} of {len(set(claims)):,} claims")
    return found
