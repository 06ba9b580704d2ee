"""A single finding with its evidence: a triple that rules speak about, or an anomaly that a check noticed."""

import hashlib
import json
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from rudikpy.rdf.names import Names, UnknownName
from rudikpy.rdf.terms import Fact, Term, external, name_of, parse_term
from rudikpy.rdf.wikidata import item_id, page_of, property_id
from rudikpy.rules.ruleset import Json
from rudikpy.textio.wording import counted

OUTSIDE = "evidence"  # In the place of a rule's id, where the outside evidence has the claim itself.
MODEL = "model"  # The same where no one rule says it.


@dataclass(frozen=True, slots=True)
class Evidence:
    """One way in which a rule speaks for or against a triple."""

    rule: str
    """The rule's id."""
    facts: tuple[Fact, ...]
    """Facts of the graph, one for each atom of the body."""
    head: Fact | None = None
    """Set where the suspect is one of the body's facts. The head's fact then takes its place in `facts`."""
    uncertain: tuple[Fact, ...] = ()
    """Those of `facts` that came from outside the graph."""
    reason: str = ""
    """Where `rule` is "model", the sentence that `facts` bear out."""

    def as_json(self) -> Json:
        found: Json = {"rule": self.rule, "facts": _as_json(self.facts)}
        found |= {"uncertain": _as_json(self.uncertain)} if self.uncertain else {}
        found |= {"reason": self.reason} if self.reason else {}
        return found | ({"head": [*map(external, self.head)]} if self.head else {})


MAX_LINKS = 20


class WikidataStatement(NamedTuple):
    """The statement of Wikidata that a direct claim stands for."""

    fact: Fact
    node: Term
    is_plain: bool
    """It has no qualifier, reference or unit."""

    @property
    def id(self) -> str:
        return name_of(self.node).replace("-", "$", 1)


@dataclass(frozen=True, slots=True)
class Finding:
    """A suspect, a prediction, a false triple or a claim. Its terms are N-Triples."""

    s: Term
    p: Term
    o: Term
    score: float
    evidence: tuple[Evidence, ...]
    verdict: str | None = None
    """Of a claim: "true", "false" or "undecided". Its score is its probability."""
    about: Term | None = None
    """Where the subject is a blank node, the named entity that owns it."""
    rivals: tuple[Fact, ...] = ()
    """Facts that may be wrong instead: the other side of an open conflict, or the premises of a lone prediction."""
    implied: bool = False
    """Of a prediction: it only mirrors a fact, by an inverse, a symmetry, a twin predicate or a hierarchy."""
    query: Fact | None = None
    """What a prediction answers, with `?` for the open end."""
    more: tuple[Fact, ...] = ()
    """Other facts of the subject. An audit adds them to its first suspects."""
    unknown: tuple[UnknownName, ...] = ()
    """Of a claim: the names that could not be looked up, each with a `message` and `suggestions`."""
    fix: tuple[Fact, ...] = ()
    """What should probably stand in a suspect's place."""
    safe: bool = False
    """The fix cannot change what the fact means."""
    anchors: tuple[Fact, ...] = ()
    """The links that lead from named entities down to its blank nodes, and facts that tell those from others."""
    indistinct: tuple[Term, ...] = ()
    """Blank nodes that the anchors do not tell from others."""
    confirmed: bool = False
    """A person has said that it is right."""
    repair: tuple[tuple[Fact, Fact | None], ...] = ()
    """A reviewer's own changes, in the place of its fix: each fact, and what replaces it if anything does."""
    features: Mapping[str, float] = field(default_factory=dict, compare=False)
    """What the ranker weighed."""
    statements: tuple[WikidataStatement, ...] = ()
    """On Wikidata, those of the facts in doubt."""
    summary: str = field(default="", compare=False)
    """Of a suspect: what is wrong, in a plain sentence."""
    repeat: bool = field(default=False, compare=False)
    """Of a suspect: its rule has many, and the first few stand for it."""

    @property
    def fact(self) -> Fact:
        """The triple `(s, p, o)`."""
        return self.s, self.p, self.o

    @property
    def comes_last(self) -> bool:
        """It tells a reader little that the others do not."""
        return self.implied or self.repeat

    def __repr__(self) -> str:
        about = f"{self.verdict or ''} {self.score:.2f}".strip()
        return f"<Finding {about}: {Names(self.fact, {}).fact(self.fact)}>"

    def terms(self) -> Iterator[Term]:
        """Yield those of the triple and of its evidence."""
        yield from self.fact
        yield from (term for evidence in self.evidence for fact in evidence.facts for term in fact)
        yield from (term for fact in (*self.rivals, *self.more, *self.fix) for term in fact)

    def as_json(self) -> Json:
        """Its entry in a command's JSON."""
        triple: Json = dict(zip("spo", map(external, self.fact), strict=True))
        triple |= {"verdict": self.verdict} if self.verdict else {}
        triple |= {"unknown": [name.as_json() for name in self.unknown]} if self.unknown else {}
        triple |= {"about": external(self.about)} if self.about else {}
        triple |= {"rivals": _as_json(self.rivals)} if self.rivals else {}
        triple |= {"more": _as_json(self.more)} if self.more else {}
        triple |= {"implied": True} if self.implied else {}
        triple |= {"query": [term if term == "?" else external(term) for term in self.query]} if self.query else {}
        triple |= {"fix": _as_json(self.fix)} if self.fix else {}
        triple |= _repair_as_json(self)
        return triple | {
            "probability" if self.verdict else "score": round(self.score, 4),
            "evidence": [entry.as_json() for entry in self.evidence],
        }

    @classmethod
    def from_json(cls, entry: Json) -> "Finding":
        """Read what `as_json` gives."""
        evidence = (
            Evidence(
                e["rule"],
                _facts(e["facts"]),
                e.get("head") and _fact(e["head"]),
                _facts(e.get("uncertain", ())),
                e.get("reason", ""),
            )
            for e in entry["evidence"]
        )
        score, verdict = (entry["probability"], entry["verdict"]) if "probability" in entry else (entry["score"], None)
        return cls(
            *_fact([entry[key] for key in "spo"]),
            score,
            tuple(evidence),
            verdict,
            entry.get("about") and parse_term(entry["about"]),
            _facts(entry.get("rivals", ())),
            entry.get("implied", False),
            entry.get("query") and _fact(entry["query"]),
            _facts(entry.get("more", ())),
            tuple(map(UnknownName.from_json, entry.get("unknown", ()))),
            _facts(entry.get("fix", ())),
            **_repair_from_json(entry),
        )


