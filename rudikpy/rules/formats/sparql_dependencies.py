"""A dependency as a SPARQL query for the values that are outvoted, as `graph.evaluator.dependency` finds them."""

from collections.abc import Mapping

from rudikpy.errors import UsageError
from rudikpy.rdf.terms import Term, is_variable
from rudikpy.rules.formats.sparql_patterns import Pattern, indented
from rudikpy.rules.model import OBJECT, SUBJECT, Atom, Rule


def outvoted_query(rule: Rule, form: str, subject: str = SUBJECT) -> str:
    """Return a whole query that starts with `form`. It binds the head's variables and `?expected`."""
    assert rule.dependency
    if rule.dependency.nearest:
        raise UsageError("SPARQL has no way to find the nearest neighbours")
    keys = rule.dependency.keys
    pattern = Pattern(rule, subject)

    def body(suffix: str, names: Mapping[Term, Term]) -> list[str]:
        """Its variables get the suffix, unless they are given other `names`."""
        atoms = [atom.renamed(lambda t: names.get(t, t + suffix) if is_variable(t) else t) for atom in rule.atoms]
        return [*map(pattern.triple, atoms), *(f"FILTER({test})" for test in pattern.distinct(atoms))]

    def member(suffix: str) -> list[str]:
        """An entity that has just these keys, and just one value."""
        entity = SUBJECT + suffix
        value = OBJECT + suffix
        lines = [*body(suffix, {key: key for key in keys}), pattern.triple(Atom(entity, rule.head.p, value))]
        lines.append(f"FILTER {pattern.is_only(Atom(entity, rule.head.p, value))}")
        if keys:
            again = " ".join(body(f"{suffix}_other", {SUBJECT: entity}))
            differs = " || ".join(f"!sameTerm({key}{suffix}_other, {key})" for key in keys)
            lines.append(f"FILTER NOT EXISTS {{ {again} FILTER({differs}) }}")
        return lines

    # SHACL wants its focus node in every subquery. Otherwise each group is counted only once.
    is_focused = subject != SUBJECT
    group = subject if is_focused else " ".join(keys)
    voters = [*(body("", {}) if is_focused else ()), *member("_peer")]
    tally = _subquery(f"{group} ?b_peer (COUNT(DISTINCT ?a_peer) AS ?votes)", voters, f"{group} ?b_peer")
    lines = [
        *_subquery(f"{group} (MAX(?votes) AS ?most)", tally, group),
        *_subquery(f"{group} ?votes (COUNT(*) AS ?tied) (SAMPLE(?b_peer) AS ?expected)", tally, f"{group} ?votes"),
        *member(""),
        f"FILTER(?votes = ?most && ?tied = 1 && !sameTerm(?expected, {OBJECT}))",
    ]
    return "\n".join((f"{form} WHERE {{", *indented(lines), "}"))


def _subquery(columns: str, lines: list[str], group: str) -> list[str]:
    grouping = f" GROUP BY {group.strip()}" if group else ""
    return [f"{{ SELECT {columns.strip()} WHERE {{", *indented(lines), f"}}{grouping} }}"]
