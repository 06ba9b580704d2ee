"""The settings that each task heeds, as typed keywords. Editors complete them, and any other gets a warning."""

import os
from collections.abc import Sequence
from typing import Literal, TypeAlias, TypedDict

_Path: TypeAlias = str | os.PathLike[str]
_Names: TypeAlias = str | Sequence[str]


class SourceKeywords(TypedDict, total=False):
    graph: str | None
    type_predicate: str
    language: str
    prefix: _Names
    preset: Literal["dbpedia", "wikidata", "yago"] | None
    predicate_namespace: str | None
    label_link: str | None
    blank_namespace: _Names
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
    parameter: _Names
    header: _Names
    ca_file: _Path | None
    timeout: float
    user: str | None
    password: str | None
    token: str | None
    cache_dir: _Path | None
    cache_days: float
    cache_mb: float
    refresh: bool


class InspectKeywords(SourceKeywords, total=False):
    allow: _Names
    exclude: _Names


class SamplingKeywords(SourceKeywords, total=False):
    seed: int
    max_facts: int


class MineKeywords(InspectKeywords, SamplingKeywords, total=False):
    kind: Literal["positive", "negative", "arithmetic", "both"]
    strategy: str
    max_atoms: int | None
    examples: int
    counter_examples: Literal["mixed", "linked", "lcwa", "random"] | None
    gaps: bool
    conditional: bool
    clusters: int | None
    vectors: _Path | None
    constants: bool
    true_examples: _Path | None
    false_examples: _Path | None
    subject_type: str | None
    object_type: str | None
    min_facts: int
    min_support: int
    min_confidence: float
    min_head_coverage: float
    max_rules: int
    schema: _Path | None
    related: int
    min_lift: float
    alpha: float | None
    max_degree: int
    cores: int | None
    scheduler: str | None


class ScoreKeywords(SamplingKeywords, total=False):
    kappa: float
    max_pairs: int


class RefineKeywords(ScoreKeywords, InspectKeywords, total=False):
    confidence_margin: float
    coverage_margin: float


class ModelKeywords(InspectKeywords, SamplingKeywords, total=False):
    model: _Path | None
    save_model: _Path | None
    encoder: _Path | None


class ErrorsKeywords(ModelKeywords, total=False):
    min_score: float
    limit: int


class CompletenessKeywords(InspectKeywords, SamplingKeywords, total=False):
    complete_labels: _Path | None
    min_facts: int


class PredictKeywords(ScoreKeywords, ErrorsKeywords, total=False):
    complete_labels: _Path | None
    aggregation: Literal["max", "noisy-or"]


class CheckKeywords(ModelKeywords, total=False):
    max_degree: int
    kappa: float
    reasoner: Literal["calibrated", "stable-model"]


class KeysKeywords(SourceKeywords, total=False):
    max_facts: int
    exceptions: float


class AlignKeywords(SourceKeywords, total=False):
    max_facts: int
    compare_iris: bool


class LinkKeywords(AlignKeywords, total=False):
    min_score: float


class AuditKeywords(MineKeywords, PredictKeywords, AlignKeywords, total=False):
    baseline: _Path | None
    check: _Names
    skip_check: _Names


class EvaluateKeywords(MineKeywords, CheckKeywords, total=False):
    aggregation: Literal["max", "noisy-or"]


class WordKeywords(TypedDict, total=False):
    language: str
    encoding: str | None


class PhraseKeywords(WordKeywords, total=False):
    lenient: bool
    columns: str | None
    sheet: str | None


class MatchKeywords(SourceKeywords, total=False):
    max_facts: int
    encoder: _Path | None
    cores: int | None


class TeachKeywords(TypedDict, total=False):
    encoding: str | None
    lenient: bool
    seed: int
    encoder: _Path | None
    cores: int | None
    max_time: float | None


class TrainKeywords(InspectKeywords, SamplingKeywords, total=False):
    encoder: _Path | None
    cores: int | None


class AllKeywords(AuditKeywords, RefineKeywords, EvaluateKeywords, KeysKeywords, total=False):
    pass
