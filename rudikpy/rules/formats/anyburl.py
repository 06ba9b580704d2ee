"""AnyBURL's rules, such as `child(X,Y) <= father(Y,X)` after three figures, read and written."""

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

# AnyBURL's name for the other argument of the same atom.
_SELF = "me_myself_i"
_COLUMNS = ("body_size", "support", "confidence")
_RULE = re.compile(r"([^\s(]+\(.*?\))\s*<=(?:\s+(.*))?")
_ATOM = re.compile(r"([^\s(]+)\((?:([A-Z]),(.+)|(.+),\s*([A-Z])|([^,]+),([^,]+))\)")
_START = re.compile(r"[^\s(]+\((?:[A-Z],.+|.+,\s*[A-Z])\)\s*<=(?:\s|$)")


class AnyBurlFormat(RuleFormat):
    """For tools that read AnyBURL's rules."""

    def write(self, rules: RuleSet) -> Export:
        log = ExportLog(rules, lambda rule: _line(rule, rules.measures_of(rule)))
        log.warn_of_distinct("AnyBURL", distinct=True)
        log.warn(
            "AnyBURL also keeps a variable from binding a constant of its rule",
            lambda rule: not all(is_variable(term) for atom in (rule.head, *rule.atoms) for term in atom.arguments),
        )
        log.warn(
            "AnyBURL ranks rules by counts, which are written as 0 where unknown; export what `rudikpy score` writes",
            lambda rule: not all(peers.figure(rules.measures_of(rule), name) for name in ("body_size", "support")),
        )
        return log.export(log.texts)

    def recognises(self, line: str, comments: Sequence[str]) -> bool:
        return bool(_START.match(_row(line)[-1]))

    def read(self, file: RuleFile) -> RuleSet:
        rows = []
        for number, line in peers.number_lines(file.text):
            if not line.startswith("#"):
                with peers.at_line(number):
                    *figures, written = _row(line)
                    if len(figures) not in (0, len(_COLUMNS)) or re.match(r"\d+[;,]\d+[;,]", written):
                        raise InputError("expected AnyBURL's four columns, with tabs between them and the rule last")
                    measures = peers.read_figures(dict(zip(_COLUMNS, figures, strict=False)))
                    # No rule is learned from no prediction: these zeros stand for what the writer did not know.
                    if measures.get("body_size") == 0:
                        measures = figures_where(measures, bool)
                    rows.append((_parse(written), measures))
        return peers.collect_rules(rows)


def _row(line: str) -> list[str]:
    # An editor may have turned the tabs into spaces.
    return line.split(None, 3) if re.match(r"\d+ +\d+ +\d\S* ", line) else peers.cells(line)


def _parse(text: str) -> Rule:
    found = _RULE.fullmatch(text)
    if not found:
        raise InputError(f"expected an AnyBURL rule, such as p(X,Y) <= q(Y,X); found {text[:60]!r}")
    body = re.split(r"(?<=\)),\s+", found[2]) if found[2] else []
    return Rule("positive", _atom(found[1]), tuple(map(_atom, body)))


def _atom(text: str) -> Atom:
    # A variable on one side tells which comma is the separator, so a name may have commas and parentheses.
    found = _ATOM.fullmatch(text)
    if not found or re.search(r"[(,][A-Z]\)[,;]?\s*[^\s(]+\([A-Z],", text):
        raise InputError(f"expected an atom such as p(X,Y), and ', ' between atoms; found {text[:60]!r}")
    predicate, s, o = (part.strip() for part in found.groups() if part is not None)
    return Atom(_term(o if s == _SELF else s), parse_term(predicate), _term(s if o == _SELF else o))


def _term(text: str) -> Term:
    return f"?{text}" if re.fullmatch("[A-Z]", text) else parse_term(text)


def _line(rule: Rule, measures: Measures) -> str:
    peers.require_plain(rule, "AnyBURL")
    path = _path(rule)
    names = {SUBJECT: "X", OBJECT: "Y"}
    for term in (term for atom in path for term in atom.arguments if is_variable(term)):
        names.setdefault(term, chr(ord("A") + len(names) - 2))
    head, *body = (_written(atom, names) for atom in (rule.head, *path))
    text = peers.proven(f"{head} <= {', '.join(body)}", rule, _parse, "AnyBURL")
    counts = [peers.figure(measures, name) or "0" for name in _COLUMNS[:2]]
    confidence = peers.figure(measures, "standard_confidence", "confidence", "precision") or "0.0"
    return "\t".join((*counts, confidence, text))


def _path(rule: Rule) -> list[Atom]:
    """Order the body as the path that AnyBURL takes every body to be."""
    here, *goal = dict.fromkeys(term for term in rule.head.arguments if is_variable(term))
    path = []
    left = list(rule.atoms)
    while is_variable(here) and here not in goal:
        steps = [atom for atom in left if here in atom.arguments]
        if len(steps) != 1:
            break
        left.remove(step := steps[0])
        path.append(step)
        here = step.o if step.s == here else step.s
    if left or (goal and here not in goal):
        raise peers.InexpressibleError("AnyBURL's bodies are single paths from one end of the head")
    return path


def _written(atom: Atom, names: dict[Term, str]) -> str:
    s, o = (names.get(term) or _constant(term) for term in atom.arguments)
    return f"{peers.spaceless(atom.p, 'AnyBURL')}({s},{_SELF if atom.s == atom.o else o})"


def _constant(term: Term) -> str:
    if len(name := peers.spaceless(term, "AnyBURL")) == 1:
        raise peers.InexpressibleError(f"AnyBURL takes a name of one character, such as {name!r}, for a variable")
    return name
