"""Rules in another graph's vocabulary."""

import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count, islice, product

from rudikpy.errors import InputError
from rudikpy.rdf.prefixes import WELL_KNOWN, spellings
from rudikpy.rdf.terms import RDF, Term, bare_name, external, iri, is_iri, name_of
from rudikpy.rules.mappings import Mapped, Step
from rudikpy.rules.model import Atom, Condition, Rule

MAX_TRANSLATIONS_PER_RULE = 8
_TYPE = iri(RDF + "type")
_CONVERSE = {"narrower": "broader", "broader": "narrower", "equivalent": "equivalent"}


class UntranslatableError(Exception):
    """The message says why."""


def _reversed(path: Sequence[Step]) -> tuple[Step, ...]:
    return tuple(Step(term, not is_inverse) for term, is_inverse in path[::-1])


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _forms(term: Term) -> list[Term]:
    """Ontologies name a Wikidata property by its item, and facts by its direct claim."""
    item, claim = (f"<{WELL_KNOWN[prefix]}P" for prefix in ("wd", "wdt"))
    if term.startswith((item, claim)):
        return [term.replace(item, claim), term.replace(claim, item)]
    return sorted(spellings(term))


class Translator:
    def __init__(self, mapping: Iterable[Mapped], present: Collection[Term], type_predicate: Term) -> None:
        """The mapping may run either way. `present` are the target's predicates."""
        self._present = present
        self._type_predicate = type_predicate
        self._options: dict[str, list[Mapped]] = defaultdict(list)
        for left, right, relation in mapping:
            for ours, theirs, how in ((left, right, relation), (right, left, _CONVERSE[relation])):
                if len(ours) == 1:
                    found = Mapped(ours, _reversed(theirs) if ours[0].is_inverse else theirs, how)
                    # Some miners write local names, and in lower case.
                    for key in (_forms(ours[0].term)[0], _folded(name_of(ours[0].term))):
                        self._options[key].append(found)

    def _counterparts(self, term: Term) -> list[Mapped]:
        name = bare_name(term)
        return self._options.get(_forms(term)[0] if name is None else _folded(name), [])

    def _spelt(self, predicate: Term) -> Term:
        forms = _forms(predicate)
        in_use = (
            form for form in forms if any(p.startswith(form.removesuffix(f"{name_of(form)}>")) for p in self._present)
        )
        return next((form for form in forms if form in self._present), None) or next(in_use, predicate)

    def _paths(self, predicate: Term, rule: Rule) -> list[tuple[Step, ...]]:
        """The counterparts that keep the rule true: a body may be narrowed, and a positive head widened."""
        is_head = predicate == rule.head.p
        in_body = any(atom.p == predicate for atom in rule.atoms)
        allowed = {"equivalent"} if rule.gives_value else {"equivalent", "narrower", "broader"}
        allowed -= {"narrower"} if in_body or rule.kind == "negative" else set()
        allowed -= {"broader"} if is_head and rule.kind == "positive" else set()
        options = self._counterparts(predicate)
        usable = [own for own in options if own.relation in allowed and (len(own.right) == 1 or not is_head)]
        usable = [own for own in usable if own.relation == "equivalent"] or usable
        paths = list(dict.fromkeys(tuple(Step(self._spelt(t), back) for t, back in own.right) for own in usable))
        if found := [path for path in paths if all(step.term in self._present for step in path)]:
            return found
        if (same := self._type_predicate if predicate == _TYPE else self._spelt(predicate)) in self._present:
            return [(Step(same),)]
        if paths:
            return paths[:1]
        if not options:
            raise UntranslatableError(f"{external(predicate)} is not in the mapping")
        problem = "a path, which cannot be a head" if options[0].relation in allowed else "too wide or too narrow here"
        raise UntranslatableError(f"the counterpart of {external(predicate)} is {problem}")

    def _constant(self, term: Term) -> Term:
        if not is_iri(term):
            return term
        for own in self._counterparts(term):
            if own.relation == "equivalent":
                return own.right[0].term
        raise UntranslatableError(f"the constant {external(term)} has no equivalent in the mapping")

    def translated(self, rule: Rule) -> list[Rule]:
        """One rule for each choice of counterparts."""
        predicates = list(dict.fromkeys(atom.p for atom in (rule.head, *rule.atoms)))
        found = []
        problem = ""
        for paths in islice(product(*(self._paths(p, rule) for p in predicates)), MAX_TRANSLATIONS_PER_RULE):
            chosen = dict(zip(predicates, paths, strict=True))
            fresh = count()
            try:
                head, *body = (new for part in (rule.head, *rule.body) for new in self._parts(part, chosen, fresh))
                assert isinstance(head, Atom)
                if head in body and rule.head not in rule.body:
                    problem = "two of its predicates become one, and the head is then part of the body"
                else:
                    found.append(replace(rule, head=head, body=tuple(body)))
            except InputError as error:
                problem = str(error)
        if not found:
            raise UntranslatableError(problem)
        return found

    def _parts(self, part: Condition, paths: dict[Term, tuple[Step, ...]], fresh: Iterator[int]) -> Iterator[Condition]:
        part = part.renamed(self._constant)
        if not isinstance(part, Atom):
            yield part
            return
        nodes = [part.s, *(f"?between{next(fresh)}" for _ in paths[part.p][1:]), part.o]
        for here, (predicate, is_inverse), there in zip(nodes, paths[part.p], nodes[1:], strict=False):
            yield Atom(there, predicate, here) if is_inverse else Atom(here, predicate, there)
