"""The ignore file: findings that a graph's owners have looked at and let stand, each with the reason."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, cast

from rudikpy.errors import InputError, suggestion
from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.evidence.flaws import ANYTHING, Flaw, FlawKind, flaws_of, restrict_to_flaws
from rudikpy.findings.results import F
from rudikpy.rdf.prefixes import Prefixes
from rudikpy.rdf.terms import Fact, Term, external, name_of, parse_term
from rudikpy.registry import CHECKS
from rudikpy.rules.ruleset import Json
from rudikpy.settings.files import read_toml

MAX_FILE_BYTES = 16 << 20  # Some 100,000 facts.
_TEXTS = ("reason", "finding", "rule", "check", "predicate")
_WIDTH_OF = {"facts": 3, "absent": 2}


class _Named(NamedTuple):
    """One fault of a finding, as an entry can name it."""

    finding: str
    rule: str
    check: str
    facts: frozenset[Fact]
    """Those in doubt. A gap has `?` for its open end."""


@dataclass(frozen=True)
class _Entry:
    """It covers what fits all that it names."""

    reason: str
    finding: str = ""
    rule: str = ""
    check: str = ""
    predicate: str = ""
    facts: frozenset[Fact] = frozenset()

    def covers(self, member: _Named) -> bool:
        named = zip((self.finding, self.rule, self.check), member[:3], strict=True)
        return (
            all(ours in ("", theirs) for ours, theirs in named)
            and (not self.predicate or any(self.predicate in _names_of(p) for _, p, _ in member.facts))
            and (not self.facts or (bool(member.facts) and member.facts <= self.facts))
        )


class IgnoreFile:
    def __init__(self, path: str) -> None:
        self.path = path
        document = read_toml(path, MAX_FILE_BYTES)
        entries = document.pop("ignore", [])
        if document or not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise InputError(f"{path}: an ignore file has only [[ignore]] entries")
        self._entries = [_entry(f"{path}, entry {number}", entry) for number, entry in enumerate(entries, 1)]
        self._by_fact: dict[Fact | None, list[_Entry]] = {}
        for entry in self._entries:
            for fact in entry.facts or [None]:
                self._by_fact.setdefault(fact, []).append(entry)
        self._used: set[int] = set()

    def remaining(self, findings: Iterable[F], *, are_missing: bool = False) -> list[F]:
        """The findings that no entry covers, and of a group its other members."""
        kept = (self._of_group(f) if isinstance(f, Anomaly) else self._of_fact(f, are_missing) for f in findings)
        return [cast(F, finding) for finding in kept if finding]

    def unused(self) -> list[int]:
        """The numbers of the entries that have covered nothing."""
        return [number for number, entry in enumerate(self._entries, 1) if id(entry) not in self._used]

    def _covers(self, member: _Named) -> bool:
        near = [*self._by_fact.get(None, ()), *(self._by_fact.get(min(member.facts), ()) if member.facts else ())]
        covering = {id(entry) for entry in near if entry.covers(member)}
        self._used |= covering
        return bool(covering)

    def _of_fact(self, finding: Finding, is_missing: bool) -> Finding | None:
        """It stays while any of its rules does. The blame may fall on a rival in the next run."""
        facts = [finding.fact] if is_missing else [finding.fact, *finding.rivals]
        check = "" if is_missing else "violations"
        rules = [entry.rule for entry in finding.evidence if not entry.reason] or [""]
        left = {r for r in rules if not any(self._covers(_Named("", r, check, frozenset([f]))) for f in facts)}
        evidence = tuple(entry for entry in finding.evidence if entry.reason or entry.rule in left)
        return replace(finding, evidence=evidence) if left else None

    def _of_group(self, anomaly: Anomaly) -> Anomaly | None:
        doubted = set(anomaly.facts)
        members = {f: _Named(anomaly.id, anomaly.rule, anomaly.check, _in_doubt(f, doubted)) for f in flaws_of(anomaly)}
        left = [flaw for flaw, member in members.items() if not self._covers(member)]
        return restrict_to_flaws(anomaly, left) if left else None


def write_ignore_file(reasons: Iterable[tuple[Finding | Anomaly, str]]) -> str:
    """Each entry names its finding's facts, so that a later member of a group is still listed."""
    import tomli_w

    return "\n".join(f"[[ignore]]\n{tomli_w.dumps({'reason': why, **_naming(finding)})}" for finding, why in reasons)


def _naming(finding: Finding | Anomaly) -> Json:
    if isinstance(finding, Finding):
        return {"facts": [[*map(external, finding.fact)]]}
    entry = finding.as_json()
    return {"check": finding.check} | ({key: entry[key] for key in _WIDTH_OF if entry[key]} or {"finding": finding.id})


def _in_doubt(flaw: Flaw, doubted: set[Fact]) -> frozenset[Fact]:
    if flaw.kind is FlawKind.ABSENT:
        return frozenset([flaw.outline.fact] if flaw.outline else flaw.facts)
    return frozenset(doubted.intersection(flaw.facts))


def _names_of(predicate: Term) -> tuple[str | None, ...]:
    return predicate, predicate[1:-1], name_of(predicate), Prefixes().shorten(predicate)


def _entry(where: str, given: dict[str, Any]) -> _Entry:
    for key in given.keys() - {*_TEXTS, *_WIDTH_OF}:
        raise InputError(f"{where}: there is no key {key!r}.{suggestion(key, [*_TEXTS, *_WIDTH_OF])}")
    texts = {key: given[key] for key in _TEXTS if key in given}
    for key in (key for key, text in texts.items() if not isinstance(text, str) or not text.strip()):
        raise InputError(f"{where}: {key} must be some text in quotes")
    if "reason" not in texts:
        raise InputError(f"{where}: it needs a reason")
    if "check" in texts and texts["check"] not in CHECKS:
        raise InputError(f"{where}: there is no check {texts['check']!r}.{suggestion(texts['check'], CHECKS)}")
    facts = {(parse_term(s), parse_term(p), parse_term(o)) for s, p, o in _rows(where, given, "facts")}
    for entity, predicate in _rows(where, given, "absent"):
        gap = parse_term(entity), parse_term(predicate.removeprefix("^")), ANYTHING
        facts.add((gap[2], gap[1], gap[0]) if predicate.startswith("^") else gap)
    if not facts and len(texts) == 1:
        raise InputError(f"{where}: it names no finding, facts, rule, check or predicate")
    return _Entry(**texts, facts=frozenset(facts))


def _rows(where: str, given: dict[str, Any], key: str) -> Iterator[Sequence[str]]:
    width = _WIDTH_OF[key]
    rows = given.get(key, [])
    for row in rows if isinstance(rows, list) and (rows or key not in given) else [None]:
        if not isinstance(row, list) or len(row) != width or not all(isinstance(term, str) for term in row):
            raise InputError(f"{where}: {key} must be a list of rows, each with {width} terms in quotes")
        yield row