class Absence(NamedTuple):
    """A property that an entity lacks."""

    entity: Term
    predicate: Term
    incoming: bool = False
    languages: tuple[str, ...] = ()
    """Those in which it lacks a value, if it has one in others."""
    fewest: int = 1
    """How many values it should have."""


class Clash(NamedTuple):
    """Facts of which at most `allowed` can be right."""

    facts: tuple[Fact, ...]
    allowed: int

    @classmethod
    def of(cls, facts: Iterable[Fact]) -> "Clash":
        """Facts that cannot all be right."""
        distinct = tuple(dict.fromkeys(facts))
        return cls(distinct, len(distinct) - 1)


class Plot(NamedTuple):
    """An odd value among its peers. A point has a number for each axis."""

    axes: Sequence[str]
    peers: Sequence[Sequence[float]]
    odd: Sequence[float]
    logarithmic: bool = False


@dataclass(frozen=True, kw_only=True)
class Anomaly:
    """Something that a check doubts, other than a suspect. One cause is one anomaly, however many facts it touches.

    >>> fact = ("<urn:x:Oslo>", "<urn:x:population>", '"-1"')
    >>> rudikpy.Anomaly(check="outlier", score=0.9, message="A population is negative.", facts=[fact])
    <Anomaly 0.90, outlier: A population is negative.>
    """

    score: float
    """From 0 to 1, on the scale of the suspects."""
    message: str
    """One sentence."""
    check: str = ""
    """An audit sets it to the name that the check is registered under."""
    about: Term | None = None
    """The named entity concerned, if there is one."""
    facts: Sequence[Fact] = ()
    """Those in doubt. With `about` and no `cause`, they cannot all be right. Otherwise each is faulty by itself."""
    absent: Sequence[Absence] = ()
    context: Sequence[Fact] = ()
    """Facts that are evidence, and not in doubt."""
    fix: Sequence[Fact] = ()
    """What should probably stand in the place of `facts`, one for each."""
    safe: bool = False
    """The fix cannot change what the facts mean."""
    clashes: Sequence[Clash] = ()
    """The conflicts that it stands for, where `facts` alone do not say."""
    same_as: Term | None = None
    """The entity that `about` may be a duplicate of."""
    anchors: Sequence[Fact] = ()
    """As a suspect's. An audit adds them, and `indistinct`."""
    indistinct: tuple[Term, ...] = ()
    confirmed: bool = False
    """A person has said that it is right."""
    repair: tuple[tuple[Fact, Fact | None], ...] = ()
    """A reviewer's own changes, in the place of its fix: each fact, and what replaces it if anything does."""
    features: Mapping[str, float] = field(default_factory=dict, compare=False)
    """What the ranker weighed."""
    statements: tuple[WikidataStatement, ...] = ()
    """As a suspect's."""
    opening: str = field(default="", compare=False)
    """The first words of the message, if they only stand for what is in doubt, as "A value of height" does."""
    summary: str = field(default="", compare=False)
    """The message, with its entity's name and its value."""
    cosmetic: bool = False
    """It is about how facts are written, and not about what they say."""
    repeat: bool = field(default=False, compare=False)
    """There are many like it, and the first few stand for it."""
    plot: Plot | None = None
    more: Sequence[Fact] = ()
    """Other facts of the entity. An audit adds them to its first findings."""
    rule: str = ""
    """The id of the rule that it breaks, if that is all there is to it."""
    count: int = 0
    """How many facts share the cause. Unless it is given, those in `facts` and `absent` are counted."""
    cause: str = ""
    """Tells it from the check's other anomalies, for a cause that stays the same while its facts change."""
    id: str = ""
    """The same in the next run. It follows from the check and the `cause`, or else from what is in doubt."""

    def __post_init__(self) -> None:
        if not 0 <= self.score <= 1:
            raise ValueError(f"an anomaly's score is from 0 to 1, not {self.score}")
        absent = tuple(Absence(*entry) for entry in self.absent)
        settled = {
            "score": float(self.score),
            "count": int(self.count) or max(len(self.facts) + len(absent), 1),
            "facts": tuple(self.facts),
            "absent": absent,
            "context": tuple(self.context),
            "fix": tuple(self.fix),
            "clashes": tuple(self.clashes),
            "anchors": tuple(self.anchors),
            "safe": self.safe and bool(self.fix),
        }
        if self.cause and self.about and len(self.facts) > 1 and not self.clashes:
            # JSON has no `cause` to tell a reader that these are no conflict.
            settled["clashes"] = tuple(Clash.of([fact]) for fact in self.facts)
        if self.check and not self.id:
            doubted = [sorted(self.facts), sorted(absent)] if self.facts or absent else self.message
            key = json.dumps([self.check, self.cause or [self.about, doubted]])
            settled["id"] = hashlib.sha256(key.encode()).hexdigest()[:16]
        for name, value in settled.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        return f"<Anomaly {self.score:.2f}, {self.check}: {textwrap.shorten(self.message, 100)}>"

    def terms(self) -> Iterator[Term]:
        """Yield every term that it mentions."""
        yield from [self.about] if self.about else []
        yield from (term for fact in (*self.facts, *self.context, *self.fix, *self.more) for term in fact)
        yield from (term for clash in self.clashes for fact in clash.facts for term in fact)
        yield from (term for entry in self.absent for term in (entry.entity, entry.predicate))

    @property
    def comes_last(self) -> bool:
        """Errors of meaning come first, and a few of each cause."""
        return self.cosmetic or self.repeat

    @cached_property
    def fixes(self) -> Mapping[Fact, Fact]:
        """Each fact's replacement, if `fix` has one for each."""
        return dict(zip(self.facts, self.fix, strict=True)) if len(self.fix) == len(self.facts) else {}

    @property
    def predicates(self) -> list[Term]:
        """Those of the facts in doubt and of the absent properties."""
        return list(dict.fromkeys([*(p for _, p, _ in self.facts), *(entry.predicate for entry in self.absent)]))

    def as_json(self) -> Json:
        """Its entry in an audit's JSON."""
        wanted = [{"languages": list(entry.languages), "fewest": entry.fewest} for entry in self.absent]
        is_plain = all(not entry.languages and entry.fewest == 1 for entry in self.absent)
        clashes = [{"facts": _as_json(clash.facts), "allowed": clash.allowed} for clash in self.clashes]
        return {
            "id": self.id,
            "check": self.check,
            "score": round(self.score, 4),
            "message": self.message,
            "about": self.about and external(self.about),
            "count": self.count,
            "facts": _as_json(self.facts),
            "absent": [[external(s), "^" * incoming + external(p)] for s, p, incoming, *_ in self.absent],
            "context": _as_json(self.context),
            "fix": _as_json(self.fix),
            **_repair_as_json(self),
            **({} if is_plain else {"wanted": wanted}),
            **({"clashes": clashes} if clashes else {}),
            **({"same_as": external(self.same_as)} if self.same_as else {}),
            **({"plot": json.loads(json.dumps(self.plot._asdict()))} if self.plot else {}),
            **({"more": _as_json(self.more)} if self.more else {}),
            **({"rule": self.rule} if self.rule else {}),
            **({"cosmetic": True} if self.cosmetic else {}),
        }

    @classmethod
    def from_json(cls, entry: Json) -> "Anomaly":
        """Read what `as_json` gives."""
        wanted = entry.get("wanted") or [{"languages": (), "fewest": 1}] * len(entry["absent"])
        absent = [
            Absence(parse_term(s), parse_term(p.removeprefix("^")), p[0] == "^", tuple(own["languages"]), own["fewest"])
            for (s, p), own in zip(entry["absent"], wanted, strict=True)
        ]
        return cls(
            **{key: entry[key] for key in ("id", "check", "score", "message", "count")},
            about=entry["about"] and parse_term(entry["about"]),
            facts=_facts(entry["facts"]),
            absent=absent,
            context=_facts(entry["context"]),
            fix=_facts(entry["fix"]),
            plot=entry.get("plot") and Plot(**entry["plot"]),
            more=_facts(entry.get("more", ())),
            rule=entry.get("rule", ""),
            cosmetic=entry.get("cosmetic", False),
            clashes=[Clash(_facts(clash["facts"]), clash["allowed"]) for clash in entry.get("clashes", ())],
            same_as=entry.get("same_as") and parse_term(entry["same_as"]),
            **_repair_from_json(entry),
        )


