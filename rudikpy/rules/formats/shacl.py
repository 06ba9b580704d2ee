"""One SHACL shape per rule, in Turtle: a SPARQL rule if it is positive, and else a SPARQL constraint."""

from rudikpy.rdf.sparql import sparql
from rudikpy.rdf.terms import RDFS, is_variable, literal
from rudikpy.rules.formats.export import ExportLog
from rudikpy.rules.formats.protocol import Export, RuleFormat
from rudikpy.rules.formats.sparql import wrong_values_query
from rudikpy.rules.formats.sparql_patterns import Pattern, warn_of_bare_names
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet

SHAPES = "urn:rudikpy:rule:"

_PROLOGUE = f"@prefix rdfs: <{RDFS}> .\n@prefix sh: <http://www.w3.org/ns/shacl#> ."


class ShaclFormat(RuleFormat):
    """Shapes for a validator. Positive rules become inference rules, and the others constraints."""

    extension = "ttl"
    has_arithmetic = True
    has_dependencies = True

    def write(self, rules: RuleSet) -> Export:
        log = ExportLog(rules, _shape)
        warn_of_bare_names(log)
        # A shape is named by its rule's id, so a repeated rule would report everything twice.
        shapes = {rule.id: text for rule, text in log.written}
        return log.export([_PROLOGUE, *shapes.values()], between="\n")


def _shape(rule: Rule) -> str:
    pattern = Pattern(rule, subject="$this")
    text = sparql(literal(str(rule)))
    if rule.kind != "positive":
        form = f"SELECT DISTINCT $this ({sparql(rule.head.p)} AS ?path) ({pattern.name(rule.head.o)} AS ?value)"
        query = wrong_values_query(rule, form, "$this") if rule.gives_value else pattern.query(form)
        check = f"sh:sparql [\n    a sh:SPARQLConstraint ;\n    sh:message {text} ;\n    sh:select {_long(query)}\n  ]"
    else:
        query = pattern.query(f"CONSTRUCT {{ {pattern.triple(rule.head)} }}")
        check = f"sh:rule [\n    a sh:SPARQLRule ;\n    sh:construct {_long(query)}\n  ]"
    return f"<{SHAPES}{rule.id}> a sh:NodeShape ;\n  rdfs:label {text} ;\n  {_target(rule)} ;\n  {check} ."


def _target(rule: Rule) -> str:
    """Every node that can be the head's subject is a focus node."""
    head = rule.head
    if not is_variable(head.s):
        return f"sh:targetNode {sparql(head.s)}"
    for atom in rule.atoms if rule.kind == "positive" else ():
        if head.s in atom.arguments:
            return f"sh:target{'Subjects' if atom.s == head.s else 'Objects'}Of {sparql(atom.p)}"
    return f"sh:targetSubjectsOf {sparql(head.p)}"


def _long(query: str) -> str:
    escaped = query.replace("\\", "\\\\").replace('"', '\\"')
    return f'"""\n{escaped}\n"""'
