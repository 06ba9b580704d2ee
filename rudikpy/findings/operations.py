"""Edits as the operations of a SPARQL Update. Like edits share one operation, and have a row each in its VALUES.

An operation deletes the very term that it matched, and inserts only where it matched.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from rudikpy.findings.edits import Edit
from rudikpy.rdf.graphs import GraphLayout
from rudikpy.rdf.sparql import can_ask_about, sparql
from rudikpy.rdf.standards import is_well_formed
from rudikpy.rdf.terms import BARE, XSD, Fact, Term, iri, is_blank, is_literal, is_variable, literal, split_literal
from rudikpy.rdf.values import NUMBER_TYPES, TIME_TYPES

MAX_OPERATION_ROWS = 200  # Far below what the engines tested can compile.


class _Template(NamedTuple):
    """An edit with variables in the place of its own terms."""

    delete: str
    insert: str
    patterns: tuple[str, ...]
    filters: tuple[str, ...]
    columns: tuple[str, ...]


def operations(edits: Iterable[tuple[str, Edit]], layout: GraphLayout, graph: str | None) -> Iterator[str]:
    """Each edit comes with a comment. Renames are last, so that they move what the others have mended."""
    in_any_graph = not graph and layout is not GraphLayout.DEFAULT
    rows: dict[_Template, list[tuple[str, str]]] = {}
    for comment, edit in sorted(edits, key=lambda entry: entry[1].is_rename):
        writer = _TemplateWriter()
        template = writer.template(edit, needs_a_graph=in_any_graph)
        rows.setdefault(template, []).append((comment, " ".join(writer.row.values())))
    for template, own in rows.items():
        for first in range(0, len(own), MAX_OPERATION_ROWS):
            for place in _places(layout, graph):
                yield _operation(template, own[first : first + MAX_OPERATION_ROWS], place)


def _places(layout: GraphLayout, graph: str | None) -> list[str | None]:
    """Named graphs come first. Where the default graph is their union, nothing is then left to match in it."""
    if graph:
        return [sparql(iri(graph))]
    named: list[str | None] = [] if layout is GraphLayout.DEFAULT else ["?graph"]
    return named if layout is GraphLayout.NAMED else [*named, None]


def _operation(template: _Template, rows: Sequence[tuple[str, str]], graph: str | None) -> str:
    def within(triples: str) -> str:
        return f"GRAPH {graph} {{ {triples} }}" if graph else triples

    lines = [f"DELETE {{ {within(template.delete)} }}"] if template.delete else []
    lines += [f"INSERT {{ {within(template.insert)} }}"] if template.insert else []
    lines += ["WHERE {", f"  VALUES ({' '.join(template.columns)}) {{"]
    for place, (comment, row) in enumerate(rows):
        if place == 0 or comment != rows[place - 1][0]:
            lines.append(f"    # {comment}")
        lines.append(f"    ({row})")
    lines.append("  }")
    lines += [f"  {within(' . '.join(template.patterns))}"] if template.patterns else []
    lines += [f"  FILTER({condition})" for condition in template.filters]
    return "\n".join([*lines, "}"])


class _TemplateWriter:
    def __init__(self) -> None:
        self.row: dict[str, str] = {}
        """The value of each column."""
        self._variables: dict[Term, str] = {}
        self._filters: list[str] = []
        self._used: Counter[str] = Counter()

    def template(self, edit: Edit, *, needs_a_graph: bool) -> _Template:
        patterns = [self._matched(fact, "given") for fact in edit.given]
        delete = self._matched(edit.old, "old") if edit.old else ""
        patterns += [delete] if delete else []
        insert = self._triple(edit.new, self._term(edit.new[2], "new")) if edit.new else ""
        if edit.new and needs_a_graph and not patterns:
            patterns.append(self._beside(edit.new, edit.beside))
        return _Template(delete, insert, tuple(patterns), tuple(self._filters), tuple(self.row))

    def _beside(self, new: Fact, premise: Fact | None) -> str:
        """A new fact goes into the graph of its premise, or else where its subject is described."""
        if premise and all(is_literal(term) or can_ask_about(term) for term in premise) and BARE not in str(premise):
            return self._matched(premise, "given")
        return self._triple((new[0], "?p", "?o"), "?o")

    def _matched(self, fact: Fact, role: str) -> str:
        if not _is_matched_by_text(fact[2]):
            return self._triple(fact, self._term(fact[2], role))
        text, datatype, language = split_literal(fact[2])
        variable = self._variable(role)
        triple = self._triple(fact, variable)
        self.row[f"{variable}Text"] = sparql(literal(text))
        if language:
            kind = f"LCASE(LANG({variable})) = {sparql(literal(language))}"
        else:
            kind = f"DATATYPE({variable}) = {sparql(iri(datatype or XSD + 'string'))}"
        self._filters.append(f"isLiteral({variable}) && STR({variable}) = {variable}Text && {kind}")
        return triple

    def _triple(self, fact: Fact, target: str) -> str:
        subject = self._term(fact[0], "subject")
        predicate = self._term(fact[1], "predicate") if is_variable(fact[0]) else sparql(fact[1])
        triple = f"{subject} {predicate} {target}"
        # The subject reads best in the first column.
        self.row = dict(sorted(self.row.items(), key=lambda column: not column[0].startswith("?subject")))
        return triple

    def _term(self, term: Term, role: str) -> str:
        if is_variable(term):
            return term
        if term not in self._variables:
            variable = self._variables[term] = self._variable("node" if is_blank(term) else role)
            if is_blank(term):
                self._filters.append(f"isBlank({variable})")
            else:
                self.row[variable] = sparql(term)
        return self._variables[term]

    def _variable(self, role: str) -> str:
        self._used[role] += 1
        return f"?{role}{self._used[role] if self._used[role] > 1 else ''}"


def _is_matched_by_text(term: Term) -> bool:
    """Stores rewrite numbers and dates, so those are matched by value.

    Some tell a string from one that is written with its datatype, and some refuse an ill-formed literal in a query.
    """
    if not is_literal(term):
        return False
    text, datatype, _ = split_literal(term)
    is_value = datatype in NUMBER_TYPES or datatype in TIME_TYPES or datatype == XSD + "boolean"
    return not (is_value and is_well_formed(text, datatype))
