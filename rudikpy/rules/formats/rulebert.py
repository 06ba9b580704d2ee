"""RuleBERT's rules, such as `negchild(A,B) :- parent(A,B).`, read and written."""

import re
from collections.abc import Iterator, Sequence
from string import ascii_uppercase

from rudikpy.errors import InputError
from rudikpy.rdf.terms import RDF, Term, bare, iri, is_variable, name_of
from rudikpy.rules.formats import peers
from rudikpy.rules.formats.export import ExportLog
from rudikpy.rules.formats.protocol import Export, RuleFile, RuleFormat
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Atom, Rule
from rudikpy.rules.ruleset import RuleSet

_ATOM = r"(\w+) ?\( ?([A-Z]\w*) ?(?:, ?([A-Z]\w*) ?)?\)"
_ATOMS = rf"{_ATOM}(?: ?, ?{_ATOM})*"
_RULE = re.compile(rf"(?P<heads>{_ATOMS}) ?: ?- ?(?P<body>{_ATOMS}) ?\.?")
_NOT = "neg"
_SHARE = re.compile(r"0?\.\d+|1(\.0*)?")


class RuleBertFormat(RuleFormat):
    """Datalog with local names, where `neg` before the head denies it."""

    def write(self, rules: RuleSet) -> Export:
        log = ExportLog(rules, _line)
        log.warn_of_distinct("RuleBERT", distinct=True)
        return log.export(log.texts)

    def recognises(self, line: str, comments: Sequence[str]) -> bool:
        return bool(_RULE.fullmatch(_first_cell(line)))

    def read(self, file: RuleFile) -> RuleSet:
        rules: list[Rule] = []
        measures: dict[str, Measures] = {}
        for number, line in peers.number_lines(file.text):
            if not line.startswith("#"):
                with peers.at_line(number):
                    own = list(_parse(_first_cell(line)))
                rules += own
                if given := _SHARE.fullmatch("".join(peers.cells(line)[1:2]).strip()):
                    measures |= {rule.id: {"confidence": float(given[0])} for rule in own}
        return RuleSet(rules, measures)


def _first_cell(line: str) -> str:
    """The others hold the rule in words, or its confidence."""
    return " ".join(peers.cells(line)[0].split())


def _parse(text: str) -> Iterator[Rule]:
    """One rule for each head."""
    if not (found := _RULE.fullmatch(text)):
        raise InputError(f"expected a rule such as child(A,B) :- parent(B,A); found {text[:60]!r}")
    body = tuple(_atom(*parts) for parts in re.findall(_ATOM, found["body"]))
    for name, *ends in re.findall(_ATOM, found["heads"]):
        is_negative = name.startswith(_NOT) and name != _NOT
        yield Rule("negative" if is_negative else "positive", _atom(name[len(_NOT) * is_negative :], *ends), body)


def _atom(name: str, s: str, o: str) -> Atom:
    """With one argument, it names a class."""
    return Atom(f"?{s}", bare(name), f"?{o}") if o else Atom(f"?{s}", iri(RDF + "type"), bare(name))


def _line(rule: Rule) -> str:
    atoms = (rule.head, *rule.atoms)
    if rule.atoms != rule.body or not rule.body or not all(is_variable(t) for atom in atoms for t in atom.arguments):
        raise peers.InexpressibleError("RuleBERT's bodies are atoms over variables")
    names = {atom.p: name_of(atom.p) for atom in atoms}
    is_ambiguous = rule.kind == "positive" and names[rule.head.p].startswith(_NOT)
    if is_ambiguous or len({*names.values()}) < len(names) or not all(re.fullmatch(r"\w+", n) for n in names.values()):
        raise peers.InexpressibleError("its predicates' local names would be read as something else")
    letters: dict[Term, str] = dict(
        zip(dict.fromkeys(t for a in atoms for t in a.arguments), ascii_uppercase, strict=False)
    )
    head, *body = (f"{names[atom.p]}({letters[atom.s]},{letters[atom.o]})" for atom in atoms)
    return f"{_NOT * (rule.kind == 'negative')}{head} :- {', '.join(body)}."
