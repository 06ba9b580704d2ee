"""A finding as the server keeps it from one job to the next."""

import hashlib
from collections.abc import Container, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.evidence.flaws import Flaw, blame_of, flaws_of, gap_of
from rudikpy.findings.results import Findings
from rudikpy.rdf.terms import external
from rudikpy.rules.ruleset import Json
from rudikpy.server.database import pack

SORTS = ("suspects", "anomalies", "predictions")
CONFIRMED = "right"
DISMISSED = "wrong"


class Standing(StrEnum):
    CURRENT = "current"
    HIDDEN = "hidden"
    """It has no verdict, and only rejected rules speak for it."""
    WITHDRAWN = "withdrawn"
    """It has no verdict, and is no longer reported, though the data has not changed in a way that fixes it."""
    FIXED = "fixed"


@dataclass(frozen=True)
class Reported:
    """A finding, and the list that it is in."""

    sort: str
    finding: Finding | Anomaly

    @cached_property
    def flaws(self) -> list[Flaw]:
        """It is fixed when the data has none of these."""
        if isinstance(self.finding, Finding) and self.sort == "predictions":
            return [gap_of(self.finding)]
        return flaws_of(self.finding)

    @cached_property
    def members(self) -> list[Flaw]:
        """What a verdict on it is about."""
        if isinstance(self.finding, Finding) and self.sort == "suspects":
            return [blame_of(self.finding)]
        return self.flaws

    @property
    def check(self) -> str:
        return self.finding.check if isinstance(self.finding, Anomaly) else "violations"


@dataclass(frozen=True, kw_only=True)
class Record:
    """It never gains a member, so a verdict covers what its giver saw."""

    id: str
    reported: Reported
    standing: Standing = Standing.CURRENT
    verdict: str | None = None
    review: Json | None = None
    """Who last judged it and when, with their note and their own repair."""
    is_new: bool = True
    job: str
    request: str | None
    """A digest of the last request that reported it. There is none if it was stored before flaws were looked up."""


def repair_in(review: Json | None) -> Json:
    """What a review adds to its finding's JSON, for a patch to go by."""
    return {"repair": review["repair"]} if review and "repair" in review else {}


def reported_in(findings: Findings) -> Iterator[Reported]:
    yield from (Reported("suspects", suspect) for suspect in findings.suspects)
    yield from (Reported("anomalies", anomaly) for anomaly in findings.anomalies)
    yield from (Reported("predictions", prediction) for prediction in findings.predictions)


def unused_id(reported: Reported, taken: Container[str]) -> str:
    """The same finding gets the same id in any database, unless another has it there."""
    finding = reported.finding
    key = finding.id if isinstance(finding, Anomaly) else digest([reported.sort, *map(external, finding.fact)])
    while key in taken:
        key = digest([key, reported.members[0].facts])
    return key


def digest(value: object) -> str:
    return hashlib.sha256(pack(value).encode()).hexdigest()[:16]
