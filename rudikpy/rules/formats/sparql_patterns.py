"""A rule as a SPARQL graph pattern, with the meaning of `graph.evaluator`. SPARQL and SHACL share it."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from rudikpy.rdf.sparql import sparql
from rudikpy.rdf.terms import BARE, Term, bare_name, is_iri, is_variable
from rudikpy.rules.formats import sparql_comparisons as keys
from rudikpy.rules.formats.export import ExportLog, variables
from rudikpy.rules.model import SUBJECT, AnyOf, Atom, Comparison, Condition, Rule


class Pattern:
    """Matches the facts that violate a negative rule, or the new facts that a positive one predicts."""

    def __init__(self, rule: Rule, subject: str = SUBJECT) -> None:
        """`subject` is the name that `?a` gets."""
        self._rule = rule
        self._subject = subject
        # A subject is never a literal, which spares these variables most tests.
        self._entities = {atom.s for atom in (rule.head, *rule.atoms)}
        self._keys: dict[Term, tuple[keys.Keys, list[str]]] = {}

    def name(self, term: Term) -> str:
        return self._subject if term == SUBJECT else sparql(term)

    def triple(self, atom: Atom) -> str:
        return f"{self.name(atom.s)} {self.name(atom.p)} {self.name(atom.o)} ."

    def is_only(self, atom: Atom) -> str:
        """The test that its subject has no other object."""
        other = f"{atom.o}_other"
        return f"NOT EXISTS {{ {self.triple(Atom(atom.s, atom.p, other))} FILTER(!sameTerm({other}, {atom.o})) }}"

    def query(self, form: str) -> str:
        """Return a whole query that starts with `form`."""
        tests = [*self._tests()]
        binds = [bind for _, binds in self._keys.values() for bind in binds]
        lines = [*self._triples(), *binds, *(f"FILTER({test})" for test in tests)]
        if self._rule.kind == "positive":
            lines.append(f"FILTER NOT EXISTS {{ {self.triple(self._rule.head)} }}")
        prologue = [keys.PROLOGUE] if binds else []
        return "\n".join((*prologue, f"{form} WHERE {{", *indented(lines), "}"))

    def _triples(self) -> Iterator[str]:
        if self._rule.kind == "negative":
            yield self.triple(self._rule.head)
        yield from map(self.triple, self._rule.atoms)
        yield from map(self.triple, self._ranges())

    def _ranges(self) -> Iterator[Atom]:
        """A head variable that no atom mentions ranges over its side of the head's predicate."""
        head = self._rule.head
        mentioned = {term for atom in self._rule.atoms for term in atom.arguments}
        if self._rule.kind == "positive":
            if is_variable(head.s) and head.s not in mentioned:
                yield Atom(head.s, head.p, "?any_object")
            if is_variable(head.o) and head.o not in (*mentioned, head.s):
                yield Atom("?any_subject", head.p, head.o)

    def distinct(self, parts: Sequence[Condition]) -> Iterator[str]:
        """The tests that keep the variables of some parts from binding one entity."""
        for one, other in combinations(variables(parts), 2) if self._rule.distinct else ():
            differ = f"!sameTerm({self.name(one)}, {self.name(other)})"
            yield differ if {one, other} & self._entities else f"isLiteral({self.name(one)}) || {differ}"

    def _tests(self) -> Iterator[str]:
        rule = self._rule
        if rule.kind == "positive" and is_variable(rule.head.s):
            yield f"!isLiteral({self.name(rule.head.s)})"
        yield from self.distinct((rule.head, *rule.body))
        for part in rule.body:
            if isinstance(part, AnyOf):
                yield " || ".join(f"({self._compared(option)})" for option in part.options)
            elif isinstance(part, Comparison):
                yield self._compared(part)

    def _compared(self, part: Comparison) -> str:
        left = self.name(part.left)
        right = self.name(part.right)
        shift = part.shift
        if part.op == "!=" and not shift and any(is_iri(term) or term in self._entities for term in part.arguments):
            return f"!isLiteral({left}) && !isLiteral({right}) && !sameTerm({left}, {right})"
        ours = self._keys_of(part.left)
        theirs = self._keys_of(part.right)
        if shift:
            ours = keys.shift_keys(ours, shift, by=False)
            theirs = keys.shift_keys(theirs, shift, by=True)
        return keys.condition(ours, part.op, theirs)

    def _keys_of(self, term: Term) -> keys.Keys:
        if not is_variable(term):
            return keys.constant_keys(term)
        return self._keys.setdefault(term, keys.variable_keys(self.name(term)))[0]


def indented(lines: list[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def warn_of_bare_names(log: ExportLog) -> None:
    log.warn(
        f"a bare name is written as <{BARE}NAME>, which an RDF graph is unlikely to have; "
        "export what `rudikpy score` writes for that graph",
        lambda rule: any(bare_name(term) is not None for term in rule.terms()),
    )