class Coverage(NamedTuple):
    """What one check looked at, so that finding nothing can be told from checking nothing."""

    check: str
    checked: int
    skipped: int = 0
    why: str = ""
    """Why facts were skipped, or why there was nothing to check."""

    def __str__(self) -> str:
        skipped = f", {self.skipped:,} skipped" if self.skipped else ""
        return f"{self.check}: {counted(self.checked, 'facts')} checked{skipped}" + f" ({self.why})" * bool(self.why)


def links_of(finding: Finding | Anomaly) -> list[str]:
    """Where its facts are edited on Wikidata: each at its statement, or else at its item's property."""
    if isinstance(finding, Finding):
        cells = [fact[:2] for fact in (finding.fact, *finding.rivals)]
    else:
        cells = [*(fact[:2] for fact in finding.facts), *(gap[:2] for gap in finding.absent)][:MAX_LINKS]
        cells = cells or [(entity, "") for entity in (finding.about, finding.same_as) if entity]
    places: list[tuple[Term, str]] = []
    for s, p in cells:
        own = [one.id for one in finding.statements if one.fact[:2] == (s, p)]
        places += [(s, anchor) for anchor in own or [property_id(p) or ""]]
    return list(dict.fromkeys(page_of(item, anchor) for s, anchor in places if (item := item_id(s))))


