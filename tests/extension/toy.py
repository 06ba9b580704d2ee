"""A package from outside rudikpy, with one strategy, one check and one rule format."""

from rudikpy import Anomaly, Atom, InputError, Rule, RuleSet, parse_rule
from rudikpy.extend import Absence, Check, CheckResult, Export, MinedPredicate, RuleFormat, Strategy


class Mirror(Strategy):
    """Only asks whether a predicate is symmetric."""

    def heeds(self, options):
        return ["min_confidence"]

    async def mine(self, graph, predicate, options, run):
        pairs = {(s, o) for s, _, o in await graph.triples(predicate)}
        precision = sum((o, s) in pairs for s, o in pairs) / len(pairs)
        if precision < options.min_confidence:
            return MinedPredicate(len(pairs), no_rules={"positive": "it is not symmetric"})
        rule = Rule("positive", Atom("?a", predicate, "?b"), (Atom("?b", predicate, "?a"),))
        return MinedPredicate(len(pairs), [(rule, {"precision": precision})])


class Negatives(Check):
    """Numbers below zero."""

    async def run(self, scope, options, run):
        facts = [fact for predicate in scope.predicates for fact in await scope.graph.triples(predicate)]
        anomalies = [
            Anomaly(
                score=0.8 if o.startswith('"-1') else 0.1,
                message="A number is <b>below</b> zero.\nOthers are not.",
                about=s,
                facts=[(s, p, o)],
                context=[fact for fact in facts if fact[1] == p and not fact[2].startswith('"-')][:1],
                absent=[Absence(s, p, incoming=True)],
                fix=[(s, p, o.replace("-", "", 1))],
            )
            for s, p, o in facts
            if o.startswith('"-')
        ]
        return CheckResult(anomalies=anomalies, checked=len(facts))


class Bullets(RuleFormat):
    """A list for a slide."""

    extension = "md"

    def write(self, rules):
        return Export("".join(f"* {rule}\n" for rule in rules), [])

    def recognises(self, line, comments):
        return line.startswith("* ")

    def read(self, file):
        if not all(line.startswith("* ") for line in file.text.splitlines()):
            raise InputError("every line needs a bullet")
        return RuleSet([parse_rule(line[2:]) for line in file.text.splitlines()])
