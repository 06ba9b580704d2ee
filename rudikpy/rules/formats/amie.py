"""AMIE's table of rules, such as `?b  father  ?a   => ?a  child  ?b`, read and written."""

import re
from collections.abc import Sequence

from rudikpy.errors import InputError
from rudikpy.rdf.terms import Term, is_variable, parse_term
from rudikpy.rules.formats import peers
from rudikpy.rules.formats.export import ExportLog
from rudikpy.rules.formats.protocol import Export, RuleFile, RuleFormat
from rudikpy.rules.measures import Measures, figures_where
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Rule
from rudikpy.rules.ruleset import RuleSet

_COLUMNS = {
    "Head Coverage": "head_coverage",
    "Standard Confidence": "standard_confidence",
    "Pca Confidence": "pca_confidence",
    "Support": "support",
    "Body Size": "body_size",
    "Pca Body Size": "pca_body_size",
    "Functional Variable": "pca_variable",
}
_OLDER_COLUMNS = {"Std Confidence": "standard_confidence", "Positive Examples": "support"}
_MEASURES = {title.lower(): name for title, name in (_COLUMNS | _OLDER_COLUMNS).items()}
_SIDES = {"-1": SUBJECT, "-2": OBJECT}
_ARROW = re.compile(r"(?:^|\s)=>(?:\s|$)")
_HEAD = re.compile(r"(?:^|\s)=>\s+(?:\?\w+\s+\S+\s+\S|\S+\s+\S+\s+\?\w+$)")
_TOKEN = re.compile(r'"(?:[^"\\]|\\.)*"\S*|\S+')

HEADER = "\t".join(("Rule", *_COLUMNS))


class AmieFormat(RuleFormat):
    """For tools that read AMIE's output."""

    extension = "tsv"

    def write(self, rules: RuleSet) -> Export:
        log = ExportLog(rules, lambda rule: _line(rule, rules.measures_of(rule)))
        log.warn_of_distinct("AMIE", distinct=False)
        return log.export([HEADER, *log.texts])

    def recognises(self, line: str, comments: Sequence[str]) -> bool:
        row = peers.cells(line)
        return _is_header(row) or bool(_HEAD.search(row[0]))

    def read(self, file: RuleFile) -> RuleSet:
        columns = list(_COLUMNS.values())
        rows = []
        for number, line in peers.number_lines(file.text):
            row = peers.cells(line)
            if _is_header(row):
                columns = [_MEASURES.get(title.lower(), "") for title in row[1:]]
            # Lines with neither an arrow nor a variable are AMIE's log.
            elif not line.startswith("#") and (_ARROW.search(line) or re.search(r"(?:^|\s)\?[a-z]\d*\s", line)):
                with peers.at_line(number):
                    body, head = _parts(row[0])
                    named = {name: cell for name, cell in zip(columns, row[1:], strict=False) if name}
                    rows.append((Rule("positive", head, body, distinct=False), _measures(named, head)))
        return peers.collect_rules(rows)


def _is_header(row: list[str]) -> bool:
    # The log's last line may have no line end before the header.
    return row[0].lower().endswith("rule") and any(title.lower() in _MEASURES for title in row[1:])


def _parts(text: str) -> tuple[tuple[Atom, ...], Atom]:
    sides = [_atoms(side) for side in _ARROW.split(text)]
    if len(sides) != 2 or len(sides[1]) != 1:
        raise InputError("expected an AMIE rule: a body, '=>' and one atom, then a tab before each figure")
    return sides[0], sides[1][0]


def _atoms(text: str) -> tuple[Atom, ...]:
    # AMIE puts two spaces between terms, so a single one may be part of a name.
    words = re.split(r"\s{2,}", text.strip())
    if len(words) % 3 or any(re.search(r"^\?\w+\s|\s\?\w+$", word) for word in words):
        words = _TOKEN.findall(text)
    if len(words) % 3 or any(is_variable(word) and not re.fullmatch(r"\?\w+", word) for word in words):
        raise InputError(
            f"expected AMIE's atoms of three terms each, then a tab before each figure; found {text.strip()[:60]!r}"
        )
    terms = [word if is_variable(word) else parse_term(word) for word in words]
    return tuple(Atom(*terms[start : start + 3]) for start in range(0, len(terms), 3))


def _measures(named: dict[str, str], head: Atom) -> Measures:
    side = named.pop("pca_variable", "").removesuffix(".0")
    # AMIE writes a negative figure for what it did not compute.
    measures = figures_where(peers.read_figures(named), lambda value: value >= 0)
    if side:
        # Older versions name the variable.
        sides = _SIDES | {head.o: OBJECT, head.s: SUBJECT}
        if side not in sides:
            raise InputError(f"the functional variable must be -1, -2 or one of the head's, not {side[:40]!r}")
        measures["pca_variable"] = sides[side]
    return measures


def _line(rule: Rule, measures: Measures) -> str:
    peers.require_plain(rule, "AMIE")
    body = "".join(f"{_written(atom)}  " for atom in rule.atoms)
    text = peers.proven(f"{body} => {_written(rule.head)}", rule, _parse, "AMIE")
    side = next((code for code, variable in _SIDES.items() if variable == measures.get("pca_variable")), "")
    figures = [side if name == "pca_variable" else peers.figure(measures, name) for name in _COLUMNS.values()]
    return "\t".join((text, *figures))


def _parse(text: str) -> Rule:
    body, head = _parts(text)
    return Rule("positive", head, body, distinct=False)


def _written(atom: Atom) -> str:
    return "  ".join(map(_name, (atom.s, atom.p, atom.o)))


def _name(term: Term) -> str:
    if term.startswith("?v"):
        return "?" + chr(ord("c") + int(term[2:]))
    return term if is_variable(term) else peers.spaceless(term, "AMIE")
