"""Suspects and predictions with their evidence, and their JSON."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

from rudikpy.rdf.terms import Fact, Term, external, parse_term
from rudikpy.rules.ruleset import Json, RuleSet

Sort: TypeAlias = Literal["suspects", "predictions", "false_triples", "claims"]


@dataclass(frozen=True, slots=True)
class Evidence:
    rule: str
    """The rule's id."""
    facts: tuple[Fact, ...]
    """Facts of the graph, one for each atom of the body."""
    head: Fact | None = None
    """Set where the suspect is one of the body's facts. The head's fact then takes its place in `facts`."""
    uncertain: tuple[Fact, ...] = ()
    """Those of `facts` that came from outside the graph."""

    def as_json(self) -> Json:
        found: Json = {"rule": self.rule, "facts": [[*map(external, fact)] for fact in self.facts]}
        found |= {"uncertain": [[*map(external, fact)] for fact in self.uncertain]} if self.uncertain else {}
        return found | ({"head": [*map(external, self.head)]} if self.head else {})


@dataclass(frozen=True, slots=True)
class Finding:
    s: Term
    p: Term
    o: Term
    score: float
    evidence: tuple[Evidence, ...]
    verdict: str | None = None
    """Of a claim: "true", "false" or "undecided". Its score is its probability."""

    @property
    def fact(self) -> Fact:
        return self.s, self.p, self.o

    def terms(self) -> Iterator[Term]:
        yield from self.fact
        yield from (term for evidence in self.evidence for fact in evidence.facts for term in fact)

    def as_json(self) -> Json:
        triple = dict(zip("spo", map(external, self.fact), strict=True))
        triple |= {"verdict": self.verdict} if self.verdict else {}
        return triple | {
            "probability" if self.verdict else "score": round(self.score, 4),
            "evidence": [entry.as_json() for entry in self.evidence],
        }


@dataclass(frozen=True)
class Findings:
    """What `errors`, `predict` or `audit` found, best first, or what `check` did, in the order of its claims."""

    rules: RuleSet
    lists: Mapping[Sort, Sequence[Finding]]
    totals: Mapping[Sort, int] = field(default_factory=dict)
    """How many there are of each, counting those past the limit."""

    @property
    def suspects(self) -> Sequence[Finding]:
        return self.lists.get("suspects", ())

    @property
    def predictions(self) -> Sequence[Finding]:
        return self.lists.get("predictions", ())

    @property
    def false_triples(self) -> Sequence[Finding]:
        return self.lists.get("false_triples", ())

    @property
    def claims(self) -> Sequence[Finding]:
        return self.lists.get("claims", ())

    @property
    def run(self) -> Json:
        return self.rules.run

    @classmethod
    def from_json(cls, document: Json) -> "Findings":
        lists = {sort: [_finding(entry) for entry in document[sort]] for sort in get_args(Sort) if sort in document}
        return cls(RuleSet.from_json(document), lists, document.get("totals", {}))

    def as_json(self) -> Json:
        lists = {str(sort): [finding.as_json() for finding in found] for sort, found in self.lists.items()}
        return {**lists, "totals": dict(self.totals), **self.rules.as_json()}


def _finding(entry: Json) -> Finding:
    def fact(terms: Sequence[str]) -> Fact:
        return parse_term(terms[0]), parse_term(terms[1]), parse_term(terms[2])

    evidence = (
        Evidence(
            e["rule"],
            tuple(map(fact, e["facts"])),
            e.get("head") and fact(e["head"]),
            tuple(map(fact, e.get("uncertain", ()))),
        )
        for e in entry["evidence"]
    )
    score, verdict = (entry["probability"], entry["verdict"]) if "probability" in entry else (entry["score"], None)
    return Finding(*fact([entry[key] for key in "spo"]), score, tuple(evidence), verdict)
