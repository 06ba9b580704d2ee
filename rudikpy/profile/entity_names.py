"""What people call the entities of a graph in memory, and what tells namesakes apart."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from rudikpy.arrays import among, distinct
from rudikpy.graph.ids import term_ids
from rudikpy.graph.labels import LABELS, choose_labels
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.names import OPAQUE, plain_name
from rudikpy.rdf.terms import Fact, Term, bare_name, is_blank, is_literal, literal, name_of, split_literal
from rudikpy.rules.sentences import words

_NAMING = re.compile(r"(?i)(pref)?label|((full|display|common|official)[_ ]?)?name")
_TITLE = re.compile(r"(?i)title")
_TIME = re.compile(r"(?i).*(year|date|time)$")
_YEAR = re.compile(r"-?\d{3,4}(?![\d.])")
MAX_OWNERS = 3  # Above a blank node.


class EntityNames:
    def __init__(self, profile: GraphProfile, language: str) -> None:
        self._profile = profile
        self._language = language
        named = (p for p in profile.index.predicates if p not in LABELS and _NAMING.fullmatch(name_of(p)))
        self._naming = [*LABELS, *sorted(named, key=lambda p: (len(name_of(p)), p))]
        self._titles = [p for p in profile.index.predicates if _TITLE.fullmatch(name_of(p))]

    def of(self, terms: Iterable[Term]) -> dict[Term, str]:
        """For those that have a name, and for blank nodes that have an owner."""
        entities = {term for term in terms if not is_literal(term)}
        # A work's title is its name, and a person's is not.
        names = self._given([term for term in entities if OPAQUE.fullmatch(name_of(term))], self._titles)
        names |= self._given(entities, self._naming)
        return names | {node: own for node in entities - names.keys() if is_blank(node) and (own := self._owned(node))}

    def told_apart(self, groups: Iterable[Collection[Term]]) -> dict[Term, str]:
        """The names of all the terms. Namesakes that are shown in one group get their class, or else their place."""
        groups = list(groups)
        names = self.of(term for group in groups for term in group)
        remarks: dict[Term, str] = {}
        for group in groups:
            by_name: dict[str, list[Term]] = defaultdict(list)
            for term in (term for term in set(group) if not is_literal(term) and not is_blank(term)):
                by_name[plain_name(term, names)].append(term)
            for namesakes in (own for own in by_name.values() if len(own) > 1 and not remarks.keys() >= set(own)):
                remarks |= self._remarks(namesakes)
        return names | {term: f"{plain_name(term, names)} ({remark})" for term, remark in remarks.items()}

    def _given(self, entities: Collection[Term], predicates: Iterable[Term]) -> dict[Term, str]:
        index = self._profile.index
        nodes = distinct(index.codes(term_ids(entities)))
        rows: list[tuple[Term, str, Term]] = []
        for rank, predicate in enumerate(predicates):
            facts = index[predicate]
            ours = among(nodes, facts.s)
            for s, o in zip(index.terms(facts.s[ours]), index.terms(facts.o[ours]), strict=True):
                # A table's names are bare.
                rows.append((s, f"{rank:03}", literal(text) if (text := bare_name(o)) else o))
        return {term: name for term, name in choose_labels(rows, self._language).items() if name.strip()}

    def _facts(self, term: Term) -> list[Fact]:
        index = self._profile.index
        node = index.code(term)
        return self._profile.facts_on(index.adjacency.around(np.array([node]))[1]) if node >= 0 else []

    def _owned(self, node: Term, depth: int = MAX_OWNERS) -> str:
        """Such as "population of Hungary in 1970"."""
        facts = self._facts(node)
        link = min(
            (fact for fact in facts if fact[2] == node), key=lambda fact: (is_blank(fact[0]), fact), default=None
        )
        if link is None or not depth:
            return ""
        owner, predicate, _ = link
        whose = (
            self._owned(owner, depth - 1) if is_blank(owner) else plain_name(owner, self._given([owner], self._naming))
        )
        values = [fact for fact in facts if fact[0] == node and is_literal(fact[2])]
        # A date that is all the node has is its value, and not its time.
        year = _year_among(values) if values[1:] else ""
        role = words(name_of(predicate)).removeprefix("has ").removeprefix("had ")
        return whose and f"{role} of {whose}" + f" in {year}" * bool(year)

    def _remarks(self, namesakes: Collection[Term]) -> dict[Term, str]:
        """The first thing that each has, and that is another for each."""
        traits = {term: dict(self._traits(term)) for term in namesakes}
        for key in next(iter(traits.values())):
            remarks = {term: own[key] for term, own in traits.items() if key in own}
            if len(set(remarks.values())) == len(namesakes):
                return remarks
        return {}

    def _traits(self, term: Term) -> Iterator[tuple[str, str]]:
        profile = self._profile
        node = profile.index.code(term)
        if node >= 0 and (kind := profile.class_of[node]) >= 0:
            yield "class", words(self._name(profile.index.terms([kind])[0]))
        facts = sorted(fact for fact in self._facts(term) if fact[0] == term and not is_blank(fact[2]))
        if year := _year_among(facts):
            yield "year", year
        for _, p, o in facts:
            if not is_literal(o) and p != profile.type_predicate and p not in self._naming:
                yield p, f"{words(name_of(p))} {self._name(o)}"

    def _name(self, term: Term) -> str:
        return plain_name(term, self._given([term], self._naming))


def _year_among(facts: Iterable[Fact]) -> str:
    times = (split_literal(o)[0] for _, p, o in sorted(facts) if is_literal(o) and _TIME.fullmatch(name_of(p)))
    return next((found[0] for text in times if (found := _YEAR.match(text))), "")
