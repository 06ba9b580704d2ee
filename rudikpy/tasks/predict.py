"""Facts that are probably missing, and triples that are probably false."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from rudikpy.arrays import NONE, Floats, Ints, Mask, distinct, groups, random_order, rank_in_group
from rudikpy.checks.arithmetic import Arithmetic
from rudikpy.checks.by_rules import E, ValueCheck
from rudikpy.checks.dependencies import Dependencies
from rudikpy.errors import BudgetError, UsageError
from rudikpy.evidence.finding import Evidence, Finding
from rudikpy.findings.results import Findings, ListName
from rudikpy.graph.edges import Edges
from rudikpy.graph.entities import spelled_like
from rudikpy.graph.evaluator.rule import RuleEvaluator, TooManyMatchesError, anchor, pivot
from rudikpy.graph.ids import literal_ids, term_id
from rudikpy.graph.measuring import ValueEvaluator, evaluators_of, with_confidence
from rudikpy.graph.view import GraphView
from rudikpy.model.learner import Learner
from rudikpy.rdf.terms import Fact, Term, external, is_variable, parse_term
from rudikpy.readers.claim_files import Rows
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.shapes import merely_implies
from rudikpy.rules.trust import aggregate, backing_by, is_law, trust
from rudikpy.scoring.gaps import in_order, is_mined, rank_predictions
from rudikpy.scoring.vetoes import vetoed
from rudikpy.tasks.applying import apply_rules
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import AUTO, build_findings
from rudikpy.tasks.unlisted import note_unlisted
from rudikpy.tasks.weighing import Proposed, by_model, by_premises, is_lone
from rudikpy.textio.wording import counted

DEFAULT_TOP = 10  # As in the usual measure, hits at ten.
SHOWN_RULES = 5
FALSE_SUBJECTS = 500  # False triples are spread over so many.
FALSE_SUBJECTS_PER_BLOCK = 100
FALSE_DIVISOR = 10  # They may build the row budget divided by this.


async def predict(
    task: TaskContext,
    rules: RuleSet,
    subject: str | None,
    target: str | None,
    false: bool,
    queries: Rows | None = None,
    top: int | None = None,
    links: str | None = None,
) -> Findings:
    if top is not None and top < 1:
        raise UsageError("--top must be at least 1")
    if links is not None:
        if subject or target or false or queries is not None or rules is not AUTO:
            raise UsageError("--links learns its own rules, so give `auto`, and no other question")
        from rudikpy.tasks.link_meanings import meanings

        return await meanings(task, links, top or 1)
    if queries is not None:
        if subject or target or false:
            raise UsageError("--queries does not go with --subject, --object or --false")
        from rudikpy.tasks.queries import answer

        return await answer(task, rules, queries, top or DEFAULT_TOP)
    if top is not None:
        raise UsageError("--top is for --queries and --links; --limit cuts any other list")
    name: ListName = "false_triples" if false else "predictions"
    kind = "negative" if false else "positive"
    rules, learner = await apply_rules(task, rules, from_profile=not false)
    if learner is None or (not rules and (subject or target)):
        return await build_findings(task, rules, {name: []}, {name: 0})
    rules = await with_confidence(learner.view, rules, [kind], task.settings, task.run)
    ends = [None if given is None else await _entity(learner.view, rules, given) for given in (subject, target)]
    predictor = Predictor(task, learner, rules, *ends)
    computed = [] if false else _computed(task, learner, *ends)
    found = await predictor.findings(kind, {}) if learner.rules or not computed else []
    found = found if false else predictor.ranked(found, computed)
    return await build_findings(task, rules, {name: found}, {name: predictor.totals.total()})


def _computed(task: TaskContext, learner: Learner, subject: Term | None, target: Term | None) -> list[Finding]:
    """The values that arithmetic rules and dependencies give."""
    found: list[Finding] = []

    def add(check: ValueCheck[E]) -> None:
        for evaluator in check.evaluators(learner, task.settings.max_pairs, task.run):
            least = 0 if is_law(learner.value_rules.measures_of(evaluator.rule)) else task.settings.min_score
            found.extend(check.predictions(learner, evaluator, least))

    try:
        add(Arithmetic())
        add(Dependencies())
    except BudgetError as error:
        task.run.missing.append(f"some rules that give a value were not applied: {error}")
    return [f for f in found if subject in (None, f.s) and target in (None, f.o)]


async def _entity(view: GraphView, rules: RuleSet, name: str) -> Term:
    graph = view.graph
    nodes = view.index.ids if len(view.index.ids) else (await view.facts(rules.rules[0].head.p)).nodes()
    [term] = spelled_like(graph, [graph.catalogue.spelled_out(name) or parse_term(name)], nodes)
    if view.index.code(term) < 0 and all(map(view.holds_all_of, rules)):
        raise UsageError(f"{external(term)} is in no fact that these rules use")
    graph.ids([term])
    return term


class Predictor:
    def __init__(
        self,
        task: TaskContext,
        learner: Learner,
        rules: RuleSet,
        subject: Term | None = None,
        target: Term | None = None,
    ) -> None:
        """`subject` and `target` restrict the triples to that subject and that object."""
        self._view = learner.view
        self._rules = rules
        self._learner = learner
        self._task = task
        self._options = task.settings
        self._run = task.run
        self._fixed = tuple(None if term is None else term_id(term) for term in (subject, target))
        self._of: dict[tuple[Term, str], list[Rule]] = defaultdict(list)
        for rule in sorted({rule.id: rule for rule in rules}.values(), key=lambda rule: -self._trust(rule)):
            self._of[rule.head.p, rule.kind].append(rule)
        self.totals: Counter[Term] = Counter()
        """How many triples were found for each predicate, counting those past the limit."""
        self._unlikely = 0

    def ranked(self, found: Sequence[Finding], others: Sequence[Finding]) -> list[Finding]:
        """One ranking of what it has `found` and of `others`, with each triple once."""
        known = {finding.fact for finding in found}
        new = {f.fact: f for f in sorted(others, key=lambda finding: finding.score) if f.fact not in known}
        self.totals.update(finding.p for finding in new.values())
        found = [*found, *new.values()]
        rules = replace(self._learner.all_rules, measures={**self._learner.all_rules.measures, **self._rules.measures})
        mined = [finding for finding in found if is_mined(finding, rules)]
        barred = self._vetoed(mined, rules)
        found = [finding for finding in found if finding.fact not in barred]
        if barred:
            dropped = counted(len(barred), "predictions")
            self._run.notes.append(f"{dropped} dropped, for breaking a rule or copying a placeholder or a year")
        if self._options.aggregation == "max":
            typing = self._view.graph.type_predicate
            found = rank_predictions(found, rules, self._learner.widest_index, typing, self._task.ranker)
        unlikely = {f.fact for f in found if f.features and f.score < self._options.min_score}
        self.totals.subtract(p for _, p, _ in barred | unlikely)
        unlisted = self._unlikely + len(unlikely)
        note_unlisted(self._task, unlisted, "predictions", [self.totals.total() + unlisted])
        return in_order(finding for finding in found if finding.fact not in unlikely)

    def _vetoed(self, mined: Sequence[Finding], rules: RuleSet) -> set[Fact]:
        predicates = {finding.p for finding in mined}
        bearing = [rule for rule in rules if any(atom.p in predicates for atom in (rule.head, *rule.atoms[:1]))]
        evaluators: list[ValueEvaluator] = []
        with suppress(BudgetError):
            evaluators += evaluators_of(self._view, bearing, self._options.max_pairs, self._run)
        return vetoed(mined, rules, evaluators, self._view.index)

    def _trust(self, rule: Rule) -> float:
        return trust(self._rules.measures_of(rule))

    def _is_law(self, rule: Rule) -> bool:
        return is_law(self._rules.measures_of(rule))

    async def findings(self, kind: str, doubts: Mapping[Fact, float]) -> list[Finding]:
        """Return what the rules of one kind say. `doubts` are the scores of the facts that an audit lists."""
        predicates = sorted(predicate for predicate, of_kind in self._of if of_kind == kind)
        if not predicates:
            self._run.withhold("predictions", f"there is no {kind} rule, so there is nothing to predict")
        proposed: dict[Term, Proposed] = {}
        try:
            for predicate in self._run.steps("Predicting", predicates):
                proposed[predicate] = await self._propose(predicate, kind)
        except BudgetError as error:
            self._run.missing.append(f"some rules were not applied: {error}")
        mined = {p: own for p, own in proposed.items() if not all(map(self._is_law, self._of[p, kind]))}
        if (
            kind == "negative"
            or self._options.aggregation != "max"
            or not any(len(own.triples) for own in mined.values())
        ):
            return await self._best(proposed, kind)
        before = sum(len(own.triples) for own in proposed.values())
        try:
            found = await self._best(proposed | await by_model(self._task, self._learner, mined), kind)
            weighed = await by_premises(self._learner, self._rules, found, doubts)
        except BudgetError as error:
            self._run.missing.append(f"the predictions of mined rules were not judged, and are not listed: {error}")
            return await self._best({p: own.at(own.by_law) for p, own in proposed.items()}, kind)
        least = self._options.min_score
        dropped = {new.fact for old, new in zip(found, weighed, strict=True) if new.score < min(least, old.score)}
        self.totals.subtract(p for _, p, _ in dropped)
        self._unlikely = before - self.totals.total()
        return sorted((f for f in weighed if f.fact not in dropped), key=lambda finding: -finding.score)

    async def _best(self, proposed: Mapping[Term, Proposed], kind: str) -> list[Finding]:
        self.totals = Counter({predicate: len(own.triples) for predicate, own in proposed.items()})
        found = [own.at(slice(self._options.limit)) for own in proposed.values()]
        triples = Edges.union(part.triples for part in found)
        scores = np.concatenate([np.empty(0), *(part.scores for part in found)])
        implied = np.concatenate([np.empty(0, dtype=bool), *(part.implied for part in found)])
        # False triples are for training, where variety matters more than rank. News goes before what is implied.
        order = implied - scores if kind == "positive" else rank_in_group(triples.p)
        best = np.argsort(order, kind="stable")[: self._options.limit]
        best = best[np.argsort(-scores[best], kind="stable")]
        explained = await self._explained(triples[best], scores[best], list(proposed), kind)
        return [replace(f, implied=True) if mark else f for f, mark in zip(explained, implied[best], strict=True)]

    async def _propose(self, predicate: Term, kind: str) -> Proposed:
        rules = self._of[predicate, kind]
        parts = []
        for rule in rules:
            self._run.budget.check_time()
            parts.append(await self._new_pairs(rule))
        proposed = Edges.union(parts)
        first, group = groups(proposed.s, proposed.o)
        sizes = [len(part) for part in parts]
        weights = np.repeat([self._trust(rule) for rule in rules], sizes)
        triples = proposed[first]
        scores = aggregate(group, weights, len(first), self._options.aggregation)
        backing = np.zeros(len(first))
        np.maximum.at(
            backing, group, np.repeat([backing_by(rule, self._rules.measures_of(rule)) for rule in rules], sizes)
        )
        marks = [
            (self._is_law(rule), merely_implies(rule), len(rule.body) == 1 and is_lone(self._rules.measures_of(rule)))
            for rule in rules
        ]
        by_law, implied, lone = (
            np.bincount(group, np.repeat(own, sizes), len(first)) > 0 for own in zip(*marks, strict=True)
        )
        allowed = ~literal_ids(triples.s)
        for rule in self._of.get((predicate, "negative" if kind == "positive" else "positive"), ()):
            evaluator, subjects, objects = await self._view.from_pairs(rule, triples[allowed])
            allowed[allowed] = ~evaluator.covers(subjects, objects)
        order = (
            np.argsort(-scores, kind="stable")
            if kind == "positive"
            else random_order(self._options.seed, triples.s, triples.o)
        )
        order = order[allowed[order]]
        return Proposed(triples, np.minimum(scores, 1.0), backing, by_law, implied, lone).at(order)

    async def _new_pairs(self, rule: Rule) -> Edges:
        start = {
            t: np.array([fixed])
            for t, fixed in zip(rule.head.arguments, self._fixed, strict=True)
            if fixed is not None and is_variable(t)
        }
        if not start and not self._view.holds_all_of(rule):
            first = anchor(rule)
            variable = pivot(rule)
            facts = await self._view.facts(first.p)
            start = {variable: distinct(facts.s if first.s == variable else facts.o)}
            if not self._view.lists(first.p):
                self._run.missing.append(f"rule {rule.id} was applied to a sample only (--max-facts)")
        loaded = await self._view.around(rule, start)
        index = loaded.index
        evaluator = RuleEvaluator(rule, index, self._options.max_pairs)
        try:
            codes = {term: index.codes(ids) for term, ids in start.items()}
            subjects, objects = (
                evaluator.pairs(codes) if rule.kind == "positive" else self._some_pairs(evaluator, codes)
            )
        except TooManyMatchesError:
            self._run.missing.append(f"rule {rule.id} predicts too much to list, and was left out (--max-pairs)")
            subjects = objects = NONE
        if not loaded.whole and rule.kind == "positive":
            self._run.missing.append(f"rule {rule.id} leads through hubs, which were not followed (--max-facts)")
        pairs = Edges(index.ids[subjects], np.full(len(subjects), term_id(rule.head.p)), index.ids[objects])
        wanted: Mask = ~evaluator.facts.holds(subjects, objects)
        for ids, fixed in zip((pairs.s, pairs.o), self._fixed, strict=True):
            wanted &= fixed is None or ids == fixed
        return pairs[wanted]

    def _some_pairs(self, evaluator: RuleEvaluator, start: dict[Term, Ints]) -> tuple[Ints, Ints]:
        """A negative rule may hold for most of all pairs, so a few are taken for each of many subjects."""
        if any(fixed is not None for fixed in self._fixed):
            return evaluator.pairs(start)
        nodes = start.get(evaluator.pivot, evaluator.pivot_nodes())
        nodes = nodes[random_order(self._options.seed, evaluator.index.ids[nodes])]
        each = -(-self._options.limit // max(min(len(nodes), FALSE_SUBJECTS), 1))
        subjects = [NONE]
        objects = [NONE]
        for first in range(0, len(nodes), FALSE_SUBJECTS_PER_BLOCK):
            if (
                sum(map(len, subjects)) >= self._options.limit
                or evaluator.rows_built > self._options.max_pairs / FALSE_DIVISOR
            ):
                break
            s, o = evaluator.pairs({evaluator.pivot: nodes[first : first + FALSE_SUBJECTS_PER_BLOCK]})
            order = random_order(self._options.seed, evaluator.index.ids[s], evaluator.index.ids[o])
            order = order[rank_in_group((s if is_variable(evaluator.rule.head.s) else o)[order]) < each]
            subjects.append(s[order])
            objects.append(o[order])
        return np.concatenate(subjects), np.concatenate(objects)

    async def _explained(self, triples: Edges, scores: Floats, predicates: Sequence[Term], kind: str) -> list[Finding]:
        evidence: list[list[Evidence]] = [[] for _ in range(len(triples))]
        for predicate in predicates:
            rows = np.flatnonzero(triples.p == term_id(predicate))
            for rule in sorted(
                self._of[predicate, kind], key=lambda rule: not (self._is_law(rule) or merely_implies(rule))
            ):
                if not len(rows):
                    break
                evaluator, subjects, objects = await self._view.from_pairs(rule, triples[rows])
                for row, _, body in evaluator.witnesses(subjects, objects, 1):
                    evidence[rows[row]].append(Evidence(rule.id, body))
                rows = rows[[len(evidence[row]) < SHOWN_RULES for row in rows.tolist()]]
        graph = self._view.graph
        name = {term_id(predicate): predicate for predicate in predicates}
        columns = graph.terms(triples.s), triples.p.tolist(), graph.terms(triples.o), scores.tolist(), evidence
        return [Finding(s, name[p], o, score, tuple(found)) for s, p, o, score, found in zip(*columns, strict=True)]
