"""Turning soft rules into training examples in English, and teaching them to an encoder."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from random import Random

import numpy as np

from rudikpy.errors import InputError, UsageError, suggestion
from rudikpy.graph.spoken import spoken_name
from rudikpy.model.encoder import Encoder
from rudikpy.rdf.terms import XSD, Term, external, is_literal, literal, name_of, parse_term
from rudikpy.rdf.values import NUMBER
from rudikpy.readers.claim_files import Rows, read_cells
from rudikpy.rules.measures import best_confidence
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.rules.sentences import Templates, sentence, statement
from rudikpy.text.context import TextTask
from rudikpy.text.fine_tuning import new_folder
from rudikpy.text.rule_classifier import agreement, classify, tune_on_examples
from rudikpy.text.rule_examples import HYPOTHESES_PER_CONTEXT, Pools, Scenario, ScenarioMaker
from rudikpy.text.soft_rules import Assertion, SoftRules
from rudikpy.textio.opening import PathLike
from rudikpy.textio.wording import counted

CONTEXTS_PER_TEST = 10  # As in RuleBERT.
MAX_EXAMPLES = 2_000_000
MAX_CONTEXT_FACTS = 30  # What an encoder reads.
_FIELD = re.compile(r"!!([SO])!!|\{([so])\}")


@dataclass(frozen=True, kw_only=True)
class Lesson:
    """The arguments of `teach`, which docs/text.md explains."""

    examples: int
    facts: int
    confidence: float | None
    together: bool
    symmetric: Sequence[str]
    templates: Rows | None
    pools: Rows | None
    save: PathLike | None
    epochs: int
    hard_labels: bool

    def __post_init__(self) -> None:
        if self.examples < 1 or self.epochs < 1:
            raise UsageError("--examples and --epochs must be at least 1")
        if not 0 <= self.facts <= MAX_CONTEXT_FACTS:
            raise UsageError(f"--facts must be from 0 to {MAX_CONTEXT_FACTS}")
        if self.confidence is not None and not 0 < self.confidence <= 1:
            raise UsageError("--confidence must be above 0, and at most 1")


def teach(task: TextTask, rules: RuleSet, lesson: Lesson) -> Json:
    settings = task.settings
    if (settings.encoder is None) != (lesson.save is None):
        raise UsageError("to fine-tune, give both --encoder and --save")
    if len(rules) * lesson.examples > MAX_EXAMPLES:
        raise UsageError(f"there may be at most {MAX_EXAMPLES:,} examples in all; lower --examples")
    if lesson.save is None:
        return {"examples": _examples(task, rules, lesson)}
    folder = new_folder(lesson.save)
    encoder = Encoder(str(settings.encoder), settings.cores, classifies=True, seed=settings.seed)
    examples = _examples(task, rules, lesson)
    train, test = ([example for example in examples if example["split"] == split] for split in ("train", "test"))
    if not test:
        raise UsageError(f"fine-tuning needs at least {CONTEXTS_PER_TEST * HYPOTHESES_PER_CONTEXT} examples")
    rng = Random(settings.seed)
    steps = len(tune_on_examples(encoder, train, lesson.epochs, rng, task.run, hard_labels=lesson.hard_labels))
    encoder.save(folder)
    figures = agreement(classify(encoder, test), np.array([example["probability"] for example in test]))
    return {"examples": examples, "training": {"steps": steps, "train": len(train), "test": len(test), **figures}}


def _examples(task: TextTask, rules: RuleSet, lesson: Lesson) -> list[Json]:
    confidences = _confidences(task, rules, lesson.confidence)
    rng = Random(task.settings.seed)
    predicates = _Predicates({atom.p for rule in rules for atom in (rule.head, *rule.atoms)})
    symmetric = {predicate for name in lesson.symmetric for predicate in predicates.required(name)}
    templates = {} if lesson.templates is None else _templates(task, lesson.templates, predicates)
    pools = {} if lesson.pools is None else _pools(task, lesson.pools, predicates)
    wording = _Wording(rules.labels, templates)
    found: list[Json] = []
    failed = 0
    for rule in task.run.steps("Making examples", confidences):
        shown = confidences if lesson.together else {rule: confidences[rule]}
        maker = ScenarioMaker(SoftRules(shown, symmetric), pools, lesson.facts, rng)
        own: list[Json] = []
        while len(own) < lesson.examples and (scenario := maker.scenario(rule)):
            split = (
                "test"
                if (len(found) + len(own)) // HYPOTHESES_PER_CONTEXT % CONTEXTS_PER_TEST == CONTEXTS_PER_TEST - 1
                else "train"
            )
            own += [entry | {"rule": rule.id, "split": split} for entry in wording.examples(scenario, shown)]
        found += own[: lesson.examples]
        failed += len(own) < lesson.examples
    if failed:
        task.run.missing.append(f"too few contexts were found for {counted(failed, 'rules')}; other --pools may help")
    return found


def _confidences(task: TextTask, rules: RuleSet, otherwise: float | None) -> dict[Rule, float]:
    found = {}
    lacking = 0
    for rule in rules:
        own = otherwise if (given := best_confidence(rules.measures_of(rule))) is None else given
        found[rule] = 1.0 if own is None else own
        lacking = lacking + (own is None)
    if lacking:
        task.run.notes.append(
            f"{counted(lacking, 'rules')} with no confidence held for certain; use `score` or --confidence"
        )
    usable = {
        rule: confidence for rule, confidence in found.items() if confidence > 0 and rule.atoms and not rule.gives_value
    }
    if not usable:
        raise InputError("there is no rule with a body and a confidence above 0, that says whether a fact holds")
    if left_out := len(found) - len(usable):
        task.run.notes.append(
            f"left out for giving a value, no body or a confidence of 0: {counted(left_out, 'rules')}"
        )
    return usable


class _Predicates:
    """The rules' predicates, by their full or local name in any case."""

    def __init__(self, predicates: Collection[Term]) -> None:
        self._by_name: dict[str, list[Term]] = defaultdict(list)
        for predicate in sorted(predicates):
            for name in {predicate.casefold(), name_of(predicate).casefold()}:
                self._by_name[name].append(predicate)

    def named(self, name: str) -> list[Term]:
        term = parse_term(name)
        return self._by_name.get(term.casefold()) or self._by_name.get(name_of(term).casefold(), [])

    def required(self, name: str) -> list[Term]:
        if not (found := self.named(name)):
            raise UsageError(f"no rule has the predicate {name}.{suggestion(name, self._by_name)}")
        return found


