"""A slip in writing a rule by hand that is no error of syntax."""

import re
from collections.abc import Iterable

from rudikpy.rdf.terms import bare_name
from rudikpy.rules.model import Rule


def meant_as_variables(rules: Iterable[Rule]) -> list[str]:
    """The names of entities that look like variables, such as `c` and `x1`."""
    names = {bare_name(term) for rule in rules for atom in (rule.head, *rule.atoms) for term in atom.arguments}
    return sorted(name for name in names if name and re.fullmatch(r"[a-z]\d?", name))


def no_variable(name: str) -> str:
    return f"{name} is read as an entity, since only a, b, v0, v1 and so on are variables. For another, write ?{name}."
