"""`open`, and the graph that it returns."""

import asyncio
import weakref
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from typing import Any, Concatenate, ParamSpec, Self, TypeAlias, TypeVar, Unpack

from rudikpy.context import Progress
from rudikpy.errors import UsageError
from rudikpy.findings.lists import Alignments, EntityLinks, FoundKeys, ListVerdicts, Translation
from rudikpy.findings.results import Findings
from rudikpy.parallel.coroutines import LoopThread, blocking
from rudikpy.readers.claim_files import Rows
from rudikpy.readers.mapping_files import MappingLike
from rudikpy.rules.ruleset import RuleSet
from rudikpy.settings.keywords import Keywords, TaskKeywords
from rudikpy.sources.source import SourceLike, pin_source, resolve_source
from rudikpy.tasks.context import OpenSource, Request, TaskContext
from rudikpy.tasks.evaluate.evaluated import Evaluated
from rudikpy.tasks.evaluate.metrics import Evaluation
from rudikpy.tasks.inspect import Description, describe
from rudikpy.tasks.mine import mine, plan_of
from rudikpy.tasks.plan import Plan
from rudikpy.tasks.refine import refine
from rudikpy.tasks.scope import scope_of
from rudikpy.tasks.score import score
from rudikpy.tasks.second_graph import SecondGraph
from rudikpy.tasks.stages import RulesLike, as_names, as_paths, rule_set, task_name
from rudikpy.textio.opening import PathLike

P = ParamSpec("P")
T = TypeVar("T")
Work: TypeAlias = Callable[[TaskContext], Awaitable[T]]


