"""Any finding as a line with its reasons, or as flat rows. Tables, CSV and notebooks are all made from these."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rudikpy.evidence.finding import Absence, Anomaly, Finding
from rudikpy.rdf.names import Names
from rudikpy.rdf.terms import Fact, Term, external

SHOWN_FACTS = 20  # JSON and CSV have them all.


class Reason(NamedTuple):
    rule: str | None
    """The id of the rule whose facts these are, if they are a rule's."""
    text: str


def headline(finding: Finding | Anomaly, names: Names, *, missing: bool = False) -> str:
    """`missing` says that it is a prediction."""
    if isinstance(finding, Finding):
        return finding.summary or _doubted(finding, names, missing=missing)
    notes = finding.check, "cosmetic" * finding.cosmetic, f"{finding.count:,} facts" * (finding.count > 1)
    return f"{finding.summary or finding.message} [{', '.join(filter(None, notes))}]"


def _doubted(finding: Finding, names: Names, *, missing: bool = False) -> str:
    rivals = (f"not {names.fact(fact)}" if missing else names.fact(fact) for fact in finding.rivals)
    return ", or else ".join([names.fact(finding.fact), *rivals])


def in_doubt(finding: Finding | Anomaly, names: Names) -> list[Reason]:
    """A suspect's own facts, where its headline is a sentence."""
    if isinstance(finding, Finding) and finding.summary:
        return [Reason(None, f"in doubt: {_doubted(finding, names)}")]
    return []


def reasons(finding: Finding | Anomaly, names: Names) -> list[Reason]:
    if isinstance(finding, Finding):
        return [Reason(None, name.message) for name in finding.unknown] + [
            Reason(
                None if entry.reason else entry.rule,
                f"{entry.reason} {'; '.join(map(names.fact, entry.facts))}".strip(),
            )
            for entry in finding.evidence
        ]
    parts = {
        "about": [names.short(finding.about)] if finding.about and not (finding.facts or finding.absent) else [],
        "in doubt": [*map(names.fact, finding.facts)],
        "lacking": [" ".join(_with_a_gap(entry, names.short, "?")) for entry in finding.absent],
        "given": [*map(names.fact, finding.context)],
        "likely fix": [*map(names.fact, finding.fix)],
    }
    return [Reason(None, f"{title}: {_first_of(texts)}") for title, texts in parts.items() if texts]


def _first_of(texts: Sequence[str]) -> str:
    rest = [f"and {len(texts) - SHOWN_FACTS:,} more"] if len(texts) > SHOWN_FACTS else []
    return "; ".join([*texts[:SHOWN_FACTS], *rest])


def _with_a_gap(absence: Absence, name: Callable[[Term], str], gap: str) -> tuple[str, str, str]:
    entity = name(absence.entity)
    predicate = name(absence.predicate)
    return (gap, predicate, entity) if absence.incoming else (entity, predicate, gap)


def columns(*, claims: bool) -> list[str]:
    """The header of `flat_rows`. For an anomaly, `rules` names its check and `evidence` starts with its message."""
    judgement = ("probability", "verdict") if claims else ("score", "finding")
    return [
        "s",
        "p",
        "o",
        *judgement,
        "s_label",
        "p_label",
        "o_label",
        "rules",
        "evidence",
        *([] if claims else ["summary"]),
    ]


def flat_rows(finding: Finding | Anomaly, noun: str, labels: Mapping[Term, str]) -> Iterator[list[object]]:
    """One row for a triple, which is called `noun`. An anomaly has one for each thing that it doubts."""
    if isinstance(finding, Finding):
        triples = [finding.fact]
        kind = finding.verdict or noun
        origin = " ".join(entry.rule for entry in finding.evidence)
        parts: list[tuple[str, Sequence[Fact]]] = [(e.reason and f"{e.reason} ", e.facts) for e in finding.evidence]
        parts += [("or else: ", finding.rivals)] if finding.rivals else []
        evidence = [name.message for name in finding.unknown]
    else:
        triples = [*finding.facts, *(_with_a_gap(entry, str, "") for entry in finding.absent)]
        triples = triples or [(finding.about or "", "", "")]
        kind = "anomaly"
        origin = finding.check
        parts = [("", finding.context)] if finding.context else []
        evidence = [finding.message]
    evidence += [title + " ; ".join(map(_spelled, facts)) for title, facts in parts]
    summary = [] if noun == "claim" else [finding.summary]
    for triple, fix in zip_longest(triples, finding.fix[: len(triples)]):
        named = [labels.get(term, "") for term in triple]
        own = [*evidence, f"fix: {_spelled(fix)}"] if fix else evidence
        yield [*map(external, triple), round(finding.score, 4), kind, *named, origin, " | ".join(own), *summary]


def _spelled(fact: Fact) -> str:
    return " ".join(map(external, fact))
