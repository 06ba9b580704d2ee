"""One SPARQL query per rule, for its violations or its predictions."""

import re

from rudikpy.rules.formats.export import ExportLog
from rudikpy.rules.formats.protocol import Export, RuleFormat
from rudikpy.rules.formats.sparql_arithmetic import breaches_query
from rudikpy.rules.formats.sparql_dependencies import outvoted_query
from rudikpy.rules.formats.sparql_nearness import far_values_query
from rudikpy.rules.formats.sparql_patterns import Pattern, warn_of_bare_names
from rudikpy.rules.model import OBJECT, SUBJECT, Rule
from rudikpy.rules.ruleset import RuleSet


class SparqlFormat(RuleFormat):
    """One query for each rule, which selects its violations or its predictions."""

    extension = "rq"
    has_arithmetic = True
    has_dependencies = True

    def write(self, rules: RuleSet) -> Export:
        log = ExportLog(rules, _query)
        warn_of_bare_names(log)
        return log.export(log.texts, between="\n")


def _query(rule: Rule) -> str:
    pattern = Pattern(rule)
    ends = zip(rule.head.arguments, (SUBJECT, OBJECT), strict=True)
    columns = [column if term == column else f"({pattern.name(term)} AS {column})" for term, column in ends]
    # Some parsers expand \u before they look for the end of a comment.
    text = re.sub(r"(?<=\\\\)[uU]", lambda letter: f"\\U{ord(letter[0]):08X}", str(rule))
    form = f"SELECT DISTINCT {' '.join(columns)}"
    query = (
        wrong_values_query(rule, form if rule.reach else f"{form} ?expected")
        if rule.gives_value
        else pattern.query(form)
    )
    return f"# {rule.id} {text}\n{query}"


def wrong_values_query(rule: Rule, form: str, subject: str = SUBJECT) -> str:
    query = breaches_query if rule.equation else far_values_query if rule.reach else outvoted_query
    return query(rule, form, subject)
