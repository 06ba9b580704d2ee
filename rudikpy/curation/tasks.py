"""Each curation task from start to finish, over an open graph."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from rudikpy.curation.claim_files import Rows, read_claims, read_evidence
from rudikpy.curation.claims import Checker
from rudikpy.curation.findings import Finding, Findings, Sort
from rudikpy.curation.predictions import Predictor
from rudikpy.curation.resolving import resolve_rules
from rudikpy.curation.scoring import score_rules
from rudikpy.curation.suspects import find_suspects
from rudikpy.errors import BudgetError, UsageError
from rudikpy.graph.entities import spelled_like
from rudikpy.graph.labels import labels_of
from rudikpy.graph.reach import Reach
from rudikpy.graph.reader import Graph
from rudikpy.mining.run import mine_rules
from rudikpy.rdf.terms import Term, external, parse_term
from rudikpy.rules.model import KINDS
from rudikpy.rules.ruleset import RuleSet

# Measures that only rank findings or sit in a report need not be exact at any price.
QUICK_ROWS = 400_000


async def score(graph: Graph, rules: RuleSet) -> RuleSet:
    rules, reach = await prepared(graph, rules)
    return await finished(graph, await score_rules(reach, rules) if reach else rules)


async def refine(graph: Graph, rules: RuleSet) -> RuleSet:
    from rudikpy.curation.refining import refine_rules

    rules, reach = await prepared(graph, rules)
    return await finished(graph, await refine_rules(graph, rules) if reach else rules)


async def errors(graph: Graph, rules: RuleSet) -> Findings:
    rules, reach = await prepared(graph, rules)
    return await _findings(graph, rules, {"suspects": await find_suspects(reach, rules) if reach else []})


async def predict(graph: Graph, rules: RuleSet, subject: str | None, target: str | None, *, false: bool) -> Findings:
    sort: Sort = "false_triples" if false else "predictions"
    kind = "negative" if false else "positive"
    rules, reach = await prepared(graph, rules)
    if reach is None:
        return await _findings(graph, rules, {sort: []})
    rules = await with_confidence(reach, rules, kind)
    ends = [None if name is None else await _entity(reach, rules, name) for name in (subject, target)]
    predictor = Predictor(reach, rules, *ends)
    return await _findings(graph, rules, {sort: await predictor.findings(kind)}, {sort: predictor.totals.total()})


async def check(graph: Graph, rules: RuleSet, claim_rows: Rows, evidence_rows: Rows | None) -> Findings:
    claims = await read_claims(graph, claim_rows)
    outside = {} if evidence_rows is None else await read_evidence(graph, evidence_rows, claims)
    rules, predicates = await resolve_rules(graph, rules), {p for _, p, _ in claims}
    rules = replace(rules, rules=[rule for rule in rules if rule.head.p in predicates], targets=())
    reach = await Reach.for_rules(graph, rules, {term for s, _, o in claims for term in (s, o)}, predicates)
    checker = Checker(reach, await with_confidence(reach, rules, *KINDS), outside)
    verdicts = await checker.verdicts(claims)
    rules = replace(rules, rules=list(checker.measures), measures={rule.id: m for rule, m in checker.measures.items()})
    terms = {term for finding in verdicts for term in finding.terms()}
    return Findings(await finished(graph, rules, terms), {"claims": verdicts}, {"claims": len(verdicts)})


async def audit(graph: Graph, predicates: Sequence[str]) -> Findings:
    return await apply_rules(graph, await mine_rules(graph, predicates))


async def apply_rules(graph: Graph, rules: RuleSet) -> Findings:
    rules, reach = await prepared(graph, rules)
    if reach is None or not rules:
        return await _findings(graph, rules, {"suspects": [], "predictions": []})
    rules = await score_rules(reach, rules, min(QUICK_ROWS, graph.connection.settings.max_pairs))
    suspects = await find_suspects(reach, rules)
    predictor = Predictor(reach, rules)
    predictions = await predictor.findings("positive")
    wrong = Counter(finding.p for finding in suspects)
    targets = [
        target | {"suspects": wrong[p], "predictions": predictor.totals[p]}
        for target in rules.targets
        for p in [parse_term(target["predicate"])]
    ]
    lists: dict[Sort, list[Finding]] = {"suspects": suspects, "predictions": predictions}
    return await _findings(graph, replace(rules, targets=targets), lists, {"predictions": predictor.totals.total()})


async def prepared(graph: Graph, rules: RuleSet) -> tuple[RuleSet, Reach | None]:
    """Fit the rules to the source and load their facts. There is no reach if the budget ran out first."""
    try:
        rules = await resolve_rules(graph, rules)
        graph.connection.progress("Loading the rules' facts", 0, 1)
        return rules, await Reach.for_rules(graph, rules)
    except BudgetError as error:
        graph.connection.missing.append(f"the rules were not applied: {error}")
        return rules, None


async def with_confidence(reach: Reach, rules: RuleSet, *kinds: str) -> RuleSet:
    """Score the rules of some kinds that bring no confidence of their own."""
    lacking = [
        rule
        for rule in rules
        if rule.kind in kinds and not {"confidence", "pca_confidence"} & rules.measures_of(rule).keys()
    ]
    scored = await score_rules(reach, replace(rules, rules=lacking), QUICK_ROWS)
    return replace(rules, measures={**rules.measures, **scored.measures})


async def _entity(reach: Reach, rules: RuleSet, name: str) -> Term:
    graph = reach.graph
    nodes = reach.relations.ids if len(reach.relations.ids) else (await reach.facts(rules.rules[0].head.p)).nodes()
    [term] = spelled_like(graph, [graph.catalogue.spelled_out(name) or parse_term(name)], nodes)
    if reach.relations.code(term) < 0 and all(map(reach.holds_all_of, rules)):
        raise UsageError(f"{external(term)} is in no fact that these rules use")
    graph.ids([term])
    return term


async def finished(graph: Graph, rules: RuleSet, more_terms: set[Term] | None = None) -> RuleSet:
    terms = {term for rule in rules for term in rule.terms()} | (more_terms or set())
    labels = {**rules.labels, **await labels_of(graph.connection, terms)}
    return replace(rules, labels=labels, run=graph.connection.summary())


async def _findings(
    graph: Graph, rules: RuleSet, lists: Mapping[Sort, list[Finding]], totals: Mapping[Sort, int] | None = None
) -> Findings:
    limit = graph.connection.settings.limit
    totals = {sort: len(found) for sort, found in lists.items()} | dict(totals or {})
    for sort, total in totals.items():
        if total > limit and sort != "false_triples":
            graph.connection.notes.append(f"the best {limit:,} of {total:,} {sort} are listed (--limit)")
    lists = {sort: found[:limit] for sort, found in lists.items()}
    terms = {term for found in lists.values() for finding in found for term in finding.terms()}
    return Findings(await finished(graph, rules, terms), lists, totals)
