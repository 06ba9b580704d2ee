"""Each task as a function that opens its source for that call alone. `KnowledgeGraph` has the same as methods."""

from collections.abc import Sequence
from typing import Unpack

from rudikpy.context import Progress
from rudikpy.findings.lists import Alignments, EntityLinks, FoundKeys, Translation
from rudikpy.findings.results import Findings
from rudikpy.parallel.coroutines import blocking
from rudikpy.readers.claim_files import Rows
from rudikpy.readers.mapping_files import MappingLike
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.session import GraphLike, second_graph
from rudikpy.settings.keywords import AllKeywords
from rudikpy.sources.source import SourceLike
from rudikpy.tasks.context import opened_for
from rudikpy.tasks.delegation import opened_to_mine
from rudikpy.tasks.evaluate.evaluated import Evaluated
from rudikpy.tasks.inspect import describe
from rudikpy.tasks.mine import mine as mine_task
from rudikpy.tasks.refine import refine as refine_task
from rudikpy.tasks.score import score as score_task
from rudikpy.tasks.stages import RulesLike, as_names, as_paths, rule_set, task_name
from rudikpy.textio.opening import PathLike


async def mine_async(
    source: SourceLike,
    predicates: str | Sequence[str] = (),
    *,
    progress: Progress | None = None,
    **settings: Unpack[AllKeywords],
) -> RuleSet:
    """Mine rules for the predicates, or for every predicate with enough facts.

    >>> len(rudikpy.mine("demo", ["child", "spouse"]).targets)
    2
    """
    names = as_names(predicates)
    async with opened_to_mine("mine", source, settings, progress, names) as task:
        return await mine_task(task, names)


async def inspect_async(
    source: SourceLike, *, progress: Progress | None = None, **settings: Unpack[AllKeywords]
) -> Json:
    """Describe a source: its engine, limits, predicates and types."""
    async with opened_for("inspect", source, settings, progress) as task:
        return dict(await describe(task))


async def score_async(
    source: SourceLike, rules: RulesLike, *, progress: Progress | None = None, **settings: Unpack[AllKeywords]
) -> RuleSet:
    """Measure rules over the whole graph."""
    given = rule_set(rules)
    async with opened_for(task_name("score", given), source, settings, progress) as task:
        return await score_task(task, given)


async def refine_async(
    source: SourceLike, rules: RulesLike, *, progress: Progress | None = None, **settings: Unpack[AllKeywords]
) -> RuleSet:
    """Return the rules, each followed by the versions of it that numeric or date intervals make more confident."""
    given = rule_set(rules)
    async with opened_for("refine", source, settings, progress) as task:
        return await refine_task(task, given)


async def find_errors_async(
    source: SourceLike, rules: RulesLike, *, progress: Progress | None = None, **settings: Unpack[AllKeywords]
) -> Findings:
    """Find the facts that are probably wrong."""
    given = rule_set(rules)
    async with opened_for(task_name("errors", given), source, settings, progress) as task:
        from rudikpy.tasks import judging

        return await judging.errors(task, given)


async def predict_async(
    source: SourceLike,
    rules: RulesLike,
    *,
    subject: str | None = None,
    object: str | None = None,
    false: bool = False,
    queries: Rows | None = None,
    top: int | None = None,
    links: str | None = None,
    progress: Progress | None = None,
    **settings: Unpack[AllKeywords],
) -> Findings:
    """Find the facts that are probably missing, or with `false` triples that are probably false."""
    given = rule_set(rules)
    async with opened_for(task_name("predict", given), source, settings, progress) as task:
        from rudikpy.tasks import judging

        return await judging.predict(task, given, subject, object, false, queries, top, links)


async def audit_async(
    source: SourceLike,
    predicates: str | Sequence[str] = (),
    *,
    against: "GraphLike | None" = None,
    seeds: MappingLike | None = None,
    progress: Progress | None = None,
    **settings: Unpack[AllKeywords],
) -> Findings:
    """Mine rules, measure them, run the checks, and find both wrong and missing facts.

    >>> [entry.check for entry in rudikpy.audit("demo", "child", check="violations").coverage]
    ['violations']
    """
    names = as_names(predicates)
    async with opened_to_mine("audit", source, settings, progress, names) as task:
        from rudikpy.tasks import judging

        return await judging.audit(task, names, None if against is None else second_graph(against), seeds)


