"""Mining one predicate, from its examples to its rules."""

from dataclasses import dataclass, field

import numpy as np

from rudikpy.arrays import ints
from rudikpy.graph.edges import Edges
from rudikpy.graph.reader import Graph
from rudikpy.mining import paper, robust
from rudikpy.mining.candidates import Candidates
from rudikpy.mining.counter_examples import CounterExamples
from rudikpy.mining.examples import Examples, Target
from rudikpy.mining.own_examples import own_examples
from rudikpy.mining.schema import SchemaGuide, read_tbox
from rudikpy.mining.surroundings import Surroundings
from rudikpy.mining.variations import Variations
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
    is_robust, atoms = settings.strategy == "robust", settings.max_atoms or DEFAULT_ATOMS
    choose = robust.choose if is_robust else paper.choose
    if settings.strategy == "schema":
        # The middle of a path of three is made of predicates that the ends may not have.
        await around.widen(atoms, (np.ones(len(around.labels), dtype=bool),) * 2)
        guide = SchemaGuide(around, target, await read_tbox(graph, settings), settings)
        choose, mined.summary["candidates"] = guide.choose, len(guide.ranked)
    candidates = Candidates(
        around,
        atoms,
        1 if settings.strategy == "paper" else settings.min_support,
        [kind == "positive" for kind in kinds],
        # Algorithm 1 never extends a valid rule.
        extend_rules=is_robust,
    )
    variations = Variations(candidates, target, settings)
    for kind in kinds:
        chosen = await choose(candidates, target, kind, settings)
        rules = await variations.applied_to(chosen.rules, kind)
        mined.rules += [(found.rule, found.measures) for found in rules]
        if not rules:
            mined.summary["no_rules"][kind] = chosen.why_none
    return mined


async def _examples(target: Target, settings: Settings) -> Examples:
    graph, published = target.graph, settings.strategy != "robust"
    subject_type, object_type = [
        None if name is None else int(graph.ids([await graph.catalogue.type(name)])[0])
        for name in (settings.subject_type, settings.object_type)
    ]
    true, false = [
        None if path is None else await own_examples(target, path)
        for path in (settings.true_examples, settings.false_examples)
    ]
    if true is None or false is None:
        sample = await target.sample(
            settings.examples, settings.seed, (subject_type, object_type), of_one_type=published
        )
        true = sample if true is None else true
    if false is None:
        method = settings.counter_examples or ("linked" if published else "mixed")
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
