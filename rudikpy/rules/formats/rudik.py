"""RuDiK's rule bodies, such as `father(object,subject) & !=(subject,object)`, read and written."""

import re
from collections.abc import Sequence
from itertools import groupby

from rudikpy.errors import InputError
from rudikpy.rdf.terms import (
    XSD,
    Term,
    address_of,
    bare_name,
    external,
    is_literal,
    is_variable,
    literal,
    parse_term,
    split_literal,
)
from rudikpy.rules.formats import peers
from rudikpy.rules.formats.export import ExportLog
from rudikpy.rules.formats.protocol import Export, RuleFile, RuleFormat
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import KINDS, MIRRORED, OBJECT, SUBJECT, AnyOf, Atom, Comparison, Condition, Kind, Rule
from rudikpy.rules.ruleset import RuleSet

HEADER = "# marginal_score\tgen_covered\tval_covered\trule"

# RuDiK generates negative rules from the counter-examples, and validates them on the facts.
_COLUMNS = {
    "positive": ("marginal_weight", "true_covered", "false_covered"),
    "negative": ("marginal_weight", "false_covered", "true_covered"),
}
_ENDS = {"subject": SUBJECT, "object": OBJECT}
_VARIABLE = r"subject|object|v\d+"
_ARGUMENTS = re.compile(rf"({_VARIABLE})\s*,(.+)|(.+),\s*({_VARIABLE})|([^,]+),([^,]+)|(.+),(https?://.+)")
_HEADING = re.compile(r"#\s*predicate=(.+?)\s+kind=(\S*)")
_FILE_NAME = re.compile(r"([^-]+)\.(positive|negative)-rules\b", re.IGNORECASE)


class RudikFormat(RuleFormat):
    """For tools that read RuDiK's output."""

    def write(self, rules: RuleSet) -> Export:
        log = ExportLog(rules, lambda rule: _line(rule, rules.measures_of(rule)))
        log.warn_of_distinct("RuDiK", distinct=True)
        log.warn("RuDiK compares literals without regard to their datatypes", lambda rule: rule.atoms != rule.body)
        lines = [HEADER]
        for heading, group in groupby(log.written, lambda entry: _heading(entry[0])):
            lines += [heading, *(text for _, text in group)]
        return log.export(lines)

    def recognises(self, line: str, comments: Sequence[str]) -> bool:
        names_an_end = re.search(r"\((?:subject|object),|,\s*(?:subject|object)\)", line) and not re.search(
            "=>|⇒", line
        )
        return bool(names_an_end) or any(map(_HEADING.fullmatch, comments))

    def read(self, file: RuleFile) -> RuleSet:
        """A line is only a body. The head is the last heading's, else the given one, else the file's."""
        predicate = file.predicate
        kind = str(file.kind or "")
        if named := _FILE_NAME.search(file.name):
            predicate = predicate or named[1]
            kind = kind or named[2]
        rows = []
        for number, line in peers.number_lines(file.text):
            *figures, body = row = peers.cells(line)
            with peers.at_line(number):
                if heading := _HEADING.fullmatch(row[0]):
                    predicate = heading[1]
                    kind = _kind(heading[2])
                # A spreadsheet's #DIV/0! must not turn a rule into a comment.
                if row[0].startswith("#") and not re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", row[0]):
                    continue
                if not predicate or not kind:
                    raise InputError(
                        "a RuDiK rule does not name its head; put a line `# predicate=NAME kind=positive` "
                        "(or negative) above it, or call the file NAME.positive-rules.tsv or NAME.negative-rules.tsv"
                    )
                rule = _parse(body, predicate, _kind(kind))
                columns = _COLUMNS[rule.kind]
                if len(figures) > len(columns):
                    raise InputError(f"expected at most {len(columns)} figures before a RuDiK rule")
                # Empty cells at the start of the line went with its white space.
                rows.append((rule, peers.read_figures(dict(zip(reversed(columns), reversed(figures), strict=False)))))
        return peers.collect_rules(rows)


