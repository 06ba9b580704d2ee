"""Mining one predicate, from its examples to its rules."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rudikpy.arrays import distinct, ints
from rudikpy.graph.edges import Edges
from rudikpy.graph.reader import Graph
from rudikpy.mining.candidates import Candidates
from rudikpy.mining.counter_examples import CounterExamples
from rudikpy.mining.cover import Objective, cover
from rudikpy.mining.examples import Examples, Target
from rudikpy.mining.own_examples import own_examples
from rudikpy.mining.paper import PublishedWeight
from rudikpy.mining.precision import PrecisionEstimator
from rudikpy.mining.robust import Discriminating, Family, Precise
from rudikpy.mining.surroundings import Surroundings
from rudikpy.rdf.terms import Term, external
from rudikpy.rules.model import KINDS, Kind, Rule
from rudikpy.rules.ruleset import Json
from rudikpy.settings import Settings

DEFAULT_ATOMS = 3


@dataclass
class Mined:
    """One predicate's rules with their measures, and its entry in `RuleSet.targets`."""

    summary: Json
    rules: list[tuple[Rule, Json]] = field(default_factory=list)


async def mine_predicate(graph: Graph, predicate: Term, settings: Settings) -> Mined:
    kinds = [kind for kind in KINDS if settings.kind in (kind, "both")]
    target = await Target.fetch(graph, predicate, settings.examples, settings.seed)
    examples = await _examples(target, settings)
    mined = Mined(_summary(target, examples))
    for kind in kinds:
        if reason := _lack(target, examples, kind, settings):
            mined.summary["no_rules"][kind] = reason
    kinds = [kind for kind in kinds if kind not in mined.summary["no_rules"]]
    if not kinds:
        return mined
    around = Surroundings(graph, examples, settings.max_degree)
    await around.start()
    robust = settings.strategy == "robust"
    candidates = Candidates(
        around,
        settings.max_atoms or DEFAULT_ATOMS,
        settings.min_support if robust else 1,
        [kind == "positive" for kind in kinds],
        # Algorithm 1 never extends a valid rule.
        extend_rules=robust,
    )
    for kind in kinds:
        objectives = await _objectives(candidates, target, kind, settings)
        for objective in objectives:
            await cover(objective)
            mined.rules += [(candidates.rule(row, kind, predicate), m) for row, m in objective.chosen.items()]
        if not any(objective.chosen for objective in objectives):
            mined.summary["no_rules"][kind] = max(objectives, key=lambda o: o.nearest).why_none()
    return mined


async def _examples(target: Target, settings: Settings) -> Examples:
    graph, paper = target.graph, settings.strategy == "paper"
    subject_type, object_type = [
        None if name is None else int(graph.ids([await graph.catalogue.type(name)])[0])
        for name in (settings.subject_type, settings.object_type)
    ]
    true, false = [
        None if path is None else await own_examples(target, path)
        for path in (settings.true_examples, settings.false_examples)
    ]
    if true is None or false is None:
        sample = await target.sample(settings.examples, settings.seed, (subject_type, object_type), of_one_type=paper)
        true = sample if true is None else true
    if false is None:
        method = settings.counter_examples or ("linked" if paper else "mixed")
        maker = CounterExamples(target, true, settings.seed, settings.max_degree)
        false = await maker.make(method, settings.examples) if len(true) else Edges()
    if both := int(true.links(false.s, false.o).sum()):
        if settings.true_examples and settings.false_examples:
            graph.connection.notes.append(f"{both:,} pairs are given as both true and false, and were taken as true")
        false = false[~true.links(false.s, false.o)]
    return Examples.of(target.id, true, false)


def _summary(target: Target, examples: Examples) -> Json:
    subject_type, object_type = (
        None if kind is None else external(target.graph.terms(ints([kind]))[0])
        for kind in (target.subject_type, target.object_type)
    )
    return {
        "predicate": external(target.predicate),
        "facts": target.size,
        "subject_type": subject_type,
        "object_type": object_type,
        "true_examples": examples.count(True),
        "false_examples": examples.count(False),
        "no_rules": {},
    }


def _lack(target: Target, examples: Examples, kind: Kind, settings: Settings) -> str | None:
    """Say why the examples can give no rule of this kind, if so."""
    if not examples.true_count:
        if settings.subject_type or settings.object_type:
            return "no fact has the given types (--subject-type, --object-type)"
        return "it has no fact that links two different named things"
    have = examples.count(kind == "positive")
    if not have:
        return "no counter-example was found; try another --counter-examples, or give --false-examples"
    if settings.strategy == "robust" and have < settings.min_support:
        what = "facts" if kind == "positive" else "counter-examples"
        return f"there are only {have} {what}, and a rule needs {settings.min_support} (--min-support)"
    return None


async def _objectives(candidates: Candidates, target: Target, kind: Kind, settings: Settings) -> Sequence[Objective]:
    if settings.strategy == "paper":
        return [PublishedWeight(candidates, kind, settings.alpha)]
    if kind == "negative":
        # That two numbers or dates do not coincide says nothing, unless they can be put in order.
        ordered = target.graph.values(candidates.examples.objects).ordered.mean() > 0.5
        paths = None if ordered else Discriminating(candidates, Family.PATH, settings, target.predicate, None)
        families = (Family.ORDER, Family.INEQUALITY)
        comparing = [Discriminating(candidates, family, settings, target.predicate, paths) for family in families]
        return [paths, *comparing] if paths else comparing
    examples = candidates.examples
    true = Edges(examples.subjects, np.full(len(examples), target.id), examples.objects)[examples.true]
    facts, _ = await target.facts_about(true.s)
    facts = Edges.union((facts, true[~await target.may_hold(true.s, true.o)]))
    objects = len(distinct(target.facts.o))
    if not target.whole:
        # Objects seen once stand for unseen ones; those seen more often are probably all there are.
        once = (np.unique(target.facts.o, return_counts=True)[1] == 1).sum()
        objects += int(once * (target.size / len(target.facts) - 1))
    return [Precise(candidates, settings, target.predicate, PrecisionEstimator(candidates.around, facts, objects))]