def _templates(task: TextTask, rows: Rows, predicates: _Predicates) -> Templates:
    found = {}
    for where, (name, text) in read_cells(rows, "so", task.settings, task.run.notes):
        is_negated = name.startswith("neg") and not predicates.named(name)
        for predicate in predicates.named(name.removeprefix("neg") if is_negated else name):
            pieces = _FIELD.split(text.strip().removesuffix("."))
            if len(pieces) == 1:
                raise InputError(f"{where}: a template has {{s}} and {{o}} for the ends of a fact")
            words = [piece.replace("{", "{{").replace("}", "}}") for piece in pieces[::3]]
            fields = [f"{{{(one or other).lower()}}}" for one, other in zip(pieces[1::3], pieces[2::3], strict=True)]
            clause = "".join(part for pair in zip(words, [*fields, ""], strict=True) for part in pair)
            found[predicate, is_negated] = clause[:1].lower() + clause[1:]
    if not found:
        task.run.notes.append("no template is for a predicate of the rules")
    return found


def _pools(task: TextTask, rows: Rows, predicates: _Predicates) -> Pools:
    found: dict[tuple[Term, int], list[Term]] = defaultdict(list)
    for _, (s, p, o) in read_cells(rows, "spo", task.settings, task.run.notes):
        for predicate in predicates.named(p):
            found[predicate, 0].append(parse_term(s))
            found[predicate, 1].append(literal(o, XSD + "decimal") if NUMBER.fullmatch(o) else parse_term(o))
    if not found:
        task.run.notes.append("no triple of the pools has a predicate of the rules")
    return dict(found)


class _Wording:
    def __init__(self, labels: Mapping[Term, str], templates: Templates) -> None:
        self._labels = labels
        self._templates = templates
        self._rule = cache(lambda rule: sentence(rule, self._name, templates))

    def _name(self, term: Term) -> str:
        name = self._labels.get(term) or (spoken_name(term) if is_literal(term) else name_of(term).replace("_", " "))
        return name or external(term)

    def _said(self, said: Assertion) -> str:
        return statement(said.fact, self._name, self._templates, negated=not said.holds)

    def examples(self, scenario: Scenario, rules: Collection[Rule]) -> list[Json]:
        context = " ".join([*map(self._rule, rules), *map(self._said, scenario.statements)])
        return [
            {"context": context, "hypothesis": self._said(said), "probability": chance, "label": chance > 0.5}
            | {"kind": kind}
            for kind, said, exact in scenario.hypotheses
            # The last digits depend on the order of a sum.
            for chance in [round(exact, 10)]
        ]
