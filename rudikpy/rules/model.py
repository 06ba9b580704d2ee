"""What a rule is."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import Literal, TypeAlias

from rudikpy.errors import InputError
from rudikpy.rdf.names import Names
from rudikpy.rdf.offsets import Offset, Shift, shift_of
from rudikpy.rdf.terms import Term, is_iri, is_literal, is_variable
from rudikpy.rules.equations import Equation
from rudikpy.rules.notation import NOT_DISTINCT, format_term
from rudikpy.rules.reach import Reach

Kind: TypeAlias = Literal["positive", "negative", "arithmetic", "dependency"]
Renaming: TypeAlias = Callable[[Term], Term]

KINDS: tuple[Kind, ...] = ("positive", "negative")
"""Those that say whether a fact holds."""
ALL_KINDS: tuple[Kind, ...] = (*KINDS, "arithmetic", "dependency")
MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "!=": "!="}
SUBJECT = "?a"
OBJECT = "?b"
MAX_ATOMS = 16  # Four times what any strategy mines, and still quick to match.
MAX_VARIABLES = 8  # An id tries every naming of the inner ones, which is 720 for six.


@dataclass(frozen=True, slots=True)
class Atom:
    """A fact pattern, `p(s, o)`."""

    s: Term
    p: Term
    o: Term

    def __post_init__(self) -> None:
        if not is_iri(self.p):
            raise InputError(f"a predicate must be a name, not {self.p}")
        if is_literal(self.s):
            raise InputError(f"the literal {self.s} cannot be a subject")

    @property
    def arguments(self) -> tuple[Term, ...]:
        return self.s, self.o

    def renamed(self, rename: Renaming) -> "Atom":
        return Atom(rename(self.s), self.p, rename(self.o))

    def written(self, name: Renaming) -> str:
        return f"{name(self.p)}({name(self.s)}, {name(self.o)})"

    def key(self) -> str:
        return f"{self.s} {self.p} {self.o}"


@dataclass(frozen=True, slots=True)
class Comparison:
    """`left op right + offset`, by value. The offset is a number, or an ISO 8601 duration for times."""

    left: Term
    op: str
    right: Term
    offset: Offset | None = None

    def __post_init__(self) -> None:
        if self.op not in MIRRORED:
            raise InputError(f"{self.op!r} is not a comparison; use one of {' '.join(MIRRORED)}")
        shift = self.shift
        object.__setattr__(self, "offset", shift.as_offset() if shift and shift.amount else None)

    @property
    def shift(self) -> Shift | None:
        return None if self.offset is None else shift_of(self.offset)

    @property
    def arguments(self) -> tuple[Term, ...]:
        return self.left, self.right

    def renamed(self, rename: Renaming) -> "Comparison":
        return replace(self, left=rename(self.left), right=rename(self.right))

    def written(self, name: Renaming) -> str:
        offset = str(self.offset or "")
        gap = f" - {offset[1:]}" if offset.startswith("-") else f" + {offset}" if offset else ""
        return f"{name(self.left)} {self.op} {name(self.right)}{gap}"

    def key(self) -> str:
        ours, theirs = (f" + {self.offset}", f" + {(-self.shift).as_offset()}") if self.shift else ("", "")
        return min(f"{self.left} {self.op} {self.right}{ours}", f"{self.right} {MIRRORED[self.op]} {self.left}{theirs}")


@dataclass(frozen=True, slots=True)
class AnyOf:
    """At least one of some comparisons holds, as when a value lies outside an interval."""

    options: tuple[Comparison, ...]

    def __post_init__(self) -> None:
        if not 2 <= len(self.options) <= MAX_ATOMS or not all(isinstance(o, Comparison) for o in self.options):
            raise InputError(f"an `or` joins from 2 to {MAX_ATOMS} comparisons")

    @property
    def arguments(self) -> tuple[Term, ...]:
        return tuple(term for option in self.options for term in option.arguments)

    def renamed(self, rename: Renaming) -> "AnyOf":
        return AnyOf(tuple(option.renamed(rename) for option in self.options))

    def written(self, name: Renaming) -> str:
        return f"({' or '.join(option.written(name) for option in self.options)})"

    def key(self) -> str:
        return " or ".join(sorted(option.key() for option in self.options))


Condition: TypeAlias = Atom | Comparison | AnyOf


@dataclass(frozen=True, slots=True)
class Dependency:
    """Among the entities that meet a body, those with the same `keys` are peers, and have the same value."""

    keys: tuple[Term, ...] = ()
    nearest: bool = False
    """The keys are two coordinates, and an entity's peers are the nearest others."""
    reach: Reach | None = None
    """Their values are not the same, but each lies this close to another's."""

    def __post_init__(self) -> None:
        if not all(map(is_variable, self.keys)) or len(set(self.keys)) < len(self.keys):
            raise InputError("the keys of a dependency are different variables")
        if self.nearest and len(self.keys) != 2:
            raise InputError("`near` takes two coordinates")
        if self.reach and (self.nearest or not self.keys):
            raise InputError("values are close `per` some keys")

    def renamed(self, rename: Renaming) -> "Dependency":
        return replace(self, keys=tuple(map(rename, self.keys)), reach=self.reach and self.reach.renamed(rename))

    def written(self, name: Renaming) -> str:
        peers = f" {'near' if self.nearest else 'per'} {', '.join(map(name, self.keys))}" if self.keys else ""
        if not self.reach:
            return peers
        beside = f" with {name(self.reach.beside)}" if self.reach.beside else ""
        peer = f" to {name(self.reach.peer)}" if self.reach.peer else ""
        return f"{beside}{peer}{peers} {self.reach}"

    def key(self) -> str:
        return replace(self, keys=tuple(sorted(self.keys))).written(str)


