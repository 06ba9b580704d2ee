"""A rule of nearness as a SPARQL query for the values that lie far, as `graph.evaluator.nearness` finds them."""

from collections.abc import Sequence

from rudikpy.rdf.terms import Term, is_variable
from rudikpy.rules.formats.sparql_arithmetic import as_double, as_number, is_number
from rudikpy.rules.formats.sparql_comparisons import PROLOGUE
from rudikpy.rules.formats.sparql_patterns import Pattern, indented
from rudikpy.rules.model import SUBJECT, Atom, Rule
from rudikpy.rules.reach import MIN_PEERS, Reach

_DATE = "^(-?[0-9]{4,})(-.*|Z|[+].*)?$"


def far_values_query(rule: Rule, form: str, subject: str = SUBJECT) -> str:
    """Return a whole query that starts with `form`. It binds the head's variables."""
    assert rule.dependency
    assert rule.reach
    reach = rule.reach
    keys = rule.dependency.keys
    pattern = Pattern(rule, subject)
    valued = [atom for atom in (rule.head, rule.coordinate) if atom]

    def member(atoms: Sequence[Atom], suffix: str) -> list[str]:
        """An entity that has these keys, and just one of each coordinate."""

        def own(term: Term) -> Term:
            return term + suffix if is_variable(term) and term not in keys else term

        links = [atom.renamed(own) for atom in atoms]
        values = [atom.renamed(own) for atom in valued]
        tests = [*pattern.distinct(links), *(f"{_is_usable(v.o, reach)} && {pattern.is_only(v)}" for v in values)]
        return [*map(pattern.triple, (*links, *values)), *(f"FILTER({test})" for test in tests)]

    ours = [atom.o for atom in valued]
    is_close = _is_close(ours, [f"{variable}_peer" for variable in ours], reach)
    group = " ".join((subject, *keys, *ours))
    pairs = [
        *member(rule.links, ""),
        *member(rule.links_as_peer, "_peer"),
        f"FILTER(!sameTerm({subject}, {SUBJECT}_peer))",
    ]
    is_far = f"COUNT(DISTINCT {SUBJECT}_peer) >= {MIN_PEERS[len(ours)]} && SUM(IF({is_close}, 1, 0)) = 0"
    lines = [f"{{ SELECT {group} WHERE {{", *indented(pairs), f"}} GROUP BY {group} HAVING({is_far}) }}"]
    return "\n".join((PROLOGUE, f"{form} WHERE {{", *indented(lines), "}"))


def _is_usable(variable: Term, reach: Reach) -> str:
    if reach.scale == "years":
        is_year = f"DATATYPE({variable}) = xsd:gYear"
        return f'isLiteral({variable}) && REGEX(STR({variable}), "{_DATE}") && ({is_year} || !({is_number(variable)}))'
    return is_number(variable) + (f" && {as_number(variable)} > 0" if reach.scale == "times" else "")


def _is_close(ours: Sequence[Term], theirs: Sequence[Term], reach: Reach) -> str:
    distance = as_double(reach.distance)
    number = _year if reach.scale == "years" else as_number
    pairs = [(number(one), number(other)) for one, other in zip(ours, theirs, strict=True)]
    if reach.scale == "times":
        one, other = pairs[0]
        return f"{one} <= {distance} * {other} && {other} <= {distance} * {one}"
    steps = [f"({one} - {other})" for one, other in pairs]
    if reach.period:
        period = as_double(reach.period)
        steps[0] = f"({steps[0]} - {period} * FLOOR({steps[0]} / {period} + 0.5e0))"
    return f"{' + '.join(f'{step} * {step}' for step in steps)} <= {distance} * {distance}"


def _year(variable: Term) -> str:
    return f'xsd:double(IF(REGEX(STR({variable}), "{_DATE}"), REPLACE(STR({variable}), "{_DATE}", "$1"), "0"))'
