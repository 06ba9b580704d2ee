# Written by `python -m tests.test_docs`.
from collections.abc import Sequence
from os import PathLike
from typing import Literal, TypedDict

from rudikpy.context import Progress

class Keywords(TypedDict, total=False):
    seed: int
    max_facts: int
    kind: Literal["positive", "negative", "arithmetic", "dependency", "denial", "both"]
    strategy: str
    max_atoms: int | None
    examples: int
    counter_examples: Literal["mixed", "linked", "lcwa", "random"] | None
    gaps: bool
    conditional: bool
    clusters: int | None
    vectors: str | PathLike[str] | None
    constants: bool
    true_examples: str | PathLike[str] | None
    false_examples: str | PathLike[str] | None
    subject_type: str | None
    object_type: str | None
    min_facts: int
    min_support: int
    min_confidence: float
    min_head_coverage: float
    max_rules: int
    schema: str | PathLike[str] | None
    related: int
    min_lift: float
    alpha: float | None
    max_degree: int
    cores: int | None
    scheduler: str | None
    kappa: float
    max_pairs: int
    confidence_margin: float
    coverage_margin: float
    min_score: float
    weights: str | PathLike[str] | None
    aggregation: Literal["max", "noisy-or"]
    reasoner: Literal["calibrated", "stable-model"]
    model: str | PathLike[str] | None
    save_model: str | PathLike[str] | None
    encoder: str | PathLike[str] | None
    complete_labels: str | PathLike[str] | None
    baseline: str | PathLike[str] | None
    ignore: str | PathLike[str] | None
    limit: int
    check: str | Sequence[str]
    skip_check: str | Sequence[str]
    compare_iris: bool
    exceptions: float
    graph: str | None
    allow: str | Sequence[str]
    exclude: str | Sequence[str]
    type_predicate: str
    language: str
    prefix: str | Sequence[str]
    preset: Literal["dbpedia", "wikidata", "yago"] | None
    predicate_namespace: str | None
    label_link: str | None
    blank_namespace: str | Sequence[str]
    lenient: bool
    encoding: str | None
    syntax: str | None
    columns: str | None
    sheet: str | None
    dates: Literal["day-first", "month-first"] | None
    decimals: Literal["point", "comma"] | None
    max_unpacked_mb: float
    max_memory: float
    max_time: float | None
    max_requests: int | None
    url: str | None
    engine: str | None
    batch_size: int | None
    concurrency: int | None
    rate: float | None
    contact: str | None
    max_reply_mb: float
    double_check: bool
    direct_post: bool
    get: bool
    parameter: str | Sequence[str]
    header: str | Sequence[str]
    ca_file: str | PathLike[str] | None
    timeout: float
    user: str | None
    password: str | None
    token: str | None
    cache_dir: str | PathLike[str] | None
    cache_days: float
    cache_mb: float
    refresh: bool

class TaskKeywords(Keywords, total=False):
    progress: Progress | None
