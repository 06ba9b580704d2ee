"""What each kind of job does: the library call of the command with its name, and what it leaves in the database."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

from rudikpy.findings.results import Findings
from rudikpy.rules.formats.files import export_rules, parse_rule_file
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.server import finding_store, job_store, rule_store
from rudikpy.server.database import Database, transaction
from rudikpy.server.rescoring import rescore
from rudikpy.tasks.applying import learned_rules
from rudikpy.tasks.audit import audit_with, errors, with_reference
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.inspect import describe
from rudikpy.tasks.keys import keys
from rudikpy.tasks.mine import mine
from rudikpy.tasks.predict import predict
from rudikpy.tasks.refine import refine
from rudikpy.tasks.score import score
from rudikpy.tasks.second_graph import SecondGraph
from rudikpy.tasks.stages import AUTO
from rudikpy.tasks.translate import translate
from rudikpy.tasks.verify import verify

if TYPE_CHECKING:
    from rudikpy.linking.reference import Reference

_FIND_RULES = ("audit", "mine", "refine", "translate")
_COUNTED = ("rules", "links", "alignments", "keys", "expressions", "dropped")


@dataclass
class Job:
    id: str
    request: Json
    database: Database
    task: TaskContext
    second: SecondGraph | None = None
    renamed: dict[str, str] = field(default_factory=dict)

    @property
    def source(self) -> str:
        return str(self.request["source"])

    def rules(self) -> RuleSet:
        """The request's own rules, or else the library's. A translation takes the other source's."""
        if self.request.get("rules") == "auto":
            return AUTO
        if "rules" in self.request:
            return parse_rule_file(self.request["rules"])
        library = rule_store.rule_set(self.database, self.request.get("other", self.source))
        wanted = self.request.get("rule_ids")
        return RuleSet([rule for rule in library if wanted is None or rule.id in wanted], library.measures)


async def _mine(job: Job) -> Json:
    return (await mine(job.task, job.request.get("predicates", ()))).as_json()


async def _audit(job: Job) -> Json:
    predicates = job.request.get("predicates", ())

    async def work(reference: "Reference | None") -> Findings:
        mined = await learned_rules(job.task, predicates)
        heads = {target["predicate"] for target in mined.targets} if predicates else None
        review = partial(rule_store.reviewed, job.database, job.source, heads=heads)
        return await audit_with(job.task, mined, predicates, reference, review=review)

    return (await with_reference(job.task, job.second, job.request.get("seeds") or None, work)).as_json()


async def _score(job: Job) -> Json:
    given = job.rules()
    scored = await score(job.task, given)
    job.renamed = {old.id: new.id for old, new in zip(given, scored, strict=True)}
    return scored.as_json()


async def _refine(job: Job) -> Json:
    return (await refine(job.task, job.rules())).as_json()


async def _errors(job: Job) -> Json:
    return (await errors(job.task, job.rules())).as_json()


async def _predict(job: Job) -> Json:
    subject, target, false = (job.request.get(key) for key in ("subject", "object", "false"))
    return (await predict(job.task, job.rules(), subject, target, bool(false))).as_json()


async def _check(job: Job) -> Json:
    return (await verify(job.task, job.rules(), job.request.get("claims", ()), job.request.get("evidence"))).as_json()


async def _export(job: Job) -> Json:
    exported = export_rules(job.rules(), job.request.get("to", "text"))
    return {"text": exported.text, "warnings": exported.warnings, "run": job.task.summary()}


async def _keys(job: Job) -> Json:
    return await keys(job.task, job.request.get("classes", ()), job.request.get("entity"))


async def _link(job: Job) -> Json:
    from rudikpy.tasks.link import link

    assert job.second
    return await link(job.task, job.second, job.request.get("seeds") or None, job.request.get("classes", ()))


async def _align(job: Job) -> Json:
    from rudikpy.tasks.align import align

    assert job.second
    return await align(job.task, job.second, job.request.get("seeds") or None)


async def _translate(job: Job) -> Json:
    return await translate(job.task, job.rules(), job.request["mapping"])


TASKS: Mapping[str, Callable[[Job], Awaitable[Json]]] = {
    "audit": _audit,
    "mine": _mine,
    "score": _score,
    "refine": _refine,
    "errors": _errors,
    "predict": _predict,
    "check": _check,
    "export": _export,
    "keys": _keys,
    "link": _link,
    "align": _align,
    "translate": _translate,
    "inspect": lambda job: describe(job.task),
}


async def perform(job: Job) -> None:
    result = await TASKS[job.request["task"]](job)
    result["run"]["source"] = job.source
    result["run"] |= {"second_source": job.request["other"]} if "second_source" in result["run"] else {}
    result |= {"source": job.source} if "source" in result else {}
    # One transaction, so that a job which is cancelled or killed leaves nothing behind.
    with transaction(job.database):
        if job_store.end(job.database, job.id, "done"):
            changes = {} if "rules" in job.request else _keep(job, result)
            _apply_reviews(job, result)
            counts = {key: len(result[key]) for key in _COUNTED if key in result} | result.get("totals", {})
            about = {key: result["run"][key] for key in ("complete", "missing", "notes", "warnings")}
            about |= {"coverage": result["coverage"]} if "coverage" in result else {}
            job_store.store_result(job.database, job.id, result, about | counts | changes)


def _keep(job: Job, result: Json) -> Mapping[str, int]:
    """Put the rules and findings in the library. A job that brings rules of its own leaves it alone."""
    if "rules" not in result or "claims" in result:
        return {}
    for old, new in job.renamed.items():
        rule_store.rekey(job.database, job.source, old, new)
    origin = {"how": "mined", "job": job.id, "settings": job.request.get("settings", {})}
    rule_store.add(job.database, job.source, RuleSet.from_json(result), origin, new=job.request["task"] in _FIND_RULES)
    if not result.keys() & finding_store.SORTS:
        return {}
    whole = not job.request.keys() & {"subject", "object", "rule_ids"}
    changes = finding_store.record(
        job.database, job.source, job.id, result, whole=whole, everywhere=not job.request.get("predicates")
    )
    return changes if "suspects" in result else {}


def _apply_reviews(job: Job, result: Json) -> None:
    """Drop the dismissed findings, and move the scores of those that are like judged ones."""
    moved = rescore(job.database, job.source) if result.keys() & finding_store.SORTS else {}
    dismissed = finding_store.dismissed(job.database, job.source)
    targets = {target["predicate"]: target for target in result.get("targets", ())}
    for sort in result.keys() & finding_store.SORTS:
        kept = []
        for entry in result[sort]:
            if (key := finding_store.finding_id(sort, entry)) not in dismissed:
                kept.append(entry | {"score": moved.get(key, entry["score"])})
            elif sort in targets.get(entry.get("p"), ()):
                targets[entry["p"]][sort] -= 1
        result["totals"][sort] -= len(result[sort]) - len(kept)
        result[sort] = sorted(kept, key=lambda entry: -entry["score"])
