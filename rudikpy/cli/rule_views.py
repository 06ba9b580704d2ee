"""A rule set in each of the formats that commands print."""

from collections.abc import Callable, Mapping, Sequence

from rudikpy.cli.output import Output, as_json
from rudikpy.cli.tables import Page
from rudikpy.rdf.names import Names
from rudikpy.rdf.terms import parse_term
from rudikpy.rules.formats.csv import rules_as_csv
from rudikpy.rules.formats.text import RESTATES, format_rules
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import ALL_KINDS, Rule
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.rules.shapes import limits_to_one

MIN_TABLED_LIMITS = 3  # From so many, the rules that a predicate has one value are one table.
_COLUMNS: Sequence[tuple[str, str, Callable[[Measures], str], str]] = (
    (
        "facts",
        "true_covered",
        lambda m: f"{m['true_covered']}/{m['true_judged']}",
        "sampled facts where the body holds / those with the data to judge it",
    ),
    (
        "counter",
        "false_covered",
        lambda m: f"{m['false_covered']}/{m['false_judged']}",
        "the same for counter-examples, which are pairs taken to be false",
    ),
    ("new", "new_examples", lambda m: str(m["new_examples"]), "examples that no rule of its sort above it covers"),
    ("precision", "precision", lambda m: f"{m['precision']:.0%}", "estimated share of its predictions that are right"),
    ("lift", "lift", lambda m: f"{m['lift']:.0f}x", "how much more often it holds on counter-examples than on facts"),
    (
        "score",
        "example_score",
        lambda m: f"{m['example_score']:.3f}",
        "its coverage of one side less that of the other",
    ),
    ("related", "relatedness", lambda m: f"{m['relatedness']:.2f}", "how related its predicates are, from 0 to 1"),
    ("cases", "cases", lambda m: f"{m['cases']:,}", "how often a denial was put to the test"),
    ("exceptions", "exceptions", lambda m: f"{m['exceptions']:,}", "how often it was broken"),
    ("noise", "noise_share", lambda m: f"{m['noise_share']:.0%}", "of those, the share that fall as errors do"),
    ("weight", "marginal_weight", lambda m: f"{m['marginal_weight']:.4f}", "its marginal weight; lower is better"),
)
_SCORED: Sequence[tuple[str, str, Callable[[Measures], str], str]] = (
    (
        "support",
        "support",
        lambda m: f"{m['support']:,}",
        "facts where the body holds; for a negative rule, violations; for a dependency, values that it predicts",
    ),
    (
        "body",
        "body_size",
        lambda m: "~" * (not m["exact"]) + f"{m['body_size']:,}",
        "pairs where the body holds; ~ marks an estimate",
    ),
    ("coverage", "head_coverage", lambda m: f"{m['head_coverage']:.1%}", "support as a share of the predicate's facts"),
    (
        "standard",
        "standard_confidence",
        lambda m: f"{m['standard_confidence']:.1%}",
        "how often it is right, if all that is missing is false",
    ),
    (
        "PCA",
        "pca_confidence",
        lambda m: f"{m['pca_confidence']:.1%}",
        "the same, among entities that have the predicate",
    ),
    (
        "confidence",
        "confidence",
        lambda m: f"{m['confidence']:.1%}",
        "RuleHub's, which counts each violation --kappa times",
    ),
)


def render_rules(rules: RuleSet, output: Output, prefixes: Mapping[str, str]) -> str:
    if output.format == "json":
        return as_json(rules.as_json())
    if output.format == "text":
        return format_rules(rules)
    if output.format == "csv":
        return rules_as_csv(rules)
    return _tables(rules, Page(output.is_terminal), prefixes)


def _tables(rules: RuleSet, page: Page, prefixes: Mapping[str, str]) -> str:
    targets = {parse_term(target["predicate"]): target for target in rules.targets}
    types = [parse_term(t[key]) for t in rules.targets for key in ("subject_type", "object_type") if t.get(key)]
    names = Names([*targets, *types, *(term for rule in rules for term in rule.terms())], rules.labels, prefixes)
    explained: dict[str, str] = {}
    singles = list(filter(limits_to_one, rules))
    singles = singles if len(singles) >= MIN_TABLED_LIMITS else []
    others = [rule for rule in rules if rule not in singles]
    only_single = {rule.head.p for rule in singles} - {rule.head.p for rule in others}
    for predicate in (p for p in dict.fromkeys([*targets, *(rule.head.p for rule in others)]) if p not in only_single):
        target = targets.get(predicate, {})
        page.heading(names.short(predicate) + _about(target, names))
        for kind in ALL_KINDS:
            if chosen := [rule for rule in others if rule.head.p == predicate and rule.kind == kind]:
                explained |= _table(page, chosen, rules, names)
            elif reason := target.get("no_rules", {}).get(kind):
                page.line(f"  No {kind} rule: {reason}.")
    if singles:
        page.heading("One value for each subject")
        explained |= _table(page, singles, rules, names, by_head=True)
    page.line()
    for title, meaning in explained.items():
        page.line(f"{title}: {meaning}")
    for line in names.legend():
        page.line(line)
    return str(page)


def _about(target: Json, names: Names) -> str:
    if not target:
        return ""
    types = [
        names.short(parse_term(target[key])) if target.get(key) else "any" for key in ("subject_type", "object_type")
    ]
    typed = f", {types[0]} to {types[1]}" if types != ["any", "any"] else ""
    examples = (
        f"; examples: {target['true_examples']:,} true, {target['false_examples']:,} false"
        if "true_examples" in target
        else ""
    )
    facts = "too many facts to count" if target["facts"] is None else f"{target['facts']:,} facts"
    return f" ({facts}{typed}{examples})"


def _table(page: Page, chosen: list[Rule], rules: RuleSet, names: Names, *, by_head: bool = False) -> dict[str, str]:
    measures = [rules.measures_of(rule) for rule in chosen]
    offered = _SCORED if all("exact" in m for m in measures) else _COLUMNS
    # They round to 100% for any negative rule, however often it is broken.
    idle = ("standard_confidence", "pca_confidence") if chosen[0].kind == "negative" else ()
    filled = {key for m in measures for key, value in m.items() if value is not None and key not in idle}
    columns = [column for column in offered if column[1] in filled]
    rows = (
        [
            *(show(m) if m.get(key) is not None else "-" for _, key, show, _ in columns),
            (names.short(rule.head.p) if by_head else rule.written(names.short))
            + f"  ({RESTATES})" * ("restates_head" in m),
        ]
        for rule, m in zip(chosen, measures, strict=True)
    )
    page.table(
        [*(column[0] for column in columns), "predicate" if by_head else f"{chosen[0].kind} rule"], rows, len(columns)
    )
    return {title: meaning for title, _, _, meaning in columns}
