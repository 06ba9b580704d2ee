"""Predicting the relations that untyped links stand for."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from rudikpy.errors import InputError, UsageError
from rudikpy.evidence.finding import Evidence, Finding
from rudikpy.findings.results import Findings
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.ids import literal_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.graph.view import whole_view
from rudikpy.mining.untyped.bodies import LinkBodies
from rudikpy.mining.untyped.rules import LinkRules
from rudikpy.model.untyped_links import LinkMeaning, LinkMeanings
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.settings.declarations import Unset
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import build_findings

MIN_STATED_PAIRS = 10


async def meanings(task: TaskContext, name: str, top: int) -> Findings:
    settings = task.settings
    link = await task.graph.catalogue.predicate(name)
    typing = task.graph.type_predicate
    if link == typing or settings.model or settings.save_model or settings.encoder:
        raise UsageError("--links takes a predicate other than the types', and neither a model nor an encoder")
    whole = (await whole_view(task.graph, [link, typing], settings, task.run)).index
    predicates = [p for p in whole.predicates if p not in (link, typing)]
    facts = Edges.union(map(whole.edges, predicates))
    index = GraphIndex(facts[~literal_ids(facts.o) & (facts.s != facts.o)], task.graph, whole.ids, predicates)
    bodies = LinkBodies(index, link, whole[link], typing, whole[typing])
    if (stated := len(bodies.stated)) < MIN_STATED_PAIRS:
        raise InputError(f"it takes {MIN_STATED_PAIRS} links whose ends a fact joins too, and {name} has {stated}")
    if bodies.skipped:
        task.run.notes.append(f"{bodies.skipped:,} of the links have an end with no other fact, and were left out")
    model = LinkMeanings(rules := LinkRules(bodies, task.run), settings.seed)
    least = 0 if isinstance(settings.min_score, Unset) else settings.min_score
    found = sorted((own for own in model.meanings(top, task.run) if own.score >= least), key=lambda own: -own.score)
    findings, cited = _explained(rules, whole, found[: settings.limit])
    return await build_findings(task, cited, {"predictions": findings}, {"predictions": len(found)})


def _explained(rules: LinkRules, index: GraphIndex, found: Sequence[LinkMeaning]) -> tuple[list[Finding], RuleSet]:
    rows_of = defaultdict(list)
    for row, meaning in enumerate(found):
        rows_of[meaning.body, meaning.option].append(row)
    findings: dict[int, Finding] = {}
    cited: dict[str, tuple[Rule, Measures]] = {}
    for (body, option), rows in rows_of.items():
        rule, measures = rules.rule(body, option)
        rule, _ = cited.setdefault(rule.id, (rule, measures))
        s, o = np.array([rules.ends(found[row].pair, option) for row in rows]).T
        for place, head, facts in RuleEvaluator(rule, index).witnesses(s, o, 1):
            findings[rows[place]] = Finding(*head, found[rows[place]].score, (Evidence(rule.id, facts),))
    return [findings[row] for row in range(len(found))], RuleSet(
        [rule for rule, _ in cited.values()], {key: own for key, (_, own) in cited.items()}
    )
