"""The JSON Schemas of the API. The same ones check requests and make the OpenAPI document."""

import math
from collections.abc import Iterable

from rudikpy.registry import RULE_FORMATS, Registry
from rudikpy.rules.model import ALL_KINDS
from rudikpy.rules.ruleset import Json
from rudikpy.server import job_store, rule_store
from rudikpy.server.records import SORTS
from rudikpy.settings.declarations import DECLARATIONS, Settings

# What a request may say besides its task, source and settings.
TAKES = {
    "audit": {"predicates", "other", "seeds", "classes", "entities", "select"},
    "mine": {"predicates"},
    "score": {"rules", "rule_ids"},
    "refine": {"rules", "rule_ids"},
    "errors": {"rules", "rule_ids"},
    "predict": {"rules", "rule_ids", "subject", "object", "false"},
    "check": {"rules", "rule_ids", "claims", "evidence"},
    "export": {"rules", "rule_ids", "to"},
    "keys": {"classes", "entity"},
    "link": {"other", "seeds", "classes"},
    "align": {"other", "seeds"},
    "translate": {"rules", "rule_ids", "other", "mapping"},
    "inspect": set[str](),
}
NEEDS = {"link": "other", "align": "other", "translate": "mapping"}
# A client chooses how to mine, but never what is read, from where, or how fast.
_CLIENT_GROUPS = ("mining", "scoring", "refining", "findings", "linking")
_CLIENT_SETTINGS = ("allow", "exclude", "language", "max_time", "max_requests", "refresh")

TEXT: Json = {"type": "string"}
NAME: Json = {"type": "string", "maxLength": 2000}
COUNT: Json = {"type": "integer", "minimum": 0}
NUMBER: Json = {"type": "number"}
FLAG: Json = {"type": "boolean"}
ANY: Json = {"type": "object"}


def one_of(*values: object, **more: object) -> Json:
    return {"enum": list(values), **more}


def optional(schema: Json) -> Json:
    return {"anyOf": [schema, {"type": "null"}]}


def array(items: Json, **more: object) -> Json:
    """Its length is checked before its items."""
    return {"type": "array", **more, "items": items}


def record(**properties: Json) -> Json:
    """An object in a reply: these keys are always there, and later releases may add more."""
    return {"type": "object", "properties": properties, "required": list(properties)}


def form(required: tuple[str, ...] = (), /, **properties: Json) -> Json:
    """An object in a request, where an unknown key is a mistake."""
    return {"type": "object", "properties": properties, "required": list(required), "additionalProperties": False}


def page_schema(item: Json, **more: Json) -> Json:
    return record(items=array(item), total=COUNT, offset=COUNT, limit=COUNT, **more)


def _choice(names: Iterable[str]) -> Json:
    described = {"x-descriptions": names.descriptions()} if isinstance(names, Registry) else {}
    return one_of(*names, type="string", **described)


def _setting(name: str) -> Json:
    declared = DECLARATIONS[name]
    schema: Json = {bool: FLAG, tuple: array(NAME, maxItems=1000), str: NAME}.get(declared.type, {})
    if declared.choices:
        choice = _choice(declared.choices)
        schema = array(choice, maxItems=1000) if declared.type is tuple else choice
    elif not schema:
        low, high = declared.bounds
        schema = {
            "type": "integer" if declared.type is int else "number",
            "minimum": low,
            "maximum": high if math.isfinite(high) else 10**12,
        }
    default = getattr(Settings, name)
    return schema | {"description": declared.help} | ({} if default in (None, ()) else {"default": default})


PAGING: Json = {
    "offset": COUNT | {"maximum": 10**9, "default": 0},
    "limit": {"type": "integer", "minimum": 1, "maximum": 200, "default": 25},
}
SEARCH: Json = {"type": "string", "maxLength": 200}
NAMES: Json = {"type": "object", "additionalProperties": TEXT}
EXPORT = _choice(RULE_FORMATS)
UNSAFE_FIXES = one_of("yes", "true", description="Let an update hold guessed fixes and deletions too.")
VERDICT = one_of("right", "wrong", None)
JUDGEMENT = form(
    ("verdict",),
    verdict=VERDICT,
    fact=array(TEXT, minItems=3, maxItems=3, description="The suspect as it was shown. It must still be the one."),
    seen=optional(NAME) | {"description": "The `at` of the review that was shown. It must still be the last."},
    note=NAME,
    part=array(
        form(("fact",), fact=array(TEXT, minItems=3, maxItems=3), value=optional(TEXT | {"minLength": 1})),
        maxItems=1000,
        description="The facts that are judged. If they are confirmed, each gets its `value`, or else is deleted.",
    ),
)
RATING = optional({"type": "integer", "minimum": 1, "maximum": 5})

