"""A graph whose faults a test plants and mends, and the server's store for it, with jobs run in this process."""

import asyncio
import json
from gzip import decompress

from rudikpy.server import finding_store, job_store, judging, models, rule_store
from rudikpy.server.database import connect, migrate
from rudikpy.server.work import Job, perform
from rudikpy.tasks.context import Request, single_task
from tests.data import ex, typed, write_graph
from tests.families import families

FAMILIES = 40
SOURCE = "tree"
BAD_DATE, BAD_EVENT, PADDED_NAME, EARLY_DEATH, BACKWARD_LINK = FAULTS = (
    "bad date",
    "bad event",
    "padded name",
    "early death",
    "backward link",
)


def _facts_of(fault, n, *, is_planted):
    day = f"{1900 + n}-02-{30 if is_planted else 12}"
    if fault == BAD_DATE:
        return [(f"son{n}", "honoured", typed(day, "date"))]
    if fault == BAD_EVENT:
        return [(f"daughter{n}", "event", f"_:e{n}"), (f"_:e{n}", "on", typed(day, "date"))]
    if fault == PADDED_NAME:
        return [(f"father{n}", "name", f'"{" " * is_planted}Father number {n}"')]
    if fault == BACKWARD_LINK and is_planted:
        return [(f"son{n}", "child", f"father{n}")]
    return []


def faulty_fact(fault, n):
    """The fact that planting adds, as `lasting` gives it."""
    if fault == EARLY_DEATH:
        return ex(f"mother{n}"), ex("died"), typed(f"{1500 + n}-03-09", "date")
    return lasting(map(ex, _facts_of(fault, n, is_planted=True)[-1]))


def lasting(fact):
    """Each blank node has a value of its own here, so its name can go."""
    return tuple("_:" if term.startswith("_:") else term for term in fact)


class Curated:
    def __init__(self, folder, planted=()):
        self.folder = folder
        self.planted = set(planted)
        self.strangers = 0
        self.database = connect(folder)
        migrate(self.database)

    def triples(self):
        # The first family has a wrong date of its own.
        triples = [triple for triple in families(FAMILIES + 1) if not triple[0].endswith(("er0", "son0"))]
        early = {f"mother{n}": n for fault, n in self.planted if fault == EARLY_DEATH}
        triples = [
            faulty_fact(EARLY_DEATH, early[s]) if p == "died" and s in early else (s, p, o) for s, p, o in triples
        ]
        for fault in FAULTS:
            for n in range(1, FAMILIES + 1):
                triples += _facts_of(fault, n, is_planted=(fault, n) in self.planted)
        return triples + [(f"stranger{n}", "name", f'"Stranger number {n}"') for n in range(self.strangers)]

    def facts(self):
        return {lasting(map(ex, triple)) for triple in self.triples()}

    def run(self, task="audit", predicates=(), **settings):
        """Return the job's summary and its result."""
        request = {"task": task, "source": SOURCE, "predicates": list(predicates), "settings": settings}
        job = job_store.submit(self.database, request, room=1)
        job_store.claim(self.database)
        asyncio.run(self._perform(job, request))
        result = json.loads(decompress(job_store.gzipped_result(self.database, job)))
        return job_store.get(self.database, job)["summary"], result

    async def _perform(self, job, request):
        graph = write_graph(self.folder / "tree.nt", self.triples())
        (self.folder / models.FOLDER).mkdir(exist_ok=True)
        standing = {"cores": 1, "cache_dir": str(self.folder / "cache")}
        async with single_task(Request.of(request["task"], graph, request["settings"], standing)) as task:
            await perform(Job(job, request, self.database, task, self.folder, notifies=False))

    def listed(self, state):
        query = {"sort": "errors", "state": state, "limit": -1, "offset": 0}
        return finding_store.listing(self.database, SOURCE, query)["items"]

    def facts_listed(self, state):
        return {fact for item in self.listed(state) for fact in doubted(item)}

    def judge(self, item, verdict):
        judging.judge(self.database, SOURCE, item["id"], {"verdict": verdict}, None)

    def rules(self):
        return [rule.id for rule in rule_store.rule_set(self.database, SOURCE, rule_store.STATUSES)]

    def has_rules(self):
        return rule_store.standing_count(self.database, SOURCE) > 0

    def review(self, rule, status):
        rule_store.review(self.database, SOURCE, rule, {"status": status})
        finding_store.restand(self.database, SOURCE, rule)


def doubted(item):
    return {lasting(fact) for fact in item.get("facts", [[item.get(end) for end in "spo"]])}


def conflicts(item):
    """Sets of facts. The item is right for as long as the graph has one of them whole."""
    if "evidence" in item:
        return [doubted(item) | set(map(lasting, e["facts"])) for e in item["evidence"] if "reason" not in e]
    if "clashes" in item:
        return [set(map(lasting, clash["facts"])) for clash in item["clashes"]]
    return [doubted(item)] if item["about"] else [{fact} for fact in doubted(item)]
