"""Running the checks, and putting what they find in one order."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

from rudikpy.checks.by_profile import ProfileCheck
from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.errors import BudgetError
from rudikpy.evidence.finding import Anomaly, Coverage, Finding
from rudikpy.evidence.focus import Focus
from rudikpy.evidence.shapes import Shape
from rudikpy.findings.display import SHOWN_FACTS
from rudikpy.findings.sentences import as_anomaly, named_in
from rudikpy.graph.directed import direction_of
from rudikpy.graph.view import load_view
from rudikpy.model.learner import Learner
from rudikpy.profile.entity_names import EntityNames
from rudikpy.profile.roles import GraphProfile
from rudikpy.rdf.terms import Fact, Term
from rudikpy.registry import CHECKS
from rudikpy.rules.ruleset import RuleSet
from rudikpy.scoring.explaining import Explainer
from rudikpy.scoring.ranker import Ranker
from rudikpy.scoring.ranking import rank, score_signals
from rudikpy.scoring.suspects import signals_of
from rudikpy.settings.declarations import FindingOptions
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.profile_rules import with_profile_rules
from rudikpy.tasks.statements import without_the_past
from rudikpy.tasks.unlisted import note_unlisted
from rudikpy.textio.wording import counted

F = TypeVar("F", bound=Finding | Anomaly)

DESCRIBED_FINDINGS = 200
FACTS_PER_DESCRIPTION = 15


@dataclass
class Checked:
    suspects: list[Finding] = field(default_factory=list)
    anomalies: list[Anomaly] = field(default_factory=list)
    coverage: list[Coverage] = field(default_factory=list)
    predictions: list[Finding] = field(default_factory=list)
    shapes: list[Shape] = field(default_factory=list)
    unlikely: list[Finding | Anomaly] = field(default_factory=list)
    """The suspects and anomalies that were found, and score too low to be listed."""
    least_score: float = 0
    """Below this score, a check has more doubts than it reported."""
    unseen: dict[str, int] = field(default_factory=dict)
    """For each check that saw only a sample, how many facts it did not see."""
    names: dict[Term, str] = field(default_factory=dict)
    """Of the entities in the listed findings, as far as the facts in memory tell."""

    @property
    def listed(self) -> list[Finding | Anomaly]:
        return [*self.suspects, *self.anomalies]

    def doubts(self) -> dict[Fact, Finding | Anomaly]:
        """For each fact in doubt, the surest finding about it."""
        found: list[tuple[Fact, Finding | Anomaly]] = [(suspect.fact, suspect) for suspect in self.suspects]
        found += [(fact, anomaly) for anomaly in self.anomalies for fact in anomaly.facts]
        return dict(sorted(found, key=lambda entry: entry[1].score))


class ByProfile(NamedTuple):
    """The part of an audit that needs nothing but the graph's profile."""

    results: Mapping[str, CheckResult]
    rules: RuleSet


def read_given_files(task: TaskContext) -> None:
    """A wrong path should cost nothing."""
    _ = task.ranker, task.ignored


def chosen_checks(options: FindingOptions) -> list[str]:
    return [name for name in dict.fromkeys(options.check or CHECKS) if name not in options.skip_check]


async def by_profile(names: Collection[str], predicates: Sequence[Term], task: TaskContext) -> ByProfile:
    run = task.run
    learner = Learner(await load_view(task.graph, (), task.settings, run), RuleSet(()), (), task.settings, run)
    scope = CheckScope.of(learner, predicates, task.settings, run)
    rules = await with_profile_rules(task, RuleSet(()), names, profiler=scope.profiler)
    ours = [name for name in names if isinstance(CHECKS.create(name), ProfileCheck)]
    return ByProfile({name: await run_check(task, name, scope) for name in ours}, rules)


async def run_checks(
    task: TaskContext, names: Iterable[str], scope: CheckScope | None, early: Mapping[str, CheckResult] | None = None
) -> Checked:
    """There is no scope if the budget ran out before any check could start. `early` ones have run already."""
    results = {name: (early or {}).get(name) or await run_check(task, name, scope) for name in names}
    rules = scope.learner.all_rules if scope else RuleSet(())
    explainer = await _explainer(scope, rules) if scope else None
    results = {name: _in_focus(_explained(result, explainer), task.focus) for name, result in results.items()}
    results = await without_the_past(task, results)
    profile = scope.profiler.loaded if scope else None
    naming = EntityNames(profile, task.settings.language) if profile else None
    scored = {name: _scored(result, task.ranker, naming) for name, result in results.items()}
    suspects, anomalies, unlikely = rank(scored, rules, task.settings, task.ranker, task.focus)
    return Checked(
        suspects=suspects,
        anomalies=anomalies,
        unseen={name: int(own.unseen) for name, own in results.items() if own.unseen},
        coverage=[Coverage(name, int(own.checked), int(own.skipped), own.why) for name, own in results.items()],
        predictions=[prediction for result in results.values() for prediction in result.predictions],
        shapes=[shape for result in results.values() for shape in result.shapes],
        unlikely=unlikely,
        least_score=max((result.least_score for result in results.values()), default=0),
    )


