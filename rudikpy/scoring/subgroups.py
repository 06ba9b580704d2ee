"""Exceptions to a mined rule that all fall in one small group, as wins without a goal do among penalty shoot-outs.

Errors fall anywhere. So such a group has ways of its own, which the rule did not know of.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rudikpy.arrays import Ints, distinct, groups
from rudikpy.evidence.finding import MODEL, Evidence, Finding
from rudikpy.graph.directed import direction_of, predicate_of
from rudikpy.graph.ids import term_ids
from rudikpy.graph.index import GraphIndex
from rudikpy.rdf.terms import Fact, Term, name_of
from rudikpy.rules.model import Rule

MIN_SUBJECTS = 4
SIGNIFICANCE_LEVEL = 0.001
MAX_ERROR_RATE = 0.05  # Of a predicate that is still worth mining.
EXPLAINED_DISCOUNT = 0.2  # One bad import could explain them too.


def allow_for_subgroups(index: GraphIndex, suspects: Sequence[Finding], mined: Mapping[str, Rule]) -> list[Finding]:
    """Lower the suspects of which each rule is explained so, and say why. Return all, best first."""
    subjects: dict[str, set[Term]] = defaultdict(set)
    for suspect in suspects:
        for entry in suspect.evidence:
            subjects[entry.rule].add(suspect.s)
    shared = {
        rule: _shared_by_all(index, mined[rule], index.codes(term_ids(sorted(own))))
        for rule, own in subjects.items()
        if rule in mined and len(own) >= MIN_SUBJECTS
    }

    def weighed(suspect: Finding) -> Finding:
        first, *others = (shared.get(entry.rule) for entry in suspect.evidence)
        if not first or not all(others):
            return suspect
        fact: Fact = (suspect.s, *first)
        why = Evidence(MODEL, (fact,), reason=f"All exceptions have this {name_of(fact[1])}, which may explain them.")
        return replace(suspect, score=EXPLAINED_DISCOUNT * suspect.score, evidence=(*suspect.evidence, why))

    return sorted(map(weighed, suspects), key=lambda finding: (-finding.score, finding.fact))


def _shared_by_all(index: GraphIndex, rule: Rule, nodes: Ints) -> tuple[Term, Term] | None:
    """A predicate outside the rule and its object, whose subjects break the rule more often than errors would."""
    if (nodes < 0).any():
        return None
    edges = index.adjacency
    used = {atom.p for atom in (rule.head, *rule.atoms)}
    edge = edges.around(nodes)[1]
    edge = edge[direction_of(edges.directed[edge]) == 0]
    first, group = groups(edges.directed[edge], edges.node[edge])
    common = edge[first[np.bincount(group) == len(nodes)]]
    peers = len(distinct(index[rule.head.p].subjects, nodes))
    found = []
    for directed, node in zip(edges.directed[common].tolist(), edges.node[common].tolist(), strict=True):
        predicate = index.predicates[predicate_of(directed)]
        size = int(index[predicate].inverse.extents(np.array([node]))[1][0])
        is_telling = len(first) / len(nodes) * min(size / peers, 1) ** (len(nodes) - 1) < SIGNIFICANCE_LEVEL
        if predicate not in used and is_telling and len(nodes) > MAX_ERROR_RATE * size:
            found.append((size, predicate, index.terms([node])[0]))
    return min(found)[1:] if found else None
