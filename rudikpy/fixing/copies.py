"""Writing a corrected copy of a file, which is kept only if it reads as exactly the facts that were meant."""

import tempfile
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path

from xopen import xopen

from rudikpy.errors import InputError, RudikpyError, UsageError
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.findings.edits import Edit, Omission, select_changes
from rudikpy.findings.patch import omissions
from rudikpy.findings.results import Findings
from rudikpy.fixing.documents import EditableDocument
from rudikpy.fixing.editable import Editable
from rudikpy.fixing.lines import EditableLines
from rudikpy.fixing.tables import EditableTable
from rudikpy.rdf.blank_nodes import with_named_blanks
from rudikpy.rdf.terms import Fact, Term, external, is_variable, n_triples, parse_term
from rudikpy.readers.formats import format_of
from rudikpy.readers.reading import RDF_SYNTAXES, GraphFiles
from rudikpy.settings.declarations import Settings
from rudikpy.sources.source import SourceLike, resolve_source
from rudikpy.textio.opening import MAX_DOCUMENT_LETTERS, InputFile, extension, open_text
from rudikpy.textio.wording import counted


def write_copy(
    source: SourceLike, findings: Findings, copy: Path, options: Mapping[str, object], *, unsafe: bool = False
) -> list[str]:
    """It has the changes that a patch would have. Returns notes on what it holds and what it leaves out."""
    file, settings = _only_file(source, options, copy)
    if (form := format_of(file, settings.syntax, settings.encoding)) in ("workbook", "archive"):
        raise InputError(f"no copy is made of any {form}; save {file.path.name} as CSV or unpack it, and audit that")
    text, encoding = _text_of(file, settings)
    facts = _facts_in(file, settings)
    editable = _editable(text, form, file, settings)
    selection = select_changes(findings, unsafe=unsafe, placed=partial(_placed, facts, editable))
    edits = [edit for change in selection.changes for edit in change.edits]
    replacements = {edit.old: edit.new for edit in edits if edit.old}
    added = list(dict.fromkeys(edit.new for edit in edits if edit.new and not edit.old and edit.new not in facts))
    meant = {*(facts - replacements.keys()), *filter(None, replacements.values()), *added}
    _save(editable.edited(replacements, added), encoding, copy, settings, meant)
    return [
        f"the copy mends {counted(len(selection.changes), 'findings')}",
        *omissions(findings, selection),
        *editable.notes,
    ]


def _only_file(source: SourceLike, options: Mapping[str, object], copy: Path) -> tuple[InputFile, Settings]:
    found, settings = resolve_source(source, options)
    if found.url:
        raise UsageError("an endpoint has no copy; `audit --format update` writes a patch for it")
    if found.copy or len(found.paths) != 1:
        raise UsageError("a copy is made of one file at a time")
    [path] = found.paths
    if copy.exists() and (copy.samefile(path) or not copy.is_file()):
        raise UsageError(f"{copy} is the source, or no regular file; give the copy another name")
    if extension(copy) != extension(path):
        raise UsageError(f"the copy keeps the format of {path.name}, so give it the same extension")
    return InputFile(path, str(path), max_unpacked_mb=settings.max_unpacked_mb), settings


def _text_of(file: InputFile, settings: Settings) -> tuple[str, str]:
    """With its own line ends, and its encoding."""
    with open_text(file, settings.encoding, keep_line_ends=True) as stream:
        text = stream.read(MAX_DOCUMENT_LETTERS + 1)
        if len(text) > MAX_DOCUMENT_LETTERS:
            raise InputError(f"{file} is larger than the limit of {MAX_DOCUMENT_LETTERS >> 20} MB for a copy")
        return text, stream.encoding  # type: ignore[attr-defined]


def _facts_in(file: InputFile, settings: Settings) -> set[Fact]:
    facts = GraphFiles([file], settings, may_be_empty=True).facts()
    # A character may be escaped in several ways.
    return {(s, p, parse_term(o) if "\\" in o else o) for s, p, o in facts}


def _editable(text: str, form: str, file: InputFile, settings: Settings) -> Editable:
    if form in ("nt", "nq"):
        return EditableLines(text, RDF_SYNTAXES[form], settings.graph)
    if form in RDF_SYNTAXES:
        return EditableDocument(text, RDF_SYNTAXES[form], settings.graph, file)
    return EditableTable(text, file, settings)


def _placed(facts: set[Fact], editable: Editable, _: Finding | Anomaly, edits: Sequence[Edit]) -> list[Edit] | Omission:
    edits = _moves(facts, edits[0]) if edits and edits[0].is_rename else edits
    if not edits or any(old and old not in facts for old, *_ in edits):
        return Omission.GONE
    edits = [Edit(old, editable.as_read(old, new) if old and new else new) for old, new, *_ in edits]
    fit = (editable.can_replace(old, new) if old else new and editable.can_add(new) for old, new, *_ in edits)
    return edits if all(fit) else Omission.NO_PLACE


def _moves(facts: Iterable[Fact], rename: Edit) -> list[Edit]:
    names = {old: new for old, new in zip(rename.old or (), rename.new or (), strict=True) if not is_variable(old)}

    def renamed(s: Term, p: Term, o: Term) -> Fact:
        return names.get(s, s), names.get(p, p), names.get(o, o)

    return [Edit(fact, renamed(*fact)) for fact in facts if not names.keys().isdisjoint(fact)]


def _save(text: str, encoding: str, copy: Path, settings: Settings, meant: Iterable[Fact]) -> None:
    try:
        content = text.encode(encoding, "surrogateescape")
        with tempfile.TemporaryDirectory(prefix=".rudikpy-", dir=copy.parent) as folder:
            draft = Path(folder, copy.name)
            with xopen(draft, "wb", threads=0) as stream:
                stream.write(content)
            _compare(InputFile(draft, str(copy)), settings, meant)
            draft.replace(copy)
    except UnicodeEncodeError as error:
        raise InputError(f"a fix has a letter that {encoding} lacks; save the source as UTF-8") from error
    except OSError as error:
        raise RudikpyError(f"cannot write {copy}: {error.strerror}") from error


def _compare(draft: InputFile, settings: Settings, meant: Iterable[Fact]) -> None:
    # A blank node's name follows from its facts, so it may have changed with them.
    expected = with_named_blanks((n_triples(s), p, n_triples(o)) for s, p, o in meant)
    if differing := _facts_in(draft, settings).symmetric_difference(expected):
        example = " ".join(map(external, min(differing)))
        raise InputError(
            f"{draft} was not written: read back, it would differ from what was meant in "
            f"{counted(len(differing), 'facts')}, such as {example}"
        )
