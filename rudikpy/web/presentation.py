"""What pages need beyond a result's JSON: sentences, formulas and display names."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain
from urllib.parse import unquote

from rudikpy.rdf.names import plain_name, visible
from rudikpy.rdf.prefixes import Prefixes
from rudikpy.rdf.terms import (
    Term,
    bare_name,
    external,
    is_variable,
    name_of,
    parse_term,
)
from rudikpy.rules.model import AnyOf, Atom, Condition, Rule
from rudikpy.rules.ruleset import Json, rule_from_json
from rudikpy.rules.sentences import letters, sentence, words
from rudikpy.rules.shapes import limits_to_one

_SIGNS = {"<=": "≤", ">=": "≥", "!=": "≠"}
_AND = " \N{LOGICAL AND} "
_OR = " \N{LOGICAL OR} "


def present(document: Json) -> Json:
    """Return a copy of a `mine` or `audit` result, or of any part of one, that is ready to be shown.

    It gains `names`, a display name for each term as the document spells it.
    Each rule gains `sentence`, `formula`, `variables`, the letters that those two use, and `one_value`.
    """
    labels = {parse_term(text): str(label) for text, label in (document.get("labels") or {}).items()}
    spellings = {text: parse_term(text) for text in dict.fromkeys(_mentioned(document)) if not is_variable(text)}
    predicates = {parse_term(text) for text in set(_predicates(document))}
    names = {term: plain_name(term, labels) for term in spellings.values()} | _predicate_names(predicates, labels)
    shown = document | {"names": {text: names[term] for text, term in spellings.items()}}
    if "rules" in document:
        shown["rules"] = [entry | _wording(rule_from_json(entry), names) for entry in document["rules"]]
    return shown


def _facts(document: Json) -> Iterator[list[str]]:
    for rule in document.get("rules", ()):
        yield from ([part["s"], part["p"], part["o"]] for part in (rule["head"], *rule["body"]) if "p" in part)
    for finding in (*document.get("suspects", ()), *document.get("predictions", ()), *document.get("claims", ())):
        yield [finding["s"], finding["p"], finding["o"]]
        yield from (*finding.get("rivals", ()), *finding.get("more", ()), *finding.get("fix", ()))
        for evidence in finding.get("evidence", ()):
            yield from evidence.get("facts", ())
            if evidence.get("head"):
                yield evidence["head"]
    for anomaly in document.get("anomalies", ()):
        yield from (*anomaly["facts"], *anomaly["context"], *anomaly["fix"], *anomaly.get("more", ()))
        yield from ([s, p.removeprefix("^"), s] for s, p in anomaly["absent"])
    yield from (fact for link in _links(document) for own in link["evidence"] for fact in (*own["left"], *own["right"]))


def _links(document: Json) -> list[Json]:
    return list(document.get("reference", document).get("links", ()))


def _predicates(document: Json) -> Iterator[str]:
    yield from (target["predicate"] for target in document.get("targets", ()))
    yield from (fact[1] for fact in _facts(document))


def _mentioned(document: Json) -> Iterator[str]:
    yield from document.get("labels") or ()
    for target in document.get("targets", ()):
        yield from (target[key] for key in ("predicate", "subject_type", "object_type") if target.get(key))
    for fact in _facts(document):
        yield from fact
    yield from (anomaly["about"] for anomaly in document.get("anomalies", ()) if anomaly["about"])
    yield from (link[side] for link in _links(document) for side in ("left", "right"))
    for key in (*document.get("keys", ()), *document.get("non_keys", ()), *document.get("expressions", ())):
        yield from filter(None, (key["class"], key.get("entity"), *chain.from_iterable(key.get("collisions", ()))))
    for rule in document.get("rules", ()):
        tests = (test for part in rule["body"] for test in part.get("any", [part]) if "op" in test)
        yield from (test[side] for test in tests for side in ("left", "right"))


def _predicate_names(predicates: set[Term], labels: Mapping[Term, str]) -> dict[Term, str]:
    """No two are alike, or a rule from dbp:spouse to dbo:spouse would seem to say nothing."""
    prefixes = Prefixes.covering(predicates)

    def options(term: Term) -> tuple[str, ...]:
        # Freebase's names are paths, such as /people/person/nationality.
        local = (bare_name(term) or unquote(name_of(term))).rpartition("/")[2]
        plain = words(labels.get(term, "").strip() or local) or external(term)
        short = prefixes.shorten(term, loosely=True)
        origin = short.partition(":")[0] if short else external(term)
        return plain, f"{plain} ({origin})", f"{plain} ({short or term})"

    choices = {term: options(term) for term in predicates}
    taken = Counter(name for names in choices.values() for name in names)
    return {term: visible(next((n for n in names if taken[n] == 1), names[-1])) for term, names in choices.items()}


def _wording(rule: Rule, names: Mapping[Term, str]) -> Json:
    variables = letters(rule)

    def name(term: Term) -> str:
        return variables[term] if is_variable(term) else names[term]

    def written(part: Condition) -> str:
        if isinstance(part, Atom):
            return f"{name(part.p)}({name(part.s)}, {name(part.o)})"
        if isinstance(part, AnyOf):
            return f"({_OR.join(map(written, part.options))})"
        gap = f" {'+' if part.shift.amount > 0 else '-'} {part.shift.in_words()}" if part.shift else ""
        return f"{name(part.left)} {_SIGNS.get(part.op, part.op)} {name(part.right)}{gap}"

    formula = f"{_AND.join(map(written, rule.body))} ⇒ {rule.written_head(name)}".strip()
    return {
        "sentence": sentence(rule, name),
        "formula": formula,
        "variables": variables,
        "one_value": limits_to_one(rule),
    }