async def keys_async(
    source: SourceLike,
    classes: str | Sequence[str] = (),
    *,
    entity: str | None = None,
    progress: Progress | None = None,
    **settings: Unpack[AllKeywords],
) -> FoundKeys:
    """Find the keys and maximal non-keys of some classes or of all, or the expressions that refer to an `entity`."""
    from rudikpy.tasks.keys import keys

    async with opened_for("keys", source, settings, progress) as task:
        return await keys(task, as_names(classes), entity)


async def link_async(
    left: SourceLike,
    right: GraphLike,
    *,
    seeds: MappingLike | None = None,
    classes: str | Sequence[str] = (),
    progress: Progress | None = None,
    **settings: Unpack[AllKeywords],
) -> EntityLinks:
    """Find the entities that two graphs share. To give the right one settings of its own, `open` it first."""
    from rudikpy.tasks.link import link

    async with opened_for("link", left, settings, progress) as task:
        return await link(task, second_graph(right), seeds, as_names(classes))


async def align_async(
    left: SourceLike,
    right: GraphLike,
    *,
    seeds: MappingLike | None = None,
    progress: Progress | None = None,
    **settings: Unpack[AllKeywords],
) -> Alignments:
    """Link two graphs, and find which of their predicates, classes and values correspond."""
    from rudikpy.tasks.align import align

    async with opened_for("align", left, settings, progress) as task:
        return await align(task, second_graph(right), seeds)


async def translate_async(
    target: SourceLike,
    rules: RulesLike,
    mapping: MappingLike,
    *,
    progress: Progress | None = None,
    **settings: Unpack[AllKeywords],
) -> Translation:
    """Put another graph's rules into the target's vocabulary, and measure them there."""
    from rudikpy.tasks.translate import translate

    given = rule_set(rules)
    async with opened_for("translate", target, settings, progress) as task:
        return await translate(task, given, mapping)


async def check_async(
    source: SourceLike,
    rules: RulesLike,
    claims: Rows,
    *,
    evidence: Rows | None = None,
    texts: PathLike | Sequence[PathLike] = (),
    progress: Progress | None = None,
    **settings: Unpack[AllKeywords],
) -> Findings:
    """Judge each claim. `evidence` has outside facts, each with its probability, and `texts` are documents."""
    given = rule_set(rules)
    async with opened_for(task_name("check", given), source, settings, progress) as task:
        from rudikpy.tasks import judging

        return await judging.verify(task, given, claims, evidence, as_paths(texts))


async def evaluate_links_async(
    train: SourceLike,
    valid: Rows,
    test: Rows,
    *,
    rules: RulesLike | None = None,
    progress: Progress | None = None,
    **settings: Unpack[AllKeywords],
) -> Json:
    """Give the filtered MRR and hits on the test triples, in both directions."""
    from rudikpy.tasks.evaluate.links import evaluate_links

    evaluated = Evaluated.of(rules, settings)
    async with opened_for(evaluated.task("links"), train, settings, progress) as task:
        return dict(await evaluate_links(task, valid, test, evaluated))


async def evaluate_claims_async(
    train: SourceLike,
    valid: Rows,
    test: Rows,
    valid_negatives: Rows,
    test_negatives: Rows,
    *,
    rules: RulesLike | None = None,
    progress: Progress | None = None,
    **settings: Unpack[AllKeywords],
) -> Json:
    """Give the accuracy and F1 on the test claims, with the threshold that is best on the validation claims."""
    from rudikpy.tasks.evaluate.claims import evaluate_claims

    evaluated = Evaluated.of(rules, settings)
    async with opened_for(evaluated.task("claims"), train, settings, progress) as task:
        splits = valid, valid_negatives, test, test_negatives
        return dict(await evaluate_claims(task, splits, evaluated))


keys = blocking(keys_async)
link = blocking(link_async)
align = blocking(align_async)
translate = blocking(translate_async)
check = blocking(check_async)
evaluate_links = blocking(evaluate_links_async)
evaluate_claims = blocking(evaluate_claims_async)
audit = blocking(audit_async)
score = blocking(score_async)
refine = blocking(refine_async)
find_errors = blocking(find_errors_async)
predict = blocking(predict_async)
mine = blocking(mine_async)
inspect = blocking(inspect_async)
