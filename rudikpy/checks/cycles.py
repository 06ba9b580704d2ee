"""The check for cycles in a predicate that is otherwise free of them, such as two people who are each other's child."""

from collections.abc import Iterator

import numpy as np

from rudikpy.arrays import among
from rudikpy.checks.protocol import Check, CheckResult, CheckScope
from rudikpy.checks.reporting import by_cause
from rudikpy.context import RunContext
from rudikpy.findings.model import Anomaly
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Term, split_iri
from rudikpy.settings.declarations import FindingOptions

# Facts that continue into another, for each cycle, from which a predicate counts as otherwise free of cycles. By
# judgement.
CHAINS_PER_CYCLE = 20


class Cycles(Check):
    """A cycle has a wrong fact, though it does not say which."""

    async def run(self, scope: CheckScope, options: FindingOptions, run: RunContext) -> CheckResult:
        graph, found, checked, skipped = scope.graph, list[Anomaly](), 0, 0
        for predicate in run.steps("Looking for cycles", list(filter(graph.admits_in_body, scope.predicates))):
            if (index := await scope.learner.index_with(predicate)) is None:
                skipped += scope.learner.sizes.get(predicate, 0)
            else:
                checked += int((~index.literal[index[predicate].o]).sum())
                found += _cycles(index, predicate)
        why = "too large to list" * bool(skipped)
        return CheckResult(checked=checked, anomalies=found, gives_way=True, skipped=skipped, why=why)


def _cycles(index: GraphIndex, predicate: Term) -> Iterator[Anomaly]:
    from scipy import sparse

    facts = index[predicate]
    chains = int(among(facts.subjects, facts.o).sum())
    if chains < CHAINS_PER_CYCLE:
        return
    matrix = sparse.csr_array((np.ones(len(facts)), (facts.s, facts.o)), (index.node_count,) * 2)
    _, component = sparse.csgraph.connected_components(matrix, connection="strong")
    rows = np.flatnonzero(component[facts.s] == component[facts.o])
    cycles = np.unique(component[facts.s[rows]])
    # Each link beyond those of a simple ring closes one more cycle.
    closed = len(rows) - len(np.unique(facts.s[rows])) + len(cycles)
    if closed * CHAINS_PER_CYCLE > chains:
        return
    score, name = chains / (chains + closed * CHAINS_PER_CYCLE), split_iri(predicate)[1]
    loops = []
    for cycle in cycles:
        ours = rows[component[facts.s[rows]] == cycle]
        triples = sorted(
            (s, predicate, o) for s, o in zip(*map(index.terms, (facts.s[ours], facts.o[ours])), strict=True)
        )
        if len(triples) == 1:
            loops += triples
        else:
            message = f"{len(ours):,} facts form a cycle, though {name} has hardly any cycles."
            yield Anomaly(score=score, message=message, about=triples[0][0], facts=triples)
    # Where most facts lead to a few roots, a root may well have itself as its root.
    if among(facts.s[facts.s == facts.o], facts.o).mean() <= 0.5:
        yield from by_cause(loops, score, f"An entity leads to itself, though {name} has hardly any cycles.", predicate)
