"""Putting rules into another graph's vocabulary, and measuring them there."""

from dataclasses import replace

from rudikpy.errors import UsageError
from rudikpy.findings.lists import Translation
from rudikpy.graph.measuring import score_rules
from rudikpy.graph.view import view_of_rules
from rudikpy.linking.translation import Translator, UntranslatableError
from rudikpy.rdf.terms import external
from rudikpy.readers.mapping_files import MappingLike, read_mapping
from rudikpy.rules.model import Rule
from rudikpy.rules.ruleset import Json, RuleSet
from rudikpy.tasks.context import TaskContext
from rudikpy.tasks.stages import AUTO, label_rules
from rudikpy.textio.wording import counted


async def translate(task: TaskContext, rules: RuleSet, mapping: MappingLike) -> Translation:
    if rules is AUTO:
        raise UsageError("translate needs the rules of another graph, not auto")
    mapped = await read_mapping(task.graph, mapping, task.run)
    present = set(await task.graph.predicates())
    translator = Translator(mapped, present, task.graph.type_predicate)
    found: dict[str, Rule] = {}
    translated: list[Json] = []
    dropped: list[Json] = []
    scorable = set[str]()
    for number, rule in enumerate(rules, 1):
        origin = {"number": number, "from": str(rule)}
        try:
            versions = translator.translated(rule)
        except UntranslatableError as error:
            dropped.append(origin | {"why": str(error)})
            continue
        for version in versions:
            found.setdefault(version.id, version)
            lacking = sorted({atom.p for atom in (version.head, *version.atoms)} - present)
            why = {"why": f"not scored: the target has no fact of {external(lacking[0])}"} if lacking else {}
            scorable |= set() if lacking else {version.id}
            translated.append(origin | {"rule": version.id} | why)
    if unscored := len(found) - len(scorable):
        task.run.notes.append(f"{counted(unscored, 'rules')} not scored, since the target lacks a predicate")
    measured = RuleSet([rule for rule in found.values() if rule.id in scorable])
    view = await view_of_rules(task.graph, measured, task.settings, task.run)
    measured = await score_rules(view, measured, task.settings, task.run)
    result = await label_rules(task, replace(measured, rules=list(found.values())))
    return Translation(result.as_json(), translated=translated, dropped=dropped)