@dataclass(frozen=True)
class Rule:
    """Where the body holds, the head probably does (positive) or probably does not (negative).

    An arithmetic rule has an `equation`, which says what number the head's object is. A `dependency` says which
    entities have the same object, or objects that lie close together.
    With `distinct`, different variables bind different entities; literals are exempt.
    Variables are renamed to `?a` and `?b` in the head, then `?v0`, `?v1`, ... in order of appearance.

    >>> rule = rudikpy.parse_rule("mother(?x, ?y) => not father(?x, ?y)")
    >>> rule.kind, rule.head.arguments
    ('negative', ('?a', '?b'))
    """

    kind: Kind
    head: Atom
    body: tuple[Condition, ...]
    distinct: bool = True
    equation: Equation | None = None
    dependency: Dependency | None = None

    def __post_init__(self) -> None:
        ends = ((self.head.o, OBJECT), (self.head.s, SUBJECT))
        names = {term: name for term, name in ends if is_variable(term)}
        if not names:
            raise InputError("the head needs a variable")
        others = dict.fromkeys(term for term in _variables(self.body) if term not in names)
        names |= {term: f"?v{number}" for number, term in enumerate(others)}
        self._check(len(names))

        def rename(term: Term) -> Term:
            return names.get(term, term)

        object.__setattr__(self, "head", self.head.renamed(rename))
        object.__setattr__(self, "body", tuple(dict.fromkeys(part.renamed(rename) for part in self.body)))
        object.__setattr__(self, "equation", self.equation and self.equation.renamed(rename))
        object.__setattr__(self, "dependency", self.dependency and self.dependency.renamed(rename))

    def _check(self, variables: int) -> None:
        if self.kind not in ALL_KINDS:
            raise InputError(f"a rule is positive or negative, or else arithmetic or a dependency, not {self.kind!r}")
        if (self.kind == "arithmetic") != (self.equation is not None):
            raise InputError("an arithmetic rule has an equation, and no other rule has one")
        if (self.kind == "dependency") != (self.dependency is not None):
            raise InputError("a dependency has keys, and no other rule has them")
        if len(self.body) > MAX_ATOMS or variables > MAX_VARIABLES:
            raise InputError(f"a rule may have up to {MAX_ATOMS} atoms and {MAX_VARIABLES} variables")
        bound = set(_variables((self.head, *self.atoms)))
        for variable in _variables(self.body):
            if variable not in bound:
                raise InputError(f"{variable} is compared, but no atom gives it a value")
        if self.equation:
            self._check_arithmetic(self.equation)
        if self.dependency:
            self._check_dependency(self.dependency)

    def _check_dependency(self, dependency: Dependency) -> None:
        head = self.head
        if not all(map(is_variable, head.arguments)) or head.o in (head.s, *_variables(self.body)):
            raise InputError("a dependency is about a variable's value, which its body cannot mention")
        if not self.links or self.atoms != self.body or not self._are_linked(self.links):
            raise InputError(f"a dependency's body has atoms that are linked to {head.s}, and no comparisons")
        if any(atom.s == head.s and atom.p == head.p for atom in self.atoms):
            raise InputError("a value cannot depend on itself")
        for key in dependency.keys:
            if key == head.s or key not in _variables(self.links):
                raise InputError(f"{key} is a key, so an atom must lead to it from {head.s}")
        if dependency.reach:
            self._check_reach(dependency.reach, dependency.keys)

    def _check_reach(self, reach: Reach, keys: tuple[Term, ...]) -> None:
        subject = self.head.s
        if reach.beside and (not self.coordinate or reach.beside in _variables(self.links)):
            raise InputError(
                f"{reach.beside} is a coordinate, so it must be a value of {subject}, and in no other atom"
            )
        if reach.peer and set(_variables(self.links)) & set(_variables(self.peer_links)) != set(keys):
            raise InputError(f"the atoms of {reach.peer} must share just the keys with those of {subject}")

    def _are_linked(self, atoms: tuple[Atom, ...], owners: tuple[Term, ...] = ()) -> bool:
        """Whether the atoms hang together with the head's subject, and reach the `owners`."""
        reached = {self.head.s}
        for _ in atoms:
            reached |= {t for a in atoms if reached & set(a.arguments) for t in a.arguments if is_variable(t)}
        return reached.issuperset(owners) and all(reached & set(atom.arguments) for atom in atoms)

    def _check_arithmetic(self, equation: Equation) -> None:
        head = self.head
        uses = Counter(_variables((self.head, *self.body)))
        if not is_variable(head.s) or uses[head.o] != 1 or self.atoms != self.body:
            raise InputError("an arithmetic rule is about a variable's number, and its body has no comparisons")
        for variable in equation.variables:
            if uses[variable] != 1 or not any(atom.o == variable for atom in self.atoms):
                raise InputError(f"{variable} is computed with, so it must be the object of one atom, and in no other")
        if not self._are_linked(self.links, tuple(atom.s for atom in self.operands)):
            raise InputError(f"every atom of an arithmetic rule must be linked to {head.s}")
        if equation.is_sum and not self.links:
            raise InputError(f"a sum needs an atom that leads from {head.s} to its parts")

    @property
    def gives_value(self) -> bool:
        """Whether it says what an entity's one value is, and not whether a fact holds."""
        return self.kind not in KINDS

    @property
    def reach(self) -> Reach | None:
        return self.dependency.reach if self.dependency else None

    @property
    def coordinate(self) -> Atom | None:
        """The atom that gives a position its second coordinate."""
        beside = self.reach.beside if self.reach else None
        return next((atom for atom in self.atoms if atom.arguments == (self.head.s, beside)), None)

    @property
    def peer_links(self) -> tuple[Atom, ...]:
        """The atoms that link a named peer to the keys."""
        return tuple(atom for atom in self.atoms if self.reach and self.reach.peer in atom.arguments)

    @property
    def links_as_peer(self) -> tuple[Atom, ...]:
        """The atoms that would make the head's subject a peer of others."""
        peer = self.reach.peer if self.reach else None
        return tuple(atom.renamed(lambda t: self.head.s if t == peer else t) for atom in self.peer_links) or self.links

    @property
    def operands(self) -> tuple[Atom, ...]:
        """The atoms that give an equation its numbers."""
        return tuple(atom for atom in self.atoms if self.equation and atom.o in self.equation.variables)

    @property
    def links(self) -> tuple[Atom, ...]:
        """The other atoms."""
        return tuple(atom for atom in self.atoms if atom not in (*self.operands, self.coordinate, *self.peer_links))

    @property
    def atoms(self) -> tuple[Atom, ...]:
        """The body without its comparisons."""
        return tuple(part for part in self.body if isinstance(part, Atom))

    @property
    def comparisons(self) -> tuple[Comparison, ...]:
        """Every comparison of the body, those inside an `or` included."""
        tests = (part for part in self.body if not isinstance(part, Atom))
        return tuple(one for test in tests for one in (test.options if isinstance(test, AnyOf) else (test,)))

    def terms(self) -> Iterator[Term]:
        """Yield the predicates and constants."""
        for part in (self.head, *self.body):
            if isinstance(part, Atom):
                yield part.p
            yield from (term for term in part.arguments if not is_variable(term))

    @cached_property
    def id(self) -> str:
        """The same for the same rule under any variable names or atom order."""
        inner = sorted(set(_variables(self.body)) - {SUBJECT, OBJECT})
        body = min(self._body_key(dict(zip(inner, order, strict=True))) for order in permutations(inner))
        text = "\n".join((self.kind, str(self.distinct), self.head.key(), *body))
        return hashlib.sha256(text.encode()).hexdigest()[:12]

    def _body_key(self, names: dict[Term, Term]) -> list[str]:
        parts = [part for part in (*self.body, self.equation, self.dependency) if part]
        return sorted({part.renamed(lambda term: names.get(term, term)).key() for part in parts})

    def written(self, name: Renaming) -> str:
        """The rule on one line, with each term spelled by `name`."""
        body = ", ".join(part.written(name) for part in self.body)
        return f"{body} => {self.written_head(name)} {'' if self.distinct else NOT_DISTINCT}".strip()

    def written_head(self, name: Renaming) -> str:
        value = f"{name(self.head.p)}({name(self.head.s)})"
        if self.equation:
            return f"{value} {self.equation.written(name)}"
        if self.dependency:
            return f"{'close' if self.reach else 'same'} {value}{self.dependency.written(name)}"
        return ("not " if self.kind == "negative" else "") + self.head.written(name)

    def __str__(self) -> str:
        """Text that needs no prefixes to be read back."""
        return self.written(format_term)

    def __repr__(self) -> str:
        return f"<Rule {self.written(Names(self.terms(), {}).short)}>"


def _variables(parts: tuple[Condition, ...]) -> Iterator[Term]:
    return (term for part in parts for term in part.arguments if is_variable(term))
