"""Matching texts to the rows of a table, the entities of a graph, or other texts."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from rudikpy.context import RunContext
from rudikpy.errors import InputError
from rudikpy.graph.spoken import spoken_names
from rudikpy.model.encoder import Encoder
from rudikpy.profile.loading import whole_profile
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Term, external, is_blank
from rudikpy.readers.documents import Passage, is_prose, is_table
from rudikpy.readers.extensions import graph_files
from rudikpy.readers.words import Language, words_of
from rudikpy.rules.ruleset import Json
from rudikpy.settings.declarations import Settings
from rudikpy.tasks.context import TaskContext
from rudikpy.text.retrieval import RERANKED_PASSAGES, PassageIndex, rerank
from rudikpy.textio.wording import counted


def is_graph(target: object) -> bool:
    """Whether it is neither a table nor plain text."""
    if not isinstance(target, str | os.PathLike):
        return hasattr(target, "triples") or hasattr(target, "endpoint")
    if (path := Path(target).expanduser()).is_dir():
        return bool(graph_files(path.rglob("*"), or_else=())) and not any(map(is_prose, path.rglob("*")))
    return not (is_table(target) or is_prose(target))


async def entities_of(task: TaskContext) -> list[Passage]:
    profile = await whole_profile(task.graph, task.settings, task.run)
    if not (found := list(_entity_passages(profile, await spoken_names(task.graph, profile.terms)))):
        raise InputError("the source says nothing about any named entity")
    return found


def matches(
    texts: Sequence[Passage], targets: Sequence[Passage], top: int, settings: Settings, run: RunContext
) -> list[Json]:
    encoder = None if settings.encoder is None else Encoder(settings.encoder, settings.cores)
    language = Language(settings.language, run.notes)
    asked = [passage.text for passage in texts]
    run.progress("Indexing", 0, 1)
    index = PassageIndex(targets, language)
    found = index.with_ties_broken(asked, list(index.best(asked, max(top, RERANKED_PASSAGES), run)))
    found = rerank(encoder, asked, targets, found, run) if encoder else found
    if unmatched := found.count([]):
        run.notes.append(f"nothing shares a word with {counted(unmatched, 'texts')}")

    def shared(text: str, target: Passage) -> list[str]:
        stems = set(language.stems(target.text))
        return list(dict.fromkeys(word for word in words_of(text) if language.stem(word) in stems))

    return [
        {"text_id": text.id, "rank": rank, "score": round(score, 4), "target_id": targets[row].id, "text": text.text}
        | {"target": targets[row].text, "shared": shared(text.text, targets[row])}
        for text, own in zip(texts, found, strict=True)
        for rank, (row, score) in enumerate(own[:top], 1)
    ]


def _entity_passages(profile: GraphProfile, names: Sequence[str]) -> Iterator[Passage]:
    """Each named subject with its values and the names of what it links to. `names` are by node code."""
    parts: dict[int, list[str]] = defaultdict(list)
    for facts in map(profile.index.__getitem__, profile.predicates):
        for s, o in zip(facts.s.tolist(), facts.o.tolist(), strict=True):
            parts[s].append(names[o])
    terms: Sequence[Term] = profile.terms
    for node in sorted((node for node in parts if not is_blank(terms[node])), key=terms.__getitem__):
        yield Passage(external(terms[node]), list(dict.fromkeys([names[node], *parts[node]])))
