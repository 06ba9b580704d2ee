"""Fitting rules to a source: a bare name such as `father` may stand for one of its IRIs."""

from dataclasses import replace

from rudikpy.context import RunContext
from rudikpy.errors import UsageError
from rudikpy.graph.entities import spelled_like
from rudikpy.graph.graph import Graph
from rudikpy.graph.ids import term_id
from rudikpy.rdf.prefixes import spellings
from rudikpy.rdf.terms import Term, bare, bare_name, external, is_variable
from rudikpy.rules.model import Atom, Condition, Rule
from rudikpy.rules.ruleset import RuleSet
from rudikpy.rules.slips import meant_as_variables, no_variable


async def _predicate(graph: Graph, written: Term) -> Term:
    name = bare_name(written)
    for reading in [written] if name is None else await graph.catalogue.expansions(name):
        if found := await graph.catalogue.present(reading):
            return found
    if name is None:
        raise UsageError(f"there is no predicate {external(written)} in the source.")
    return await graph.catalogue.predicate(name)


async def predicate_meant(graph: Graph, written: Term) -> Term | None:
    try:
        return await _predicate(graph, written)
    except UsageError:
        return None


async def resolve_predicates(
    graph: Graph, predicates: set[Term], run: RunContext, *, required: bool = True
) -> dict[Term, Term]:
    """Return what each predicate means in the source, leaving out those that it lacks."""
    meanings = {}
    problems = []
    for predicate in sorted(predicates):
        try:
            meanings[predicate] = await _predicate(graph, predicate)
        except UsageError as error:
            problems.append(str(error))
    if problems and required and not meanings:
        raise UsageError(f"none of the predicates is in the source: {problems[0]}")
    if problems:
        run.withhold("suspects", problems[0] + (f" {len(problems) - 1} more are missing." if problems[1:] else ""))
    return meanings


async def unknown_predicates(graph: Graph, rules: RuleSet) -> list[str]:
    """A message for each of the rules' predicates that the source lacks."""
    problems = []
    for predicate in sorted({atom.p for rule in rules for atom in (rule.head, *rule.atoms)}):
        try:
            await _predicate(graph, predicate)
        except UsageError as error:
            problems.append(str(error))
    return problems


def _is_loose(term: Term) -> bool:
    """Whether the source may spell it otherwise."""
    return bare_name(term) is not None or len(spellings(term)) > 1


async def resolve_rules(graph: Graph, rules: RuleSet, run: RunContext) -> RuleSet:
    meanings = await resolve_predicates(graph, {atom.p for rule in rules for atom in (rule.head, *rule.atoms)}, run)
    constants: dict[tuple[Term, int, Term], Term] = {}
    for atom in {atom for rule in rules for atom in (rule.head, *rule.atoms) if atom.p in meanings}:
        constants |= {(meanings[atom.p], side, t): t for side, t in enumerate(atom.arguments) if _is_loose(t)}
    for predicate, side in {key[:2] for key in constants}:
        keys = [key for key in constants if key[:2] == (predicate, side)]
        facts = (await graph.sample(predicate)).facts
        usual = (facts.s, facts.o)[side]
        constants.update(zip(keys, spelled_like(graph, [key[2] for key in keys], usual), strict=True))
        for name in meant_as_variables(rules):
            key = predicate, side, bare(name)
            if key in constants and term_id(constants[key]) not in usual:
                run.withhold("suspects", no_variable(name))

    def atom_in_source(atom: Atom) -> Atom:
        p = meanings.get(atom.p, atom.p)
        return Atom(constants.get((p, 0, atom.s), atom.s), p, constants.get((p, 1, atom.o), atom.o))

    async def in_source(rule: Rule, part: Condition) -> Condition:
        if isinstance(part, Atom):
            return atom_in_source(part)
        named = [term for term in part.arguments if bare_name(term) is not None]
        beside = [
            (a, side)
            for a in (*rule.atoms, rule.head)
            for side in (0, 1)
            if is_variable(a.arguments[side]) and a.arguments[side] in part.arguments and a.p in meanings
        ]
        if not named or not beside:
            return part
        facts = (await graph.sample(meanings[beside[0][0].p])).facts
        found = dict(zip(named, spelled_like(graph, named, (facts.s, facts.o)[beside[0][1]]), strict=True))
        return part.renamed(lambda term: found.get(term, term))

    fitted = [
        replace(rule, head=atom_in_source(rule.head), body=tuple([await in_source(rule, part) for part in rule.body]))
        for rule in rules
    ]
    return replace(
        rules, rules=fitted, measures={new.id: rules.measures_of(old) for old, new in zip(rules, fitted, strict=True)}
    )