class Tasks(ABC):
    """Each method is a thin caller of the task of its name."""

    def __init__(self, source: SourceLike, progress: Progress | None, standing: Mapping[str, object]) -> None:
        self._source = source
        self._progress = progress
        self._standing = dict(standing)
        """The settings of every task."""

    @abstractmethod
    async def _perform(self, request: Request, progress: Progress | None, work: Work[T]) -> T: ...

    async def _run(
        self,
        name: str,
        given: Mapping[str, Any],
        task: Callable[Concatenate[TaskContext, P], Awaitable[T]],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> T:
        settings = dict(given)
        progress = settings.pop("progress", None) or self._progress
        request = Request.of(name, self._source, settings, self._standing)
        request.warn()
        return await self._perform(request, progress, lambda context: task(context, *args, **kwargs))

    async def inspect_async(self, **settings: Unpack[TaskKeywords]) -> Description:
        """Describe the source: its engine, limits, predicates and types.

        >>> rudikpy.open("demo").inspect()["engine"]
        'embedded'
        """
        return await self._run("inspect", settings, describe)

    async def plan_async(
        self,
        predicates: str | Sequence[str] = (),
        *,
        rules: RulesLike | None = None,
        audit: bool = False,
        classes: str | Sequence[str] = (),
        entities: PathLike | Iterable[PathLike] = (),
        select: str | None = None,
        **settings: Unpack[TaskKeywords],
    ) -> Plan:
        """Estimate the requests and the time to mine the predicates, to `audit` them, or to apply `rules`.

        >>> rudikpy.open("demo").plan("child")["requests"]
        0
        """
        scope = scope_of(classes, entities, select)
        if rules is None and (audit or scope):
            from rudikpy.tasks import judging

            return await self._run("plan", settings, judging.plan_of_audit, as_names(predicates), scope)
        given = None if rules is None else rule_set(rules)
        return await self._run("plan", settings, plan_of, as_names(predicates), given)

    async def mine_async(self, predicates: str | Sequence[str] = (), **settings: Unpack[TaskKeywords]) -> RuleSet:
        """Mine rules for the predicates, or for every predicate with enough facts.

        >>> rudikpy.open("demo").mine("child", kind="positive")[0]
        <Rule ex:parent(?b, ?a) => ex:child(?a, ?b)>
        """
        return await self._run("mine", settings, mine, as_names(predicates))

    async def audit_async(
        self,
        predicates: str | Sequence[str] = (),
        *,
        against: "GraphLike | None" = None,
        seeds: MappingLike | None = None,
        classes: str | Sequence[str] = (),
        entities: PathLike | Iterable[PathLike] = (),
        select: str | None = None,
        so_far: Callable[[Findings], None] | None = None,
        **settings: Unpack[TaskKeywords],
    ) -> Findings:
        """Mine rules, measure them, run the checks, and find both wrong and missing facts.

        The graph that it is run `against` is linked to this one, with the help of any `seeds`, and counts as evidence.
        `classes`, `entities` and a `select` query narrow it to a slice. A `Path` among the entities is a file of them.
        `so_far` gets the partial result after each part of a slice, and when the audit of one or of an endpoint is
        cancelled.

        >>> found = rudikpy.open("demo").audit("spouse")
        >>> found.predictions[0].implied
        True
        """
        from rudikpy.tasks import judging

        return await self._run(
            "audit",
            settings,
            judging.audit,
            as_names(predicates),
            None if against is None else second_graph(against),
            seeds,
            scope_of(classes, entities, select),
            so_far,
        )

    async def vet_async(
        self,
        *,
        add: "SourceLike | None" = None,
        remove: "SourceLike | None" = None,
        new: "SourceLike | None" = None,
        **settings: Unpack[TaskKeywords],
    ) -> Findings:
        """Find what a change would make wrong, and as `resolved` what it would put right. Nothing is written.

        The change is the files or triples to `add` and to `remove`, or the graph's `new` version.

        >>> found = rudikpy.open("demo").vet(add=[("Freya_Birchby", "child", "Ada_Birchby")])
        >>> found[0].score > 0.25, len(found.resolved)
        (True, 0)
        """
        from rudikpy.tasks import judging

        return await self._run("vet", settings, judging.vet, judging.Proposal(add, remove, new))

    async def keys_async(
        self, classes: str | Sequence[str] = (), *, entity: str | None = None, **settings: Unpack[TaskKeywords]
    ) -> FoundKeys:
        """Find the keys and maximal non-keys of some classes or of all, or the expressions that refer to an `entity`.

        >>> rudikpy.open("demo").keys("Person")["keys"][0]["text"]
        'ex:birthDate'
        """
        from rudikpy.tasks.keys import keys

        return await self._run("keys", settings, keys, as_names(classes), entity)

    async def link_async(
        self,
        other: "GraphLike",
        *,
        seeds: MappingLike | None = None,
        classes: str | Sequence[str] = (),
        **settings: Unpack[TaskKeywords],
    ) -> EntityLinks:
        """Find the entities that another graph has too. To give that one settings of its own, `open` it first.

        >>> found = rudikpy.open("demo").link("demo", classes="Person")["links"]
        >>> all(link["left"] == link["right"] for link in found)
        True
        """
        from rudikpy.tasks.link import link

        return await self._run("link", settings, link, second_graph(other), seeds, as_names(classes))

    async def align_async(
        self, other: "GraphLike", *, seeds: MappingLike | None = None, **settings: Unpack[TaskKeywords]
    ) -> Alignments:
        """Link this graph to another, and find which of their predicates, classes and values correspond."""
        from rudikpy.tasks.align import align

        return await self._run("align", settings, align, second_graph(other), seeds)

    async def translate_async(
        self, rules: RulesLike, mapping: MappingLike, **settings: Unpack[TaskKeywords]
    ) -> Translation:
        """Put another graph's rules into this one's vocabulary, and measure them here.

        >>> rule = rudikpy.parse_rule("wife(b, a) => wife(a, b)")
        >>> rudikpy.open("demo").translate([rule], [("wife", "http://example.org/ex#spouse")]).rules[0]
        <Rule ex:spouse(?b, ?a) => ex:spouse(?a, ?b)>
        """
        from rudikpy.tasks.translate import translate

        return await self._run("translate", settings, translate, rule_set(rules), mapping)

    async def score_async(self, rules: RulesLike, **settings: Unpack[TaskKeywords]) -> RuleSet:
        """Measure rules over the whole graph.

        >>> scored = rudikpy.open("demo").score([rudikpy.parse_rule("parent(b, a) => child(a, b)")])
        >>> scored.measures_of(scored[0])["exact"]
        True
        """
        given = rule_set(rules)
        return await self._run(task_name("score", given), settings, score, given)

    async def refine_async(self, rules: RulesLike, **settings: Unpack[TaskKeywords]) -> RuleSet:
        """Return the rules, each followed by the versions of it that numeric or date intervals make more confident."""
        return await self._run("refine", settings, refine, rule_set(rules))

    async def find_errors_async(self, rules: RulesLike, **settings: Unpack[TaskKeywords]) -> Findings:
        """Find the facts that break the negative rules, and are probably wrong.

        >>> rule = rudikpy.parse_rule("birthDate(a, v0), v0 > v1, birthDate(b, v1) => not child(a, b)")
        >>> len(rudikpy.open("demo").find_errors([rule]).suspects[0].evidence[0].facts)
        2
        """
        given = rule_set(rules)
        from rudikpy.tasks import judging

        return await self._run(task_name("errors", given), settings, judging.errors, given)

    async def predict_async(
        self,
        rules: RulesLike,
        *,
        subject: str | None = None,
        object: str | None = None,
        false: bool = False,
        queries: Rows | None = None,
        top: int | None = None,
        links: str | None = None,
        **settings: Unpack[TaskKeywords],
    ) -> Findings:
        """Find the facts that are probably missing, or with `false` triples that are probably false.

        `queries` are rows such as `(s, p, "?")`. Each gets its `top` new answers, whatever their score. With
        `links`, each link of that predicate that has no fact gets the relation that it most likely stands for.

        >>> len(rudikpy.open("demo").predict([rudikpy.parse_rule("parent(b, a) => child(a, b)")], limit=3))
        3
        """
        given = rule_set(rules)
        from rudikpy.tasks import judging

        return await self._run(
            task_name("predict", given), settings, judging.predict, given, subject, object, false, queries, top, links
        )

    async def check_async(
        self,
        rules: RulesLike,
        claims: Rows,
        *,
        evidence: Rows | None = None,
        texts: PathLike | Sequence[PathLike] = (),
        **settings: Unpack[TaskKeywords],
    ) -> Findings:
        """Judge each claim. `evidence` has outside facts, each with its probability, and `texts` are documents.

        >>> graph = rudikpy.open("demo")
        >>> graph.check(graph.mine("child"), [("Freya_Birchby", "child", "Ada_Birchby")])[0].verdict
        'false'
        """
        given = rule_set(rules)
        from rudikpy.tasks import judging

        return await self._run(
            task_name("check", given), settings, judging.verify, given, claims, evidence, as_paths(texts)
        )

    async def completeness_async(
        self, predicates: str | Sequence[str] = (), **settings: Unpack[TaskKeywords]
    ) -> ListVerdicts:
        """Say of each subject whether the graph has all of its objects for a predicate, the least complete first.

        >>> rudikpy.open("demo").completeness("gender")["completeness"][0]["objects"]
        0
        """
        from rudikpy.tasks import judging

        return await self._run("completeness", settings, judging.completeness, as_names(predicates))

    async def evaluate_links_async(
        self, valid: Rows, test: Rows, *, rules: RulesLike | None = None, **settings: Unpack[TaskKeywords]
    ) -> Evaluation:
        """Take this graph as the training split, and give the filtered MRR and hits on the test triples."""
        from rudikpy.tasks.evaluate.links import evaluate_links

        evaluated = Evaluated.of(rules, {**self._standing, **settings})
        return await self._run(evaluated.task("links"), settings, evaluate_links, valid, test, evaluated)

    async def evaluate_claims_async(
        self,
        valid: Rows,
        test: Rows,
        valid_negatives: Rows,
        test_negatives: Rows,
        *,
        rules: RulesLike | None = None,
        **settings: Unpack[TaskKeywords],
    ) -> Evaluation:
        """Take this graph as the training split, and give the accuracy and F1 on the test claims."""
        from rudikpy.tasks.evaluate.claims import evaluate_claims

        evaluated = Evaluated.of(rules, {**self._standing, **settings})
        splits = valid, valid_negatives, test, test_negatives
        return await self._run(evaluated.task("claims"), settings, evaluate_claims, splits, evaluated)

    inspect = blocking(inspect_async)
    plan = blocking(plan_async)
    mine = blocking(mine_async)
    audit = blocking(audit_async)
    vet = blocking(vet_async)
    keys = blocking(keys_async)
    link = blocking(link_async)
    align = blocking(align_async)
    translate = blocking(translate_async)
    score = blocking(score_async)
    refine = blocking(refine_async)
    find_errors = blocking(find_errors_async)
    predict = blocking(predict_async)
    check = blocking(check_async)
    completeness = blocking(completeness_async)
    evaluate_links = blocking(evaluate_links_async)
    evaluate_claims = blocking(evaluate_claims_async)


def open(source: SourceLike, *, progress: Progress | None = None, **settings: Unpack[Keywords]) -> "KnowledgeGraph":
    """Open a URL, files, a folder, triples in memory, a preset, `"demo"` or a `SPARQLWrapper`.

    `settings` hold for every task, and a task's own keywords override them. `progress` is told what is being done,
    and how many of how many steps are finished.

    >>> with rudikpy.open("demo") as graph:
    ...     rules = graph.mine("child")
    ...     suspects = graph.find_errors(rules).suspects
    >>> "<http://example.org/ex#birthDate>" in {suspect.p for suspect in suspects}
    True
    """
    return KnowledgeGraph(source, progress=progress, **settings)


class KnowledgeGraph(Tasks):
    """A source that keeps its connection and its data between tasks. `rudikpy.open` makes one.

    Each task has a coroutine twin, such as `mine_async`, which leaves the caller's event loop free. Tasks on one graph
    take turns. A source that has changed is read again.

    >>> import asyncio
    >>> async def rules_for(*predicates):
    ...     async with rudikpy.open("demo") as graph:
    ...         return await asyncio.gather(*(graph.mine_async(name) for name in predicates))
    >>> [len(rules) > 0 for rules in asyncio.run(rules_for("child", "spouse"))]
    [True, True]
    """

    def __init__(self, source: SourceLike, *, progress: Progress | None = None, **settings: Unpack[Keywords]) -> None:
        self._name = resolve_source(source, settings)[0].name
        super().__init__(pin_source(source, settings), progress, settings)
        self._open = OpenSource()
        # Connections belong to the loop that made them, and a caller's loop may end after any call.
        self._loop = LoopThread(self._open.close)
        self._stop = weakref.finalize(self, self._loop.stop)

    def __repr__(self) -> str:
        return f"<KnowledgeGraph {self._name}{'' if self._stop.alive else ', closed'}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.to_thread(self.close)

    def close(self) -> None:
        """Cancel any task, and let go of the connection and the cache. This also happens when the graph is dropped."""
        self._stop()

    async def _perform(self, request: Request, progress: Progress | None, work: Work[T]) -> T:
        if not self._stop.alive:
            raise UsageError(f"{self._name} is closed; open it again")
        # Otherwise every task would throw away what the one before had fetched.
        self._standing.pop("refresh", None)
        # The job must not hold on to the graph, whose being dropped ends the loop.
        opening = self._open.task(request, progress)

        async def job() -> T:
            async with opening as context:
                return await work(context)

        return await self._loop.run(job())


GraphLike: TypeAlias = "KnowledgeGraph | SourceLike"


def second_graph(other: GraphLike) -> SecondGraph:
    """An open graph brings its settings."""
    return SecondGraph(other._source, other._standing) if isinstance(other, KnowledgeGraph) else SecondGraph(other)
