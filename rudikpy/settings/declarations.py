"""Every setting, declared once. Flags, `RUDIKPY_*` variables, configuration keys and the docs derive from here."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, TypeVar, cast

from rudikpy.errors import UsageError, suggestion
from rudikpy.registry import CHECKS, STRATEGIES, Registry

T = TypeVar("T")


class Declaration(NamedTuple):
    group: str
    type: type
    help: str
    choices: tuple[str, ...] | Registry
    bounds: tuple[float, float]
    metavar: str | None
    secret: bool


def _setting(
    group: str,
    kind: type,
    default: T,
    help: str,
    *,
    choices: tuple[str, ...] | Registry = (),
    bounds: tuple[float, float] = (0, math.inf),
    metavar: str | None = None,
    secret: bool = False,
    private: bool = False,
) -> T:
    declaration = Declaration(group, kind, help, choices, bounds, metavar, secret)
    return field(default=default, repr=not (secret or private), metadata={"declaration": declaration})


class Unset(float):
    """A default that can be told from the same number when it is given."""


PRESETS = ("dbpedia", "wikidata", "yago")

_ONE_UP = (1, math.inf)
_UP_TO_ONE = (0, 1)


# fmt: off
@dataclass(frozen=True, kw_only=True)
class SamplingOptions:
    """How much of a graph is loaded, and how the rest is sampled."""

    seed: int = _setting(
        "mining", int, 0, "Seed of every sample.", bounds=(0, 2**32))
    max_facts: int = _setting(
        "scoring", int, 2_000_000, "Most facts to load as whole predicates. Larger ones are sampled.")


@dataclass(frozen=True, kw_only=True)
class MiningOptions(SamplingOptions):
    """What a strategy is given."""

    kind: str = _setting(
        "mining", str, "both", "Which rules to mine. `both` is the first two.",
        choices=("positive", "negative", "arithmetic", "dependency", "denial", "both"))
    strategy: str = _setting(
        "mining", str, "robust", "How rules are found and chosen.", choices=STRATEGIES)
    max_atoms: int | None = _setting(
        "mining", int, None, "Most atoms in a body, comparisons included. 3, or 2 for exhaustive.",
        bounds=(1, 4))
    examples: int = _setting(
        "mining", int, 1000, "Most facts, and most counter-examples, per predicate.", bounds=(1, 100_000))
    counter_examples: str | None = _setting(
        "mining", str, None, "How counter-examples are made. mixed for the robust strategy, else linked.",
        choices=("mixed", "linked", "lcwa", "random"))
    gaps: bool = _setting(
        "mining", bool, True, "Learn offsets for the robust strategy's comparisons.")
    conditional: bool = _setting(
        "mining", bool, False, "Also mine rules that hold only for some types.")
    clusters: int | None = _setting(
        "mining", int, None, "Choose the conditional types by this many clusters of embeddings.", bounds=(1, 100))
    vectors: str | None = _setting(
        "mining", str, None, "Your own embeddings to cluster, a name and its numbers on each line.", metavar="FILE")
    constants: bool = _setting(
        "mining", bool, False, "Also mine rules with constants.")
    true_examples: str | None = _setting(
        "mining", str, None, "Your own true pairs, a subject and an object on each line.", metavar="FILE")
    false_examples: str | None = _setting(
        "mining", str, None, "Your own false pairs.", metavar="FILE")
    subject_type: str | None = _setting(
        "mining", str, None, "Take only examples whose subject has this type.", metavar="TYPE")
    object_type: str | None = _setting(
        "mining", str, None, "Take only examples whose object has this type.", metavar="TYPE")
    min_facts: int = _setting(
        "mining", int, 50, "Without -p, mine the predicates with this many facts. 100 for exhaustive.",
        bounds=_ONE_UP)
    min_support: int = _setting(
        "mining", int, 5, "Fewest new examples that a robust rule must cover.", bounds=_ONE_UP)
    min_confidence: float = _setting(
        "mining", float, 0.5, "Least precision of a positive rule. For exhaustive, a PCA confidence of 0.1.",
        bounds=_UP_TO_ONE)
    min_head_coverage: float = _setting(
        "mining", float, 0.01, "Least share of a predicate's facts that an exhaustive rule covers.", bounds=_UP_TO_ONE)
    max_rules: int = _setting(
        "mining", int, 200_000, "Most exhaustive rules with a constant, shared equally by the predicates.",
        bounds=_ONE_UP)
    schema: str | None = _setting(
        "mining", str, None, "Domains, ranges and subclasses for the schema strategy.", metavar="FILE")
    related: int = _setting(
        "mining", int, 10, "How many related predicates the schema strategy builds paths from.", bounds=(1, 40))
    min_lift: float = _setting(
        "mining", float, 10.0, "How many times more often a negative robust rule must hold on "
        "counter-examples than on facts.", bounds=_ONE_UP)
    alpha: float | None = _setting(
        "mining", float, None, "The weight on coverage. For paper, 0.3 for positive and 0.4 for negative rules; "
        "for schema, 0.5.", bounds=_UP_TO_ONE)
    max_degree: int = _setting(
        "mining", int, 200, "An entity with more incoming facts than this is a hub.", bounds=_ONE_UP)


@dataclass(frozen=True, kw_only=True)
class WorkerOptions:
    """Where the work is done."""

    cores: int | None = _setting(
        "workers", int, None, "Cores to work on. All of them, unless the work is small.",
        bounds=(1, 256))
    scheduler: str | None = _setting(
        "workers", str, None, "Mine, score and check on this Dask scheduler's workers.", metavar="ADDRESS")


@dataclass(frozen=True, kw_only=True)
class ScoringOptions(SamplingOptions):
    """How rules are measured over the whole graph."""

    kappa: float = _setting(
        "scoring", float, 25.0, "How much a violation counts against a negative rule: 1 / the graph's error rate.")
    max_pairs: int = _setting(
        "scoring", int, 30_000_000, "Most matches to build for one rule. Past it, measures are estimated.",
        bounds=(100, math.inf))


@dataclass(frozen=True, kw_only=True)
class RefiningOptions(ScoringOptions):
    """What an interval must gain, and may cost."""

    confidence_margin: float = _setting(
        "refining", float, 0.2, "Share by which an interval must raise a rule's PCA confidence.")
    coverage_margin: float = _setting(
        "refining", float, 0.1, "Share of its head coverage that a rule may lose for it.", bounds=_UP_TO_ONE)


@dataclass(frozen=True, kw_only=True)
class FindingOptions(ScoringOptions):
    """What a check is given, and how predictions and verdicts are made."""

    min_score: float = _setting(
        "findings", float, Unset(0.25),
        "Least score of a finding that rests on no law. For `link` it is 0.5, unless given.", bounds=_UP_TO_ONE)
    weights: str | None = _setting(
        "findings", str, None, "Rank findings with these weights, and not with the shipped ones.", metavar="FILE")
    aggregation: str = _setting(
        "findings", str, "max", "How the rules that predict one fact combine.", choices=("max", "noisy-or"))
    reasoner: str = _setting(
        "findings", str, "calibrated", "What decides a claim's verdict.", choices=("calibrated", "stable-model"))
    model: str | None = _setting(
        "findings", str, None, "Use this saved model, and learn none.", metavar="FILE")
    save_model: str | None = _setting(
        "findings", str, None, "Save the model that is learned, with its rules.", metavar="FILE")
    encoder: str | None = _setting(
        "findings", str, None, "Take names as evidence, with the encoder in this folder or installed package.",
        metavar="FOLDER")
    complete_labels: str | None = _setting(
        "findings", str, None, "Rows of a subject, a predicate, and `complete` or `incomplete`.", metavar="FILE")
    baseline: str | None = _setting(
        "findings", str, None, "List only what this earlier audit's JSON does not have.", metavar="FILE")
    ignore: str | None = _setting(
        "findings", str, None, "Leave out the findings that this TOML file gives a reason for.", metavar="FILE")
    limit: int = _setting(
        "findings", int, 10_000, "Most findings to list of each kind.", bounds=_ONE_UP)
    check: tuple[str, ...] = _setting(
        "findings", tuple, (), "Run only these checks in an audit.", choices=CHECKS)
    skip_check: tuple[str, ...] = _setting(
        "findings", tuple, (), "Leave these checks out of an audit.", choices=CHECKS)


@dataclass(frozen=True, kw_only=True)
class LinkingOptions:
    """How two graphs are linked, and what a key is."""

    compare_iris: bool = _setting(
        "linking", bool, False, "Take equal IRIs in two graphs as one entity, and their last parts as names.")
    exceptions: float = _setting(
        "linking", float, 0.01, "Share of a class's entities that a key may fail to tell apart.", bounds=_UP_TO_ONE)


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """Which part of a source is read, how its names are understood, and for how long."""

    graph: str | None = _setting(
        "source", str, None, "Read only this named graph.", metavar="IRI")
    allow: tuple[str, ...] = _setting(
        "source", tuple, (), "Use only these predicates or namespaces in rule bodies.", metavar="NAME")
    exclude: tuple[str, ...] = _setting(
        "source", tuple, (), "Keep these predicates or namespaces out of rule bodies.", metavar="NAME")
    type_predicate: str = _setting(
        "source", str, "rdf:type", "The predicate that gives an entity's type.", metavar="IRI")
    language: str = _setting(
        "source", str, "en", "Preferred language of labels.", metavar="TAG")
    prefix: tuple[str, ...] = _setting(
        "source", tuple, (), "Declare a prefix.", metavar="NAME=IRI")
    preset: str | None = _setting(
        "source", str, None, "Read the source as a copy of this graph.", choices=PRESETS)
    predicate_namespace: str | None = _setting(
        "source", str, None, "Where a predicate's local name is looked for first.", metavar="IRI")
    label_link: str | None = _setting(
        "source", str, None, "A predicate that leads from the node with the label to the term.", metavar="IRI")
    blank_namespace: tuple[str, ...] = _setting(
        "source", tuple, (), "IRIs that start like this stand for unknown values.", metavar="IRI")
    lenient: bool = _setting(
        "source", bool, False, "Skip and count the lines of a file that cannot be read.")
    encoding: str | None = _setting(
        "source", str, None, "The encoding of files that are not Unicode, such as cp1252.", metavar="NAME")
    syntax: str | None = _setting(
        "source", str, None, "The format of standard input, or of a file whose extension does not tell, such as ttl.",
        metavar="EXTENSION")
    columns: str | None = _setting(
        "source", str, None, "A table's subject, predicate and object, by number or heading, such as 2,3,4. "
        "Or wide, or wide:KEY, for one row per entity.", metavar="S,P,O")
    sheet: str | None = _setting(
        "source", str, None, "Read only this sheet of a workbook.", metavar="NAME")
    dates: str | None = _setting(
        "source", str, None, "How to read 01/02/2024 in a table, where its column does not decide.",
        choices=("day-first", "month-first"))
    decimals: str | None = _setting(
        "source", str, None, "The decimal sign in a table's 1,234, where its column does not decide.",
        choices=("point", "comma"))
    max_unpacked_mb: float = _setting(
        "source", float, 50_000.0, "Most that an archive or a compressed file may unpack to.",
        bounds=(0.001, math.inf), metavar="MB")
    max_memory: float = _setting(
        "source", float, 2000.0, "Memory to stay near. A file that needs more is sampled.",
        bounds=(0.001, math.inf), metavar="MB")
    max_time: float | None = _setting(
        "source", float, None, "Stop after this long with the results so far.", metavar="SECONDS")
    max_requests: int | None = _setting(
        "source", int, None, "Stop after this many queries to an endpoint with the results so far.")

    @property
    def prefixes(self) -> dict[str, str]:
        declared = {}
        for entry in self.prefix:
            name, _, namespace = entry.partition("=")
            if not name or not namespace:
                raise UsageError(f"write a prefix as NAME=IRI, not {entry!r}")
            declared[name.strip().rstrip(":")] = namespace.strip().strip("<>")
        return declared


@dataclass(frozen=True, kw_only=True)
class EndpointOptions:
    """How an endpoint is asked."""

    url: str | None = _setting(
        "endpoint", str, None, "Another address for the preset that is the source.", metavar="URL")
    engine: str | None = _setting(
        "endpoint", str, None, "The endpoint's engine, if it is not recognised rightly.", metavar="NAME")
    batch_size: int | None = _setting(
        "endpoint", int, None, "Most entities in one query. Adapts to the server unless given.",
        bounds=_ONE_UP)
    concurrency: int | None = _setting(
        "endpoint", int, None, "Most requests at once. 4 on loopback, else 2.", bounds=(1, 64))
    rate: float | None = _setting(
        "endpoint", float, None, "Most requests a second. No limit on loopback, else 4.", bounds=(0.01, math.inf))
    contact: str | None = _setting(
        "endpoint", str, None, "An email address or URL for the User-Agent header.", metavar="ADDRESS")
    max_reply_mb: float = _setting(
        "endpoint", float, 64.0, "Largest reply that is read.", bounds=(0.001, math.inf), metavar="MB")
    double_check: bool = _setting(
        "endpoint", bool, False, "Check every answer against a COUNT, not only the doubtful ones.")
    direct_post: bool = _setting(
        "endpoint", bool, False, "Send queries as application/sparql-query, not as a form.")
    get: bool = _setting(
        "endpoint", bool, False, "Send queries by GET. This is also tried if the endpoint refuses a POST.")
    parameter: tuple[str, ...] = _setting(
        "endpoint", tuple, (), "Send this parameter with every query.", metavar="NAME=VALUE", private=True)
    header: tuple[str, ...] = _setting(
        "endpoint", tuple, (), "Send these HTTP headers with every query, each as Name: value.", secret=True)
    ca_file: str | None = _setting(
        "endpoint", str, None, "Trust the certificate authorities in this PEM file.", metavar="FILE")
    timeout: float = _setting(
        "endpoint", float, 120.0, "Longest wait for one reply.", bounds=(0.01, math.inf), metavar="SECONDS")
    user: str | None = _setting(
        "endpoint", str, None, "User name for Basic or Digest authentication.", metavar="NAME")
    password: str | None = _setting(
        "endpoint", str, None, "The user's password.", secret=True)
    token: str | None = _setting(
        "endpoint", str, None, "A token for Bearer authentication.", secret=True)


@dataclass(frozen=True, kw_only=True)
class CacheOptions:
    """Where answers are kept, and for how long."""

    cache_dir: str | None = _setting(
        "cache", str, None, "Where answers are kept. ~/.cache/rudikpy unless given.", metavar="DIR")
    cache_days: float = _setting(
        "cache", float, 0.0, "Reuse the answers of an endpoint too large to check for changes, for this long.",
        metavar="DAYS")
    cache_mb: float = _setting(
        "cache", float, 10_000.0, "After a run, the cache is cut down to this size.", metavar="MB")
    refresh: bool = _setting(
        "cache", bool, False, "Forget what is cached for this source.")
# fmt: on


@dataclass(frozen=True, kw_only=True)
class Settings(
    CacheOptions,
    EndpointOptions,
    ReadingOptions,
    LinkingOptions,
    FindingOptions,
    RefiningOptions,
    WorkerOptions,
    MiningOptions,
):
    """All the settings of one task. An algorithm is typed with just the options that it may read."""

    def updated(self, given: Mapping[str, object], origin: str = "") -> "Settings":
        """Return a copy with `given` checked and applied. `origin` says in errors where they came from."""
        where = f"{origin}: " if origin else ""
        changes: dict[str, Any] = {}
        for key, value in given.items():
            name = setting_name(key)
            if name not in DECLARATIONS:
                raise UsageError(f"{where}there is no setting {key!r}.{suggestion(name, DECLARATIONS)}")
            try:
                if value is not None:
                    changes[name] = _checked(DECLARATIONS[name], value)
            except ValueError as error:
                shown = "" if DECLARATIONS[name].secret else f", not {value!r}"
                raise UsageError(f"{where}{key} must be {error}{shown}") from None
        return replace(self, **changes)


DECLARATIONS: Mapping[str, Declaration] = {
    entry.name: cast(Declaration, entry.metadata["declaration"]) for entry in fields(Settings)
}
_TRUTH = {"1": True, "true": True, "yes": True, "on": True, "0": False, "false": False, "no": False, "off": False}


def setting_name(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _chosen(declaration: Declaration, text: str) -> str:
    if not declaration.choices:
        return text
    if (text := text.strip().lower()) not in declaration.choices:
        raise ValueError(f"one of {', '.join(declaration.choices)}")
    return text


def _checked(declaration: Declaration, value: object) -> object:
    """Convert a value from any origin. The `ValueError` says what was wanted."""
    if declaration.type is tuple:
        # A header has spaces of its own.
        split = str.splitlines if declaration.secret else str.split
        items = split(value) if isinstance(value, str) else value
        if not isinstance(items, list | tuple) or not all(isinstance(item, str) for item in items):
            raise ValueError("a list of names")
        return tuple(_chosen(declaration, item) for item in items)
    if declaration.type is bool:
        if str(value).lower() not in _TRUTH:
            raise ValueError("true or false")
        return _TRUTH[str(value).lower()]
    if declaration.type is str:
        text = value.__fspath__() if hasattr(value, "__fspath__") else value
        if not isinstance(text, str) and not declaration.choices:
            raise ValueError("text")
        return _chosen(declaration, str(text))
    low, high = declaration.bounds
    wanted = "a whole number" if declaration.type is int else "a number"
    wanted += f" from {low:g}" + (f" to {high:.10g}" if math.isfinite(high) else " up")
    try:
        number = declaration.type(str(value))
    except ValueError:
        raise ValueError(wanted) from None
    if not low <= number <= high or number == math.inf:
        raise ValueError(wanted)
    return number