async def _explainer(scope: CheckScope, rules: RuleSet) -> Explainer:
    """Subgroups are looked for in the profile, or else in the rules' own facts."""
    index = scope.view.index
    with suppress(BudgetError):
        index = index if scope.only_rules else (await scope.profiler.profile()).index
    used = {rule.id: {atom.p for atom in (rule.head, *rule.atoms)} for rule in rules}
    return Explainer(index, scope.graph.type_predicate, used)


def _explained(result: CheckResult, explainer: Explainer | None) -> CheckResult:
    signals = signals_of(result.conflicts) if result.conflicts else result.signals
    return replace(result, signals=list(explainer.explained(signals)) if explainer else signals)


def _in_focus(result: CheckResult, focus: Focus | None) -> CheckResult:
    """The exceptions outside the slice have been counted, and are not listed."""
    if focus is None:
        return result
    if conflicts := result.conflicts:
        return replace(result, conflicts=conflicts._replace(violations=focus.conflicts_among(conflicts.violations)))
    signals = list(filter(None, map(focus.narrowed, result.signals)))
    return replace(result, signals=signals, anomalies=list(filter(focus.has, result.anomalies)))


def _scored(result: CheckResult, ranker: Ranker, naming: EntityNames | None) -> CheckResult:
    """The signals of conflicts are kept for the blame."""
    if result.conflicts:
        return result
    scored = score_signals(result.signals, ranker)
    labels = naming.of(term for own in scored for term in named_in(own.signal)) if naming else {}
    return replace(result, anomalies=[*result.anomalies, *(as_anomaly(*own, labels) for own in scored)])


def without_ignored(task: TaskContext, found: Checked) -> Checked:
    if not (ignored := task.ignored):
        return found
    left = replace(
        found,
        suspects=ignored.remaining(found.suspects),
        anomalies=ignored.remaining(found.anomalies),
        unlikely=ignored.remaining(found.unlikely),
    )
    if count := len(found.listed) - len(left.listed):
        task.run.withhold("suspects", f"{counted(count, 'findings')} not listed, as {ignored.path} gives a reason")
    return left


def note_samples(task: TaskContext, found: Checked) -> None:
    if found.unseen:
        remedy = "audit a slice with --class, or a dump" if task.asks_an_endpoint else "--max-facts, --max-memory"
        task.run.missing.append(
            f"only a sample was checked: up to {counted(max(found.unseen.values()), 'facts')} escaped "
            f"{', '.join(found.unseen)} ({remedy})"
        )


def note_unlikely(task: TaskContext, found: Checked) -> None:
    unlikely = [finding for finding in found.unlikely if finding.score >= found.least_score]
    anomalies = sum(isinstance(finding, Anomaly) for finding in unlikely)
    lengths = len(found.anomalies) + anomalies, len(found.suspects) + len(unlikely) - anomalies
    note_unlisted(task, len(unlikely), "errors", lengths, found.least_score)


def described(
    task: TaskContext, found: Checked, profile: GraphProfile | None, others: Sequence[Finding] = ()
) -> Checked:
    """With what helps to judge its findings: more facts, and names, also for the `others`."""
    if profile is None:
        return found
    found = replace(
        found, suspects=_with_more_facts(found.suspects, profile), anomalies=_with_more_facts(found.anomalies, profile)
    )
    shown: list[Finding | Anomaly] = [
        *found.suspects[: task.settings.limit],
        *found.anomalies[: task.settings.limit],
        *others,
    ]
    naming = EntityNames(profile, task.settings.language)
    names = naming.of(term for finding in shown for term in finding.terms())
    return replace(found, names=names | naming.told_apart([*_compared_in(finding)] for finding in shown))


def _compared_in(finding: Finding | Anomaly) -> Iterable[Term]:
    """Those of a group's first member, or else all that its evidence has."""
    if isinstance(finding, Finding):
        return replace(finding, more=()).terms()
    facts = *finding.facts[:1], *finding.context[:SHOWN_FACTS]
    return filter(None, (finding.about, finding.same_as, *(end for s, _, o in facts for end in (s, o))))


def _with_more_facts(found: Sequence[F], profile: GraphProfile) -> list[F]:
    """Give the first findings their entity's other facts, one of each predicate first."""

    def more(finding: F) -> F:
        entity = finding.about if isinstance(finding, Anomaly) else finding.s
        if entity is None or (node := profile.index.code(entity)) < 0:
            return finding
        edges = profile.index.adjacency
        around = edges.around(np.array([node]))[1]
        around = around[
            np.lexsort((direction_of(edges.directed[around]), ~edges.opens_cell[around]))[:FACTS_PER_DESCRIPTION]
        ]
        return replace(finding, more=tuple(profile.facts_on(around)))

    return [more(finding) if place < DESCRIBED_FINDINGS else finding for place, finding in enumerate(found)]


async def run_check(task: TaskContext, name: str, scope: CheckScope | None) -> CheckResult:
    check: Check = CHECKS.create(name)
    try:
        if scope:
            task.run.progress(f"Checking {name}", 0, 1)
            return await check.run(scope, task.settings, task.run)
    except BudgetError as error:
        task.run.missing.append(f"the check {name} was not finished: {error}")
    return CheckResult(checked=0, why="the run's budget was used up")
