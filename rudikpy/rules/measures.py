"""The measures of a rule, from its counts. Each formula is here and nowhere else."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypedDict, cast

from rudikpy.rules.model import Kind

if TYPE_CHECKING:
    from rudikpy.arrays import Floats, Ints


class Measures(TypedDict, total=False):
    """What is known of a rule. Which keys it has depends on where the rule has been; docs/rules.md defines them."""

    # Counted on the examples, by mining.
    true_covered: int
    true_judged: int
    true_examples: int
    false_covered: int
    false_judged: int
    false_examples: int
    new_examples: int
    # What a strategy chose it by.
    precision: float
    lift: float
    marginal_weight: float
    example_score: float
    relatedness: float
    # Counted on the whole graph, by scoring.
    support: int
    violations: int
    counter_support: int
    body_size: int
    pca_body_size: int
    pca_variable: str
    head_coverage: float
    standard_confidence: float
    pca_confidence: float
    confidence: float
    exact: bool
    intervals: dict[str, list[float]]
    # Counted on the whole graph, when a denial is mined.
    cases: int
    exceptions: int
    noise_share: float
    # The same for a dependency.
    gap_share: float
    # Where it stands.
    refines: str
    accepted: bool
    mined: bool
    restates_head: bool
    functionality: bool


def with_origin(measures: Measures) -> Measures:
    """Mark a rule from a file as mined, if it does not say. Other miners' files do not, and nor do our early ones."""
    # Only a miner counts examples, or gives a confidence without our scoring's `exact`.
    is_imported = not measures.keys().isdisjoint(("pca_confidence", "standard_confidence")) and "exact" not in measures
    is_mined = is_imported or "true_examples" in measures
    return measures | {"mined": measures.get("mined", True)} if is_mined else measures


def figures_where(measures: Measures, wanted: Callable[[float], bool]) -> Measures:
    """Keep the numbers that pass a test, and drop all else."""
    return cast(Measures, {key: v for key, v in measures.items() if isinstance(v, int | float) and wanted(v)})


def best_confidence(measures: Measures) -> float | None:
    """RuleHub's, or else the best that the rule has been given."""
    return measures.get("confidence", measures.get("pca_confidence", measures.get("precision")))


class Counts(NamedTuple):
    """Distinct bindings of the head's variables. They are fractional where they are estimated."""

    head_size: float
    support: float
    """The body holds, and the head is a fact."""
    body_size: float
    pca_body_size: float
    """The body holds, and the head's more functional side has some fact."""
    counter_support: float
    """The body holds and the head is no fact, though its subject or its object has one."""
    fewest_ends: float
    """The number of subjects or of objects among those pairs, whichever is less: RuleHub's min_supp."""


def _ratio(part: float, whole: float) -> float:
    return min(part / whole, 1.0) if whole else 0.0


def pca_by_subject(subjects: int, objects: int) -> bool:
    """PCA fixes the side with the higher functionality, which is its distinct terms per fact."""
    return subjects >= objects


def pca_confidence(support: float, pca_body_size: float) -> float:
    return _ratio(support, pca_body_size)


def pca_confidences(supports: "Ints", pca_body_sizes: "Ints") -> "Floats":
    """For many rules at once, each of which has some support."""
    return supports / pca_body_sizes


def confidence(kind: Kind, counts: Counts, kappa: float) -> float:
    """RuleHub's confidence (Ahmadi's thesis, equations 5.3 and 5.7)."""
    if kind == "positive":
        return _ratio(counts.support, counts.support + counts.counter_support)
    return _ratio(counts.fewest_ends, counts.fewest_ends + kappa * counts.support)


def amie_measures(
    support: float, head_size: float, body_size: float, pca_body_size: float, kind: Kind = "positive"
) -> Measures:
    # A negative rule is right where the head is no fact.
    right, pca_right = (
        support if kind == "positive" else max(size - support, 0) for size in (body_size, pca_body_size)
    )
    return {
        "support": round(support),
        "body_size": round(body_size),
        "pca_body_size": round(pca_body_size),
        "head_coverage": round(_ratio(support, head_size), 6),
        "standard_confidence": round(_ratio(right, body_size), 6),
        "pca_confidence": round(pca_confidence(pca_right, pca_body_size), 6),
    }


def entity_measures(holding: int, broken: int, judged: int, applying: int, having: int) -> Measures:
    """From counts of entities: those that a rule is `applying` to need not be `having` the head's value."""
    found = amie_measures(holding, having, applying, judged)
    return found | {"violations": broken, "confidence": found["pca_confidence"], "exact": True}


def _values(kind: Kind, counts: Counts, kappa: float) -> Measures:
    found = amie_measures(counts.support, counts.head_size, counts.body_size, counts.pca_body_size, kind)
    found |= {"counter_support": round(counts.counter_support), "confidence": round(confidence(kind, counts, kappa), 6)}
    if kind == "negative":
        found["violations"] = round(counts.support)
    return found


def measures(kind: Kind, counts: Counts, kappa: float, bounds: tuple[Counts, Counts] | None = None) -> Measures:
    """`bounds` are the low and high ends of counts that were estimated."""
    found = _values(kind, counts, kappa) | {"exact": bounds is None}
    if bounds:
        low, high = bounds
        # A ratio is at its extremes where the support is at one end and the other counts at the opposite one.
        corners: list[Mapping[str, Any]] = [
            _values(kind, rest._replace(support=end.support), kappa) for rest in bounds for end in (low, high)
        ]
        found["intervals"] = {
            name: [min(c[name] for c in corners), max(c[name] for c in corners)] for name in corners[0]
        }
    return found