SETTINGS = form(
    **{
        name: _setting(name)
        for name, declared in DECLARATIONS.items()
        if (declared.group in _CLIENT_GROUPS and declared.metavar not in ("FILE", "FOLDER")) or name in _CLIENT_SETTINGS
    }
)
_PAIRS = array(array(NAME, minItems=2, maxItems=2), maxItems=50_000)
JOB_REQUEST = form(
    ("task", "source"),
    task=one_of(*TAKES),
    source=NAME | {"description": "The name of a source in the server's configuration."},
    settings=SETTINGS,
    predicates=array(NAME, maxItems=1000),
    rules=TEXT | {"description": "A rule file's text, or `auto`. Without it, the library's rules are used."},
    rule_ids=array(NAME, description="Use only these rules of the library."),
    claims=array(array(NAME, minItems=3, maxItems=3), maxItems=10_000),
    evidence=array(array(NAME, prefixItems=[NAME, NAME, NAME, NUMBER], minItems=4, maxItems=4), maxItems=10_000),
    subject=NAME,
    object=NAME,
    false=FLAG,
    to=EXPORT,
    other=NAME
    | {"description": "A second source: to audit against, to link, to align, or whose library to translate."},
    seeds=_PAIRS | {"description": "Known links, from the source to the other."},
    mapping={"anyOf": [_PAIRS, ANY], "description": "Pairs of names, or the result of an `align` job."},
    classes=array(NAME, maxItems=1000),
    entity=NAME,
    entities=array(NAME, maxItems=10_000, description="Audit only these, and those of `classes` and `select`."),
    select=TEXT | {"maxLength": 20_000, "description": "A SELECT query with entities in its first column."},
)
JOB = record(
    id=TEXT,
    task=one_of(*TAKES),
    source=TEXT,
    state=one_of(*job_store.STATES),
    predicates=array(TEXT),
    settings=ANY,
    scheduled=FLAG,
    created=TEXT,
    started=optional(TEXT),
    finished=optional(TEXT),
    progress=optional(record(doing=TEXT, done=COUNT, total=COUNT)),
    error=optional(TEXT),
    summary=optional(record(complete=FLAG, missing=array(TEXT), notes=array(TEXT))),
)
_RULE: Json = {
    "id": TEXT,
    "kind": one_of(*ALL_KINDS),
    "distinct": FLAG,
    "head": ANY,
    "body": array(ANY),
    "text": TEXT,
    "measures": ANY,
    "sentence": TEXT,
}
RULE = record(
    **_RULE,
    status=one_of(*rule_store.STATUSES),
    rating=RATING,
    origin=record(how=one_of("mined", "hand", "imported"), job=TEXT, settings=ANY),
    reviewed=record(right=COUNT, wrong=COUNT, confidence=optional(NUMBER)),
    findings=COUNT,
    names=NAMES,
)
_FACTS = array(array(TEXT))
_REVIEWED: Json = {"id": TEXT, "score": NUMBER, "verdict": VERDICT, "new": FLAG, "fixed": FLAG}
FINDING = record(
    **_REVIEWED,
    sort=one_of("suspects", "predictions"),
    s=TEXT,
    p=TEXT,
    o=TEXT,
    evidence=array(record(rule=TEXT, facts=_FACTS)),
)
ANOMALY = record(
    **_REVIEWED,
    sort=one_of("anomalies"),
    check=TEXT,
    message=TEXT,
    about=optional(TEXT),
    count=COUNT,
    **dict.fromkeys(("facts", "absent", "context", "fix"), _FACTS),
)
ANY_FINDING: Json = {"anyOf": [FINDING, ANOMALY]}
FINDINGS = page_schema(ANY_FINDING, rules=array(record(**_RULE)), names=NAMES)
_TALLIES: Json = dict.fromkeys(("rules", *SORTS), COUNT)
SOURCE = record(
    name=TEXT,
    kind=one_of("file", "endpoint"),
    upload=optional(TEXT),
    audit_every_hours=optional(NUMBER),
    audit_at=optional(TEXT),
    **_TALLIES,
)
PREDICATE = record(predicate=TEXT, name=TEXT, **_TALLIES)
PROBLEM = record(type=TEXT, title=TEXT, status=COUNT, detail=TEXT)

NAMED = {
    "Settings": SETTINGS,
    "JobRequest": JOB_REQUEST,
    "Job": JOB,
    "Rule": RULE,
    "Finding": FINDING,
    "Anomaly": ANOMALY,
    "Source": SOURCE,
    "Problem": PROBLEM,
}
