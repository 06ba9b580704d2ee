"""Reading open triples, naming the clusters of their phrases, and merging them."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice

from rudikpy.errors import InputError
from rudikpy.readers.claim_files import MAX_FILE_ROWS, Rows
from rudikpy.readers.documents import rows_in_memory, shown_name, table_in
from rudikpy.readers.extensions import FORMATS
from rudikpy.readers.sheets.columns import chosen_cells, guessed_columns, headed_columns, unread_columns
from rudikpy.readers.sheets.delimited import SNIFFED_LINES
from rudikpy.readers.tables.choosing import told_columns
from rudikpy.readers.words import Language
from rudikpy.rules.ruleset import Json
from rudikpy.text.context import TextTask
from rudikpy.text.noun_phrases import OpenTriple, noun_clusters
from rudikpy.text.verb_phrases import verb_clusters
from rudikpy.textio.opening import BadLines, PathLike, extension

MAX_PHRASE_LETTERS = 2000
_SOURCE_HEADINGS = ("source", "url", "document", "doc", "page", "file")


def canonicalize(task: TextTask, given: Rows) -> Json:
    rows = list(
        islice(_in_file(task, given) if isinstance(given, str | os.PathLike) else _given(given), MAX_FILE_ROWS + 1)
    )
    if not 0 < len(rows) <= MAX_FILE_ROWS:
        raise InputError(f"{shown_name(given)} must hold from 1 to {MAX_FILE_ROWS:,} triples")
    if long := next((phrase for triple, _ in rows for phrase in triple if len(phrase) > MAX_PHRASE_LETTERS), None):
        raise InputError(f"a phrase may have at most {MAX_PHRASE_LETTERS:,} characters, unlike {long[:40]!r}...")
    triples = list(dict.fromkeys(t for t, _ in rows))
    language = Language(task.settings.language, task.run.notes)
    task.run.progress("Clustering the noun phrases", 0, 2)
    nouns = noun_clusters(triples, language)
    task.run.progress("Clustering the verb phrases", 1, 2)
    verbs = verb_clusters([(nouns[s], verb, nouns[o]) for s, verb, o in triples], language)
    entities = _named(nouns, ((phrase, source) for (s, _, o), source in rows for phrase in (s, o)))
    relations = _named(verbs, ((verb, source) for (_, verb, _), source in rows))
    noun, verb = ({phrase: c["name"] for c in own for phrase in c["members"]} for own in (entities, relations))
    # A triple whose ends were merged only says that they are one thing.
    merged = [(noun[s], verb[p], noun[o]) for s, p, o in triples if noun[s] != noun[o] or s == o]
    if dropped := len(triples) - len(merged):
        task.run.notes.append(f"{dropped:,} of the triples joined two names of one entity, and are not in the graph")
    return {"entities": entities, "relations": relations, "triples": [*map(list, dict.fromkeys(merged))]}


def _named(cluster_of: Mapping[str, int], mentions: Iterable[tuple[str, object]]) -> list[Json]:
    """The name is the phrase with the most sources, and then the longest. Clusters with most variants come first."""
    sources: dict[str, set[object]] = defaultdict(set)
    for phrase, source in mentions:
        sources[phrase].add(source)
    members = defaultdict(list)
    for phrase in sorted(sources, key=lambda phrase: (-len(sources[phrase]), -len(phrase), phrase)):
        members[cluster_of[phrase]].append(phrase)
    return [{"name": own[0], "members": own} for own in sorted(members.values(), key=len, reverse=True)]


def _given(rows: Iterable[object]) -> Iterator[tuple[OpenTriple, object]]:
    """A fourth cell is the source. Without one, each row is a source of its own."""
    for number, cells in rows_in_memory(rows):
        if len(cells) not in (3, 4) or not all(cells[:3]):
            raise InputError(f"row {number}: expected a subject, a verb phrase, an object and perhaps a source")
        yield (cells[0], cells[1], cells[2]), "".join(cells[3:]) or number


def _in_file(task: TextTask, path: PathLike) -> Iterator[tuple[OpenTriple, object]]:
    settings = task.settings
    bad = BadLines(path, lenient=task.settings.lenient)
    if FORMATS.get(extension(path)) not in (None, "table", "workbook"):
        raise InputError(f"{path} is not a table; open triples are rows of a subject, a verb phrase and an object")
    table = table_in(path, settings, task.run.notes, len("spo"))
    if not (first := list(islice(lines := table.rows(), SNIFFED_LINES))):
        return
    headed = told_columns(table, first, settings.columns) if settings.columns else headed_columns(first, "spo")
    columns = headed or guessed_columns(first, "spo")
    sources: list[int] = []
    if headed and headed.skipped:
        header = first[columns.skipped - 1][1]
        named = (place for place, heading in enumerate(header) if heading.lower() in _SOURCE_HEADINGS)
        sources = [place for place in named if place not in columns.places]
        columns = columns._replace(remark=unread_columns(header, [*columns.places, *sources]))
    if columns.remark:
        bad.remark(columns.remark)
    rows = dict(chain(first, islice(lines, MAX_FILE_ROWS)))
    for number, (s, p, o) in chosen_cells(iter(rows.items()), columns, "spo", bad):
        yield (s, p, o), " ".join(rows[number][place] for place in sources if place < len(rows[number])) or number
    task.run.notes += bad.notes()
