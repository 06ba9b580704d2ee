"""Findings as commands for QuickStatements, in its first syntax. They are never sent to Wikidata."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal

from rudikpy.errors import UsageError
from rudikpy.evidence.finding import Anomaly, Finding, links_of
from rudikpy.findings.edits import Edit, select_changes
from rudikpy.findings.patch import Patch
from rudikpy.findings.results import Findings
from rudikpy.rdf.terms import XSD, Fact, Term, is_literal, split_literal
from rudikpy.rdf.times import WHOLE_DAY, implied_precision
from rudikpy.rdf.values import NUMBER_TYPES
from rudikpy.rdf.wikidata import item_id, property_id
from rudikpy.textio.wording import counted

# Wikidata's RDF has ISO's calendar and a year 0, so an earlier date is not written as its editors gave it.
_GREGORIAN_DATE = re.compile(r"\+?((?:1[6-9]|20)\d\d-\d\d-\d\dT00:00:00)(?:\.0+)?Z")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")
# These end a command, a value or a line, or start a comment.
_SYNTAX = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029|]|/\*")


class _ByHandError(Exception):
    """Says why a change cannot be written."""


def write_quickstatements(findings: Findings, *, unsafe: bool = False) -> Patch:
    """It holds what a patch would. The syntax has no comment lines, so the notes say what is left out."""
    errors: list[Finding | Anomaly] = [*findings.suspects, *findings.anomalies, *findings.predictions]
    if errors and not any(map(links_of, errors)):
        raise UsageError("QuickStatements edits Wikidata, and none of these findings is about one of its items")
    selection = select_changes(findings, unsafe=unsafe)
    commands: list[str] = []
    left_out = Counter({str(omission): len(own) for omission, own in selection.omitted.items()})
    written = 0
    for finding, edits in selection.changes:
        try:
            commands += [command for edit in edits for command in _commands(finding, edit)]
            written += 1
        except _ByHandError as reason:
            left_out[str(reason)] += 1
    notes = [f"it leaves out {count:,} where {why}" for why, count in left_out.items()]
    return Patch("".join(f"{line}\n" for line in commands), [f"it acts on {counted(written, 'findings')}", *notes])


def _commands(finding: Finding | Anomaly, edit: Edit) -> Iterator[str]:
    """The new value comes first, so that a batch which stops half way has lost nothing."""
    statements = [statement for statement in finding.statements if statement.fact == edit.old]
    if edit.old and len(statements) != 1:
        raise _ByHandError("no single statement is known to stand behind the fact")
    if edit.new:
        if not all(statement.is_plain for statement in statements):
            raise _ByHandError("replacing the statement would lose its qualifiers, references or unit")
        yield "\t".join(_claim(edit.new, is_replacement=bool(edit.old)))
    for statement in statements:
        if not re.fullmatch(r"\w+\$[\w-]+", statement.id, re.ASCII):
            raise _ByHandError("the statement's id is not one of Wikidata's")
        yield f"-STATEMENT\t{statement.id}"


def _claim(fact: Fact, *, is_replacement: bool) -> Sequence[str]:
    item = item_id(fact[0])
    predicate = property_id(fact[1])
    if not (item and predicate):
        raise _ByHandError("the fact is no direct claim about an item")
    return item, predicate, _value(fact[2], is_replacement=is_replacement)


def _value(term: Term, *, is_replacement: bool) -> str:
    if item := item_id(term):
        return item
    text, datatype, language = split_literal(term) if is_literal(term) else ("", "", "")
    if datatype == XSD + "dateTime" and (date := _GREGORIAN_DATE.fullmatch(text)):
        return f"+{date[1]}Z/{implied_precision(f'{date[1]}Z') or WHOLE_DAY}"
    # A new quantity's unit is not known.
    if datatype in NUMBER_TYPES and is_replacement and _NUMBER.fullmatch(text):
        return f"{Decimal(text):+f}"
    if text and not datatype and not _SYNTAX.search(text):
        return f'{language}:"{text}"' if language else f'"{text}"'
    raise _ByHandError("the value cannot be written exactly")
