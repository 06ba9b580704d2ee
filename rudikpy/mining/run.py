"""Mining many predicates into one rule set."""

from collections.abc import Sequence

from rudikpy.errors import BudgetError, CutAnswerError, SourceError, UsageError
from rudikpy.graph.labels import labels_of
from rudikpy.graph.reader import Graph
from rudikpy.mining.exhaustive import Exhaustive, whole_graph
from rudikpy.mining.miner import Mined, mine_predicate
from rudikpy.rdf.terms import Term, external, parse_term, split_iri
from rudikpy.rules.ruleset import RuleSet
from rudikpy.sparql.queries import can_ask_about


async def choose_predicates(graph: Graph, names: Sequence[str]) -> list[Term]:
    settings = graph.connection.settings
    if (settings.true_examples or settings.false_examples) and len(names) != 1:
        raise UsageError("your own examples belong to one predicate; name it with -p")
    if names:
        return list(dict.fromkeys([await graph.catalogue.predicate(name) for name in names]))
    tally = await graph.catalogue.predicates()
    usable = {p: n for p, n in tally.counts.items() if graph.admits_in_body(p)}
    chosen = [
        predicate for predicate, size in usable.items() if size >= settings.min_facts and can_ask_about(predicate)
    ]
    if not tally.exact:
        graph.connection.notes.append("the source is too large to list; predicates were chosen from a first part of it")
    if not chosen:
        graph.connection.notes.append(
            f"no predicate has {settings.min_facts} facts (the largest has {max(usable.values(), default=0)}); "
            "lower --min-facts or name one with -p"
        )
    return chosen


async def _exhaustive(graph: Graph, heads: Sequence[Term]) -> Exhaustive:
    settings = graph.connection.settings
    if settings.kind == "negative" or settings.conditional or (settings.max_atoms or 2) > 3 or settings.true_examples:
        raise UsageError(
            "the exhaustive strategy mines positive rules of up to 3 atoms, with no examples or conditions"
        )
    return Exhaustive(graph, await whole_graph(graph, heads))


async def mine_rules(graph: Graph, names: Sequence[str]) -> RuleSet:
    connection = graph.connection
    results: list[Mined] = []
    predicates, done = list[Term](), 0
    try:
        predicates = await choose_predicates(graph, names)
        exhaustive = await _exhaustive(graph, predicates) if connection.settings.strategy == "exhaustive" else None
        for done, predicate in enumerate(predicates):
            connection.progress(f"Mining {split_iri(predicate)[1]}", done, len(predicates))
            try:
                results.append(
                    exhaustive.mine(predicate)
                    if exhaustive
                    else await mine_predicate(graph, predicate, connection.settings)
                )
            except CutAnswerError as error:
                connection.missing.append(f"{external(predicate)} was not mined: {error}")
    except (BudgetError, SourceError) as error:
        if isinstance(error, SourceError) and not results:
            raise
        connection.missing.append(str(error))
        if left := predicates[done:]:
            more = f" and {len(left) - 1} more predicates were" if left[1:] else " was"
            connection.missing.append(f"{external(left[0])}{more} not mined")
    rules = {rule.id: (rule, measures) for mined in results for rule, measures in mined.rules}
    targets = [mined.summary for mined in results]
    named = [target.get(key) for target in targets for key in ("predicate", "subject_type", "object_type")]
    terms = {term for rule, _ in rules.values() for term in rule.terms()} | {parse_term(n) for n in named if n}
    labels = await labels_of(connection, terms)
    measures = {rule.id: measures for rule, measures in rules.values()}
    return RuleSet([rule for rule, _ in rules.values()], measures, labels, targets, connection.summary())
