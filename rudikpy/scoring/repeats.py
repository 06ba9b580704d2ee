"""Where many findings are alike, the first few stand for the rest, so that one cause does not fill a page."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TypeVar

from rudikpy.evidence.finding import Anomaly, Finding
from rudikpy.scoring.grouping import MIN_GROUPED_CONFLICTS
from rudikpy.scoring.ranker import is_measurement

SHOWN_PER_CAUSE = 3
F = TypeVar("F", Finding, Anomaly)


def mark_repeats(findings: Sequence[F]) -> list[F]:
    """`findings` are best first."""
    causes = list(map(_cause, findings))
    sizes = Counter(filter(None, causes))
    seen: Counter[Hashable] = Counter()
    marked = []
    for finding, cause in zip(findings, causes, strict=True):
        seen[cause] += 1
        is_repeat = sizes[cause] >= MIN_GROUPED_CONFLICTS and seen[cause] > SHOWN_PER_CAUSE
        marked.append(finding if finding.repeat == is_repeat else replace(finding, repeat=is_repeat))
    return marked


def _cause(finding: Finding | Anomaly) -> Hashable:
    """A suspect's rule, or an anomaly's kind and predicates."""
    if isinstance(finding, Finding):
        return finding.evidence[0].rule if finding.evidence else None
    kind = frozenset(name for name in finding.features if not is_measurement(name))
    return kind and (kind, frozenset(finding.predicates))
