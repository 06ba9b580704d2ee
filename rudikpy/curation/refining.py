"""Adding numeric and date intervals to rules (REGNUM: chapter 3 of Khajeh Nassiri's thesis)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from rudikpy.arrays import Ints, among, distinct, groups, shuffled, spans
from rudikpy.curation.counting import by_subject
from rudikpy.curation.intervals import Bounds, Cases, Tally, tally, tree_bounds
from rudikpy.curation.scoring import score_rules
from rudikpy.errors import BudgetError
from rudikpy.graph.heads import Heads
from rudikpy.graph.matching import ROW, Bindings, TooManyMatchesError
from rudikpy.graph.reach import Reach
from rudikpy.graph.reader import Graph
from rudikpy.graph.relations import Relation, Relations
from rudikpy.rdf.terms import Term
from rudikpy.rdf.values import Sort
from rudikpy.rules.model import MAX_ATOMS, MAX_VARIABLES, Atom, Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.settings import Settings

MOST_ROWS = 1_000_000
FEWEST_RIGHT = 10
HELD_OUT = 0.3
MOST_PER_RULE = 3
# Pairs of atoms are tried among this many that gave nothing alone.
MOST_PAIRED = 6


async def refine_rules(graph: Graph, rules: RuleSet) -> RuleSet:
    connection, known = graph.connection, (await graph.catalogue.predicates()).counts
    others = [predicate for predicate in known if graph.admits_in_body(predicate)]
    reach = await Reach.for_rules(graph, rules, also=others)
    quantities = _quantities(reach.relations, [predicate for predicate in others if reach.lists(predicate)])
    if not quantities:
        connection.notes.append("no predicate has numbers or dates, so there is nothing to add")
    found: dict[Rule, list[Rule]] = {}
    skipped = 0
    try:
        for done, rule in enumerate(rules):
            connection.progress("Refining", done, len(rules))
            connection.traffic.check_time()
            try:
                skipped += not reach.holds_all_of(rule)
                found[rule] = (
                    list(Refiner(rule, reach.relations, quantities, connection.settings).rules())
                    if reach.holds_all_of(rule)
                    else []
                )
            except TooManyMatchesError:
                skipped += 1
    except BudgetError as error:
        connection.missing.append(f"some rules were not refined: {error}")
    if skipped:
        connection.notes.append(
            f"{skipped:,} rules have too many facts or matches to refine, and were left as they are"
        )
    parents = {child.id: {"refines": rule.id} for rule, children in found.items() for child in children}
    everything = list({one.id: one for rule in rules for one in (rule, *found.get(rule, ()))}.values())
    if not parents:
        connection.notes.append("no interval meets both margins (--confidence-margin, --coverage-margin)")
    return await score_rules(reach, replace(rules, rules=everything, measures={**parents, **rules.measures}))


def _quantities(relations: Relations, predicates: Sequence[Term]) -> dict[Term, Relation]:
    """Return the predicates that mostly hold numbers or mostly times, with only those facts."""
    found = {}
    for predicate in predicates:
        relation = relations[predicate]
        sorts = relations.values(relation.o).sort
        for sort in (Sort.NUMBER, Sort.TIME):
            if 2 * (sorts == sort).sum() > len(sorts):
                found[predicate] = Relation(relation.s[sorts == sort], relation.o[sorts == sort], relation.width)
    return found


class Refiner:
    def __init__(
        self, rule: Rule, relations: Relations, quantities: Mapping[Term, Relation], settings: Settings
    ) -> None:
        self._rule = rule
        self._relations = relations
        self._quantities = quantities
        self._settings = settings
        heads = Heads(rule, relations, MOST_ROWS)
        side = 0 if by_subject(heads) else 1
        known = (heads.facts, heads.facts.inverse)[side].subjects
        parts = list(heads.matcher.matches({rule.head.arguments[side]: known}))
        self._rows: Bindings = (
            {name: np.concatenate([part[name] for part in parts]) for name in parts[0]} if parts else {}
        )
        ends = heads.columns(rule.head, self._rows) if parts else (known[:0], known[:0])
        first, self._pair = groups(*ends)
        self._right = heads.facts.holds(ends[0][first], ends[1][first]) == (rule.kind == "positive")
        nodes = distinct(ends[side])
        unseen = distinct(nodes[shuffled(settings.seed, relations.ids[nodes])[: int(HELD_OUT * len(nodes))]])
        self._held_out = among(unseen, ends[side][first])
        self._parent = Tally(int(self._right.sum()), len(first))
        self._least_right = max((1 - settings.coverage_margin) * self._parent.right, FEWEST_RIGHT)
        self._least_confidence = (1 + settings.confidence_margin) * self._parent.confidence

    def rules(self) -> Iterator[Rule]:
        """As in the thesis, an atom that gave a rule is not combined with others."""
        if self._parent.right < FEWEST_RIGHT or self._least_confidence > 1:
            return
        atoms = [
            Atom(v, p, f"?{v[1:]}_{n}")
            for v in sorted(self._rows.keys() - {ROW})
            for n, p in enumerate(self._quantities)
            if self._common(v, p)
        ]
        found: dict[tuple[Atom, ...], tuple[Bounds, Tally] | None] = {
            (atom,): self._best((atom,)) for atom in atoms if len(self._rows) <= MAX_VARIABLES
        }
        barren = [atom for (atom,), best in found.items() if best is None][:MOST_PAIRED]
        found |= {pair: self._best(pair) for pair in combinations(barren, 2) if len(self._rows) < MAX_VARIABLES}
        ranked = sorted(
            ((best, added) for added, best in found.items() if best), key=lambda entry: -entry[0][1].confidence
        )
        for (bounds, _), added in ranked[:MOST_PER_RULE]:
            if len(body := (*self._rule.body, *added, *bounds.conditions)) <= MAX_ATOMS:
                yield replace(self._rule, body=body)

    def _common(self, variable: Term, predicate: Term) -> bool:
        rows = np.flatnonzero(self._right[self._pair])
        has = self._quantities[predicate].extents(self._rows[variable][rows])[1] > 0
        return len(distinct(self._pair[rows[has]])) >= self._least_right

    def _cases(self, atoms: Sequence[Atom]) -> Cases:
        rows: Ints = np.arange(len(self._pair))
        codes: dict[Term, Ints] = {}
        for atom in atoms:
            relation = self._quantities[atom.p]
            starts, counts = relation.extents(self._rows[atom.s][rows])
            if counts.sum() > 5 * MOST_ROWS:
                raise TooManyMatchesError
            owners, positions = spans(starts, counts)
            rows, codes = (
                rows[owners],
                {name: column[owners] for name, column in codes.items()} | {atom.o: relation.o[positions]},
            )
        once, _ = groups(self._pair[rows], *codes.values())
        values = {name: self._relations.values(column[once]) for name, column in codes.items()}
        return Cases(self._pair[rows[once]], values, self._right, self._held_out)

    def _best(self, atoms: Sequence[Atom]) -> tuple[Bounds, Tally] | None:
        """Return the best bounds that meet both margins, if they also gain on what the tree did not see."""
        cases = self._cases(atoms)
        everywhere = np.ones(len(cases.pair), dtype=bool)
        if tally(cases, everywhere).right < self._least_right or cases.held_out[cases.pair].all():
            return None
        worthy = []
        for bounds in tree_bounds(cases, self._settings.seed):
            counts, used = tally(cases, bounds.rows), {term for test in bounds.conditions for term in test.arguments}
            if (
                counts.right >= self._least_right
                and counts.confidence >= self._least_confidence
                and used >= cases.values.keys()
            ):
                seen = tally(cases, bounds.rows, ~cases.held_out)
                # Each further bound has to earn its place.
                worthy.append((seen.confidence * seen.right * 0.97 ** len(used), bounds, counts))
        if not worthy:
            return None
        _, bounds, counts = max(worthy, key=lambda entry: entry[0])
        before, after = (tally(cases, rows, cases.held_out) for rows in (everywhere, bounds.rows))
        gained = after.right >= 3 and after.confidence >= (1 + self._settings.confidence_margin / 2) * before.confidence
        return (bounds, counts) if gained else None