def _repair_as_json(finding: Finding | Anomaly) -> Json:
    """What a page, a patch and a review need to know of either sort of finding."""
    entry: Json = {"summary": finding.summary} if finding.summary else {}
    entry |= {"repeat": True} if finding.repeat else {}
    entry |= {"safe": finding.safe} if finding.fix else {}
    entry |= {"anchors": _as_json(finding.anchors)} if finding.anchors else {}
    entry |= {"indistinct": [*map(external, finding.indistinct)]} if finding.indistinct else {}
    entry |= (
        {"features": {name: round(value, 3) for name, value in finding.features.items()}} if finding.features else {}
    )
    if links := links_of(finding):
        entry["links"] = links
    if finding.statements:
        entry["statements"] = [
            {"fact": [*map(external, fact)], "node": external(node), "plain": is_plain}
            for fact, node, is_plain in finding.statements
        ]
    if finding.repair:
        entry["repair"] = [[[*map(external, old)], new and [*map(external, new)]] for old, new in finding.repair]
    return entry | ({"verdict": "right"} if finding.confirmed else {})


def _repair_from_json(entry: Json) -> Json:
    return {
        "summary": entry.get("summary", ""),
        "repeat": entry.get("repeat", False),
        "safe": entry.get("safe", False),
        "anchors": _facts(entry.get("anchors", ())),
        "indistinct": tuple(map(parse_term, entry.get("indistinct", ()))),
        "features": entry.get("features", {}),
        "statements": tuple(
            WikidataStatement(_fact(own["fact"]), parse_term(own["node"]), own["plain"])
            for own in entry.get("statements", ())
        ),
        "repair": tuple((_facts([old])[0], new and _facts([new])[0]) for old, new in entry.get("repair", ())),
        "confirmed": entry.get("verdict") == "right",
    }


def _as_json(facts: Iterable[Fact]) -> list[list[str]]:
    return [[*map(external, fact)] for fact in facts]


def _fact(terms: Sequence[str]) -> Fact:
    s, p, o = (term if term == "?" else parse_term(term) for term in terms)
    return s, p, o


def _facts(rows: Iterable[Sequence[str]]) -> tuple[Fact, ...]:
    return tuple(map(_fact, rows))
