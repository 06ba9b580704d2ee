"""Rules and their measures as a table."""

import ast
import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import get_type_hints

from rudikpy.errors import InputError
from rudikpy.rules.formats.peers import at_line, collect_rules
from rudikpy.rules.formats.protocol import Export, RuleFile, RuleFormat
from rudikpy.rules.formats.text import parse_rule
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet, rule_json
from rudikpy.textio.spreadsheets import as_csv

_HEADER = re.compile(r'(?:[\w" ]*([,;\t]))+ *"?rule"? *(?:\1|$)|"?rule"? *([,;\t])[\w" ,;\t]*$|rule$', re.I)
_MEASURES = get_type_hints(Measures)


class CsvFormat(RuleFormat):
    """A row for each rule with its measures, to sort and prune in a spreadsheet."""

    extension = "csv"
    has_arithmetic = True
    has_dependencies = True

    def write(self, rules: RuleSet) -> Export:
        return Export(rules_as_csv(rules).replace("\r\n", "\n"), [])

    def recognises(self, line: str, comments: Sequence[str]) -> bool:
        # AMIE's table has a column `Rule` too.
        return bool(_HEADER.match(line)) and not line.lstrip('"').startswith("Rule\t")

    def read(self, file: RuleFile) -> RuleSet:
        text = io.StringIO(file.text, newline="")
        for above, line in enumerate(text, 1):  # noqa: B007
            if header := _HEADER.match(line.strip()):
                break
        else:
            raise InputError("there is no column called rule")
        delimiter = header[1] or header[2] or ","
        names = [name.strip().lower() for name in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
        reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
        rows = []
        try:
            for cells in reader:
                if any(cell.strip() for cell in cells):
                    with at_line(above + reader.line_num):
                        rows.append(_row(dict(zip(names, map(str.strip, cells), strict=False))))
        except csv.Error as error:
            raise InputError(f"line {above + reader.line_num}: {error}") from error
        return collect_rules(rows)


def rules_as_csv(rules: RuleSet) -> str:
    records = rules.records()
    keys = list(dict.fromkeys(["id", "kind", "predicate", "rule", *(key for row in records for key in row)]))
    keys.sort(key=lambda key: key == "mined")  # The figures come first.
    return as_csv(keys, ([*map(row.get, keys)] for row in records))


def _row(cells: Mapping[str, str]) -> tuple[Rule, Measures]:
    """The rule's text decides, since the id, kind and predicate only repeat it."""
    # An apostrophe keeps a spreadsheet from taking a cell for a formula.
    rule = parse_rule(cells.get("rule", "").removeprefix("'"))
    measures = {name: _measure(name, text) for name, text in cells.items() if text and name in _MEASURES}
    # Our JSON's reader knows which figures are possible.
    return rule, RuleSet.from_json({"rules": [rule_json(rule) | {"measures": measures}]}).measures_of(rule)


def _measure(name: str, text: str) -> object:
    """Spreadsheets save `TRUE`, and in many countries a decimal comma."""
    kind = _MEASURES[name]
    try:
        if kind is str:
            return text
        if kind is bool:
            return {"true": True, "false": False}[text.lower()]
        if kind is int:
            return int(text.removesuffix(".0"))
        return float(text.replace(",", ".")) if kind is float else dict(ast.literal_eval(text))
    except (KeyError, ValueError, TypeError, SyntaxError):
        raise InputError(f"{name} cannot be {text[:40]!r}") from None