def _kind(text: str) -> Kind:
    for kind in KINDS:
        if kind == text.lower():
            return kind
    raise InputError(f"a rule is positive or negative, not {text!r}")


def _parse(body: str, predicate: str, kind: Kind) -> Rule:
    parts = tuple(map(_condition, re.split(r"(?<=\))\s+&\s+", body)))
    return Rule(kind, Atom(SUBJECT, parse_term(predicate), OBJECT), parts)


def _condition(text: str) -> Condition:
    # A variable on one side tells which comma is the separator, so a name may have commas and parentheses.
    whole = re.fullmatch(r"([^\s(;,]+)\((.+)\)", text)
    found = whole and _ARGUMENTS.fullmatch(whole[2])
    if not whole or not found or re.search(rf"[(,]\s*(?:{_VARIABLE})\).|\((?:{_VARIABLE}),.*\((?:{_VARIABLE}),", text):
        raise InputError(
            f"expected RuDiK's atoms, such as p(subject,v0), with ' & ' between them and a tab after each figure; "
            f"found {text[:60]!r}"
        )
    left, right = (part.strip() for part in found.groups() if part is not None)
    if whole[1] in (*MIRRORED, "="):
        return Comparison(_term(left), whole[1], _term(right))
    predicate = parse_term(whole[1])
    return Atom(_term(left), predicate, _term(right, in_rdf=bare_name(predicate) is None))


def _term(text: str, *, in_rdf: bool = False) -> Term:
    """RuDiK writes literals without quotes. In RDF, an object that is not an IRI is one."""
    if re.fullmatch(_VARIABLE, text):
        return _ENDS.get(text, f"?{text}")
    term = parse_term(text)
    if is_literal(term):
        return term
    if typed := re.fullmatch(r"(.*)\^\^<?(\w+:[^\s<>]+)>?", text):
        return literal(typed[1], typed[2])
    if in_rdf and bare_name(term) == text:
        tagged = re.fullmatch(r"(.*)@([A-Za-z]{2,3}(?:-[A-Za-z0-9]+)*)", text)
        return literal(tagged[1], language=tagged[2]) if tagged else literal(text)
    return term


def _heading(rule: Rule) -> str:
    return f"# predicate={external(rule.head.p)} kind={rule.kind}"


def _line(rule: Rule, measures: Measures) -> str:
    if rule.head.arguments != (SUBJECT, OBJECT):
        raise peers.InexpressibleError("RuDiK's heads have two different variables")
    if not rule.body:
        raise peers.InexpressibleError("RuDiK has no rules without a body")
    head = peers.spaceless(rule.head.p, "RuDiK")
    body = " & ".join(map(_written, rule.body))
    text = peers.proven(body, rule, lambda text: _parse(text, head, rule.kind), "RuDiK")
    return "\t".join((*(peers.figure(measures, name) for name in _COLUMNS[rule.kind]), text))


def _written(part: Condition) -> str:
    if isinstance(part, AnyOf) or (isinstance(part, Comparison) and part.offset is not None):
        raise peers.InexpressibleError("RuDiK has no gaps and no `or`")
    if isinstance(part, Comparison):
        return f"{part.op}({_name(part.left)},{_name(part.right)})"
    return f"{_name(part.p)}({_name(part.s)},{_name(part.o, in_rdf=bare_name(part.p) is None)})"


def _name(term: Term, *, in_rdf: bool = False) -> str:
    if is_variable(term):
        return next((name for name, end in _ENDS.items() if end == term), term[1:])
    if is_literal(term):
        lexical, datatype, language = split_literal(term)
        return f"{lexical}@{language}" if language else f"{lexical}^^{datatype or XSD + 'string'}"
    if (name := bare_name(term)) is not None:
        return f"<{name}>" if in_rdf else name
    return address_of(term) if parse_term(address_of(term)) == term else term
