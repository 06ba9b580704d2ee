"""What each kind of job does: the library call of the command with its name, and what it leaves in the database."""

from collections.abc import Awaitable, Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from rudikpy.errors import UsageError
from rudikpy.evidence.flaws import Flaw
from rudikpy.findings.results import Findings
from rudikpy.graph.resolving import unknown_predicates
from rudikpy.rules.formats.files import export_rules, parse_rule_file
from rudikpy.rules.model import Kind
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.server import finding_store, history, job_store, models, notices, recording, rule_store
from rudikpy.server.database import Database, transaction
from rudikpy.server.reconciling import Report
from rudikpy.server.records import SORTS
from rudikpy.tasks.audit import audit, errors
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.inspect import describe
from rudikpy.tasks.keys import keys
from rudikpy.tasks.mine import mine
from rudikpy.tasks.predict import predict
from rudikpy.tasks.refine import refine
from rudikpy.tasks.scope import Scope
from rudikpy.tasks.score import score
from rudikpy.tasks.second_graph import SecondGraph
from rudikpy.tasks.stages import AUTO
from rudikpy.tasks.translate import translate
from rudikpy.tasks.verify import verify

_FIND_RULES = ("audit", "mine", "refine", "translate")
_COUNTED = ("rules", "links", "alignments", "keys", "expressions", "dropped")


@dataclass
class Job:
    id: str
    request: Json
    database: Database
    task: TaskContext
    data_dir: Path
    notifies: bool
    """Whether there is a webhook."""
    second: SecondGraph | None = None
    renamed: dict[str, str] = field(default_factory=dict)

    @property
    def source(self) -> str:
        return str(self.request["source"])

    @property
    def is_whole_audit(self) -> bool:
        narrowing = ("predicates", "classes", "entities", "select")
        return self.request["task"] == "audit" and not any(map(self.request.get, narrowing))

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
    request = job.request
    predicates = request.get("predicates", ())

    def review(mined: RuleSet) -> RuleSet:
        heads = {target["predicate"] for target in mined.targets} if predicates else None
        return rule_store.review_of(job.database, job.source, heads)(mined)

    scope = Scope(request.get("classes", ()), request.get("entities", ()), request.get("select"))
    task = job.task
    if job.is_whole_audit and not task.settings.model:
        task = replace(task, settings=replace(task.settings, save_model=str(models.draft_of(job.data_dir, job.id))))
    return (await audit(task, predicates, job.second, request.get("seeds") or None, scope, review=review)).as_json()


async def _score(job: Job) -> Json:
    given = job.rules()
    if job.request.get("by_hand"):
        await _refuse_unknown_predicates(job, given)
    scored = await score(job.task, given)
    job.renamed = {old.id: new.id for old, new in zip(given, scored, strict=True)}
    return scored.as_json()


async def _refuse_unknown_predicates(job: Job, rules: RuleSet) -> None:
    """A mistyped rule would sit in the library as accepted, and never fire."""
    if problems := await unknown_predicates(job.task.graph, rules):
        with transaction(job.database):
            rule_store.forget_added(job.database, job.source, job.id)
        raise UsageError(" ".join(problems))


async def _refine(job: Job) -> Json:
    return (await refine(job.task, job.rules())).as_json()


async def _errors(job: Job) -> Json:
    return (await errors(job.task, _with_some(job.rules(), "negative"))).as_json()


async def _predict(job: Job) -> Json:
    subject, target, false = (job.request.get(key) for key in ("subject", "object", "false"))
    rules = _with_some(job.rules(), "negative" if false else "positive")
    return (await predict(job.task, rules, subject, target, bool(false))).as_json()


def _with_some(rules: RuleSet, kind: Kind) -> RuleSet:
    """A job that had nothing to apply would look like one that found nothing."""
    if rules is not AUTO and not any(rule.kind == kind or rule.gives_value for rule in rules):
        raise UsageError(f"there is no {kind} rule to apply, so nothing was checked; run an audit, or add a rule")
    return rules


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
    report = Report(job.id, job.request, Findings.from_json(result)) if result.keys() & SORTS else None
    # A job that brings rules of its own leaves the library alone.
    is_kept = "rules" in result and "claims" not in result and "rules" not in job.request
    persists = await _looked_up(job, report) if report and is_kept else {}
    # One transaction, so that a job which is cancelled or killed leaves nothing behind.
    with transaction(job.database):
        if job_store.end(job.database, job.id, "done"):
            if is_kept:
                _keep_rules(job, result)
            changes: Mapping[str, int] = {}
            if report:
                if is_kept:
                    parts, changes = recording.record(job.database, report, persists, result)
                else:
                    parts = recording.recognise(job.database, report)
                recording.apply_verdicts(job.database, job.source, parts, result)
            job_store.store_result(job.database, job.id, result, _summary(result, changes))
            if job.request["task"] == "audit":
                history.add(job.database, job.source, changes, is_whole=job.is_whole_audit)
            if job.notifies and changes:
                notices.add_findings(job.database, job.id, job.source, changes)
            if (draft := models.draft_of(job.data_dir, job.id)).exists():
                draft.replace(models.path_of(job.data_dir, job.source))


async def _looked_up(job: Job, report: Report) -> dict[Flaw, bool]:
    # A question about one entity should cost no more for all that is stored.
    is_question = bool(job.request.keys() & {"subject", "object"})
    records = [] if is_question else finding_store.records(job.database, job.source)
    job.task.run.progress("Looking up earlier findings", 0, 1)
    return await recording.looked_up(job.task, records, report.findings)


def _keep_rules(job: Job, result: Json) -> None:
    for old, new in job.renamed.items():
        rule_store.rekey(job.database, job.source, old, new)
        if old != new:
            finding_store.restand(job.database, job.source, new)
    origin = {"how": "mined", "job": job.id, "settings": job.request.get("settings", {})}
    rule_store.add(job.database, job.source, RuleSet.from_json(result), origin, new=job.request["task"] in _FIND_RULES)


def _summary(result: Json, changes: Mapping[str, int]) -> Json:
    summary = {key: result["run"][key] for key in ("complete", "missing", "notes", "warnings")}
    summary |= {"withheld": result["run"]["withheld"]} if "withheld" in result["run"] else {}
    summary |= {"coverage": result["coverage"]} if "coverage" in result else {}
    summary |= {key: len(result[key]) for key in _COUNTED if key in result} | result.get("totals", {})
    return summary | (dict(changes) if "suspects" in result else {})
