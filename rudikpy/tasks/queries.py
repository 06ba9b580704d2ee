"""Answering queries, `s p ?` and `? p o`, each with its best new answers."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, distinct, highest_in_runs
from rudikpy.errors import BudgetError
from rudikpy.evidence.finding import MODEL, Evidence, Finding
from rudikpy.findings.results import Findings
from rudikpy.graph.directed import backwards, direction_of, forwards, predicate_of
from rudikpy.graph.edges import Edges
from rudikpy.graph.evaluator.rule import RuleEvaluator
from rudikpy.graph.measuring import with_confidence
from rudikpy.model.ranking.answers import Answerer
from rudikpy.model.ranking.given_rules import RuleAnswerer
from rudikpy.parallel.threads import in_threads
from rudikpy.rdf.terms import Fact, name_of
from rudikpy.readers.claim_files import OPEN, Rows, read_queries
from rudikpy.rules.measures import Measures
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.tasks.applying import apply_rules
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import AUTO, label_rules
from rudikpy.textio.wording import counted

AnyAnswerer: TypeAlias = Answerer | RuleAnswerer


async def answerer_for(task: TaskContext, given: RuleSet, triples: Sequence[Fact]) -> AnyAnswerer:
    """One that can be asked about the ends of these triples."""
    predicates = {p for _, p, _ in triples}
    rules, learner = await apply_rules(task, given, predicates)
    if learner is None:
        raise BudgetError(task.run.missing[-1])
    asked = Edges.of(triples, task.graph.ids)
    if given is not AUTO:
        rules = await with_confidence(learner.view, rules, ["positive"], task.settings, task.run)
        return RuleAnswerer((await learner.known(asked)).index, rules, task.settings.aggregation)
    answerer = Answerer(await learner.model(asked), task.settings, task.run)
    known = [n for n, predicate in enumerate(answerer.index.predicates) if predicate in predicates]
    await answerer.learn(forwards(np.array(known, dtype=np.int64)))
    return answerer


async def answer(task: TaskContext, rules: RuleSet, rows: Rows, top: int) -> Findings:
    queries = list(dict.fromkeys(await read_queries(task.graph, rows, task.run)))
    given = {query: query[2] if query[0] == OPEN else query[0] for query in queries}
    answerer = await answerer_for(task, rules, [(node, query[1], node) for query, node in given.items()])
    index = answerer.index
    asked = defaultdict[int, list[int]](list)
    for (s, p, _), node in given.items():
        if p in index.predicates:
            asked[(backwards if s == OPEN else forwards)(index.predicates.index(p))].append(index.code(node))
    best = await in_threads(task.run, "Answering", lambda head: _best(answerer, head, asked[head], top), asked)
    used: dict[str, tuple[Rule, Measures]] = {}
    found = [f for head, columns in zip(asked, best, strict=True) for f in _explained(answerer, head, *columns, used)]
    found.sort(key=lambda finding: -finding.score)
    if silent := len(queries) - len({finding.query for finding in found}):
        task.run.notes.append(f"nothing suggests an answer to {counted(silent, 'queries')}")
    cited = RuleSet([rule for rule, _ in used.values()], {key: measures for key, (_, measures) in used.items()})
    terms = {term for finding in found for term in finding.terms()}
    return Findings(await label_rules(task, cited, terms), {"predictions": found}, {"predictions": len(found)})


def _best(answerer: AnyAnswerer, directed: int, nodes: Sequence[int], top: int) -> tuple[Ints, Floats, Ints]:
    keys = [NONE]
    scores = [np.empty(0)]
    rules = [NONE]
    for found in answerer.answers(directed, distinct(np.array(nodes))):
        order = highest_in_runs(answerer.index.pairs_of(found.keys)[0], found.scores, top)
        keys.append(found.keys[order])
        scores.append(found.scores[order])
        rules.append(found.rule[order])
    return np.concatenate(keys), np.concatenate(scores), np.concatenate(rules)


def _explained(
    answerer: AnyAnswerer,
    directed: int,
    keys: Ints,
    scores: Floats,
    rules: Ints,
    used: dict[str, tuple[Rule, Measures]],
) -> list[Finding]:
    index = answerer.index
    is_back = direction_of(directed)
    s, o = index.pairs_of(keys)[:: -1 if is_back else 1]
    predicate = index.predicates[predicate_of(directed)]
    fallback = Evidence(
        MODEL, (), reason=f"No rule suggests it, so it ranks by how usual it is for {name_of(predicate)}."
    )
    evidence = [fallback] * len(keys)
    for number in distinct(rules[rules >= 0]).tolist():
        rule, measures = answerer.rule(directed, number)
        # The two directions can spell one rule in two orders.
        rule, _ = used.setdefault(rule.id, (rule, measures))
        rows = np.flatnonzero(rules == number)
        for row, _, body in RuleEvaluator(rule, index).witnesses(s[rows], o[rows], 1):
            evidence[rows[row]] = Evidence(rule.id, body)
    columns = zip(index.terms(s), index.terms(o), scores.tolist(), evidence, strict=True)
    found = [Finding(subject, predicate, target, score, (why,)) for subject, target, score, why in columns]
    return [replace(f, query=(OPEN, f.p, f.o) if is_back else (f.s, f.p, OPEN)) for f in found]
