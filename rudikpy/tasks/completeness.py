"""Saying of each subject whether the graph has all of its objects for a predicate."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np

from rudikpy.arrays import Ints, among, distinct
from rudikpy.findings.lists import ListVerdicts
from rudikpy.graph.edges import Edges
from rudikpy.graph.ids import term_id, term_ids
from rudikpy.graph.types import GENERIC
from rudikpy.graph.view import load_view
from rudikpy.model.completeness import Completeness, CompletenessRule, least_chance
from rudikpy.model.known import KnownGraph
from rudikpy.model.learner import Learner
from rudikpy.rdf.terms import Term, external
from rudikpy.readers.claim_files import read_completeness
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.mine import chosen_predicates

Labels: TypeAlias = Mapping[tuple[Term, Term], bool]


async def given_labels(task: TaskContext) -> Labels:
    path = task.settings.complete_labels
    return await read_completeness(task.graph, path, task.run) if path else {}


def label_triples(task: TaskContext, labels: Labels) -> Edges:
    """The labels' subjects, as triples that the model can be asked to know."""
    subjects, predicates = (task.graph.ids([pair[side] for pair in labels]) for side in (0, 1))
    return Edges(subjects, predicates, subjects)


def judged_lists(
    judge: Completeness, known: KnownGraph, predicate: Term, nodes: Ints, labels: Labels, seed: int
) -> tuple[list[CompletenessRule], Ints]:
    own = {s: label for (s, p), label in labels.items() if p == predicate}
    given = (known.index.codes(term_ids(list(own))), np.array(list(own.values()))) if own else None
    rules, rule = judge.judge(known.head(predicate), nodes, known.entities, given, seed)
    if given:
        # A label outweighs what was learned from it.
        for complete in (False, True):
            subjects = distinct(given[0][given[1] == complete])
            rule[among(subjects, nodes)] = len(rules)
            rules.append(CompletenessRule(("is labelled so",), float(complete), len(subjects)))
    return rules, rule


async def completeness(task: TaskContext, names: Sequence[str]) -> ListVerdicts:
    settings = task.settings
    run = task.run
    labels = await given_labels(task)
    predicates = await chosen_predicates(task, names) if names or not labels else sorted({p for _, p in labels})
    learner = Learner(await load_view(task.graph, predicates, settings, run), RuleSet(()), predicates, settings, run)
    known = await learner.known(label_triples(task, labels))
    if not learner.is_whole:
        run.missing.append("only a sample of the subjects was judged (--max-facts)")
    judge = Completeness(known.index, task.graph.type_predicate)
    entries: list[Json] = []
    rules: list[Json] = []
    for predicate in run.steps("Judging lists", [p for p in predicates if len(known.index[p])]):
        nodes = _possible_subjects(known, predicate, task.graph.type_predicate, label_triples(task, labels))
        found, rule = judged_lists(judge, known, predicate, nodes, labels, settings.seed)
        has_labels = any(p == predicate for _, p in labels)
        least = least_chance(found[:-2]) if has_labels else 0.5
        columns = known.index.terms(nodes), known.index[predicate].extents(nodes)[1].tolist(), rule.tolist()
        entries += [
            {"s": external(s), "p": external(predicate), "objects": size, "complete": found[n].chance >= least}
            | {"probability": round(found[n].chance, 4), "rule": len(rules) + n}
            for s, size, n in zip(*columns, strict=True)
        ]
        rules += [
            {
                "id": len(rules) + n,
                "p": external(predicate),
                "conditions": list(conditions),
                "complete": chance >= least,
            }
            | {"confidence": round(chance if chance >= least else 1 - chance, 4), "support": support}
            for n, (conditions, chance, support) in enumerate(found)
        ]
    entries.sort(key=lambda entry: (entry["probability"], entry["p"], entry["s"]))
    return ListVerdicts(completeness=entries, rules=rules, run=task.summary())


def _possible_subjects(known: KnownGraph, predicate: Term, type_predicate: Term, labelled: Edges) -> Ints:
    """Every entity, less those whose classes are all foreign to the predicate's subjects and to the labelled ones."""
    index = known.index
    like = distinct(index[predicate].subjects, index.codes(labelled.s[labelled.p == term_id(predicate)]))
    types = index[type_predicate]
    telling = ~among(GENERIC, index.ids[types.o])
    usual = among(distinct(types.o[telling & among(like, types.s)]), types.o)
    foreign = among(distinct(types.s[telling]), known.entities) & ~among(distinct(types.s[usual]), known.entities)
    return distinct(known.entities[~foreign], like)
