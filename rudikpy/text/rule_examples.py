"""Contexts and hypotheses that show a soft rule at work, as in RuleBERT (Ahmadi's thesis, algorithm 8)."""

from collections.abc import Mapping, Sequence
from random import Random
from typing import NamedTuple, TypeAlias

from rudikpy.rdf.terms import XSD, Fact, Term, bare, is_literal, is_variable, literal, split_literal
from rudikpy.rules.model import Atom, Rule
from rudikpy.text.soft_rules import Assertion, SoftRules, UnsolvableError

Pools: TypeAlias = Mapping[tuple[Term, int], Sequence[Term]]
"""By predicate, the terms for its subjects (0) and its objects (1)."""

MAX_DRAWS = 200  # A rule that needs more can hardly ever hold.
HYPOTHESES_PER_CONTEXT = 8  # As in RuleBERT.
_FIRST_NAMES = "Ada Ben Cora Dev Elsa Finn Gita Hugo Ines Jon Kim Leo Mia Nils Olga Paul"
_NAMES = [*map(bare, _FIRST_NAMES.split())]
_YEARS = [literal(str(year), XSD + "gYear") for year in range(1800, 2021)]
_NUMBERS = [literal(str(number), XSD + "integer") for number in range(1800, 2021)]


class Hypothesis(NamedTuple):
    kind: str
    statement: Assertion
    probability: float


class Scenario(NamedTuple):
    statements: list[Assertion]
    hypotheses: list[Hypothesis]


class ScenarioMaker:
    def __init__(self, rules: SoftRules, pools: Pools, most_facts: int, rng: Random) -> None:
        self._rules = rules
        self._most_facts = most_facts
        self._rng = rng
        self._pools = {rule: _variable_pools(rule, pools) for rule in rules.confidences}

    def scenario(self, rule: Rule) -> Scenario | None:
        """One in which the rule fires, if such a one can be drawn."""
        for _ in range(MAX_DRAWS):
            binding = self._binding(rule)
            conclusion = Assertion(_bound(rule.head, binding), rule.kind == "positive")
            stated = self._with_others([Assertion(_bound(atom, binding)) for atom in rule.atoms])
            try:
                chances = self._rules.chances(stated)
            except UnsolvableError:
                continue
            normal = self._rules.normal(conclusion)
            is_new = chances.get(normal) and normal not in map(self._rules.normal, stated)
            if is_new and (hypotheses := self._hypotheses(rule, stated, conclusion, chances)):
                return Scenario(stated, hypotheses)
        return None

    def _binding(self, rule: Rule) -> dict[Term, Term]:
        binding: dict[Term, Term] = {}
        for variable, pool in self._pools[rule].items():
            binding[variable] = self._rng.choice([term for term in pool if term not in binding.values()] or pool)
        return binding

    def _random_fact(self, rule: Rule, atoms: Sequence[Atom]) -> Fact:
        return _bound(self._rng.choice(atoms), self._binding(rule))

    def _with_others(self, premises: list[Assertion]) -> list[Assertion]:
        """Add random facts of the rules' bodies, half of them negated, and shuffle."""
        found = {self._rules.normal(Assertion(premise.fact)): premise for premise in premises}
        for _ in range(self._rng.randint(0, self._most_facts)):
            rule = self._rng.choice(list(self._pools))
            fact = self._random_fact(rule, rule.atoms)
            found.setdefault(self._rules.normal(Assertion(fact)), Assertion(fact, self._rng.random() < 1 / 2))
        return self._rng.sample(list(found.values()), len(found))

    def _hypotheses(
        self, rule: Rule, stated: list[Assertion], conclusion: Assertion, chances: Mapping[Assertion, float]
    ) -> list[Hypothesis]:
        spoken_of = {statement.fact for statement in chances}

        def unstated(atoms: Sequence[Atom]) -> Fact | None:
            facts = (self._random_fact(rule, atoms) for _ in range(MAX_DRAWS))
            return next((fact for fact in facts if self._rules.normal(Assertion(fact)).fact not in spoken_of), None)

        given = self._rng.choice(stated)
        premise = unstated(rule.atoms)
        head = unstated([rule.head])
        if premise is None or head is None:
            return []
        pairs = {
            "given": (given, self._altered(given)),
            "conclusion": (conclusion, self._altered(conclusion)),
            "unstated": (Assertion(premise), Assertion(premise, holds=False)),
            "underived": (Assertion(head), Assertion(head, holds=False)),
        }
        return [
            Hypothesis(f"{prefix}{kind}", statement, self._rules.chance(statement, chances))
            for kind, pair in pairs.items()
            for prefix, statement in zip(("", "counterpart of "), pair, strict=True)
        ]

    def _altered(self, statement: Assertion) -> Assertion:
        """Negated, or half the time reversed where that says something else."""
        (s, p, o), holds = statement
        if p in self._rules.symmetric or is_literal(o) or s == o or self._rng.random() < 1 / 2:
            return statement.negation()
        return Assertion((o, p, s), holds)


def _bound(atom: Atom, binding: Mapping[Term, Term]) -> Fact:
    return binding.get(atom.s, atom.s), atom.p, binding.get(atom.o, atom.o)


def _variable_pools(rule: Rule, pools: Pools) -> dict[Term, Sequence[Term]]:
    """A variable takes the terms that fit all its places, or else any of them. Without pools, it is a first name."""
    found: dict[Term, Sequence[Term]] = {}
    atoms = (rule.head, *rule.atoms)
    for variable in dict.fromkeys(term for atom in atoms for term in atom.arguments if is_variable(term)):
        places = [(atom.p, side) for atom in atoms for side, term in enumerate(atom.arguments) if term == variable]
        if given := [set(pools[place]) for place in places if place in pools]:
            shared = set.intersection(*given)
            pool = sorted(shared if len(shared) > 1 else set.union(*given))
        else:
            pool = _default_pool(rule, variable)
        is_subject = any(side == 0 for _, side in places)
        found[variable] = [term for term in pool if not (is_subject and is_literal(term))] or _NAMES
    return found


def _default_pool(rule: Rule, variable: Term) -> list[Term]:
    tests = [test for test in rule.comparisons if variable in test.arguments and test.op != "!="]
    constants = [split_literal(term)[1] for test in tests for term in test.arguments if is_literal(term)]
    is_time = any("date" in kind or "Year" in kind for kind in constants) or any(
        test.shift and test.shift.unit != "number" for test in tests
    )
    return _YEARS if is_time else _NUMBERS if tests else _NAMES
