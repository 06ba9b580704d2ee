"""Settings from RuDiK's XML configuration."""

import math
from typing import NoReturn
from xml.parsers import expat

from rudikpy.errors import UsageError
from rudikpy.settings.declarations import PRESETS, Settings

MAX_NESTING = 100  # RuDiK's own files have fewer than ten levels.

_ALPHA = "naive.runtime.score.alpha"
_SINGLE = {
    "naive.sparql.parameters.sparql_endpoint": "url",
    "naive.sparql.graph_iri": "graph",
    "naive.sparql.types.type_prefix": "type_predicate",
    # RuDiK's own spelling.
    "naive.runtime.max_rule_lenght": "max_atoms",
    _ALPHA: "alpha",
}


def from_rudik(text: str, path: object) -> tuple[dict[str, object], list[str]]:
    """Return the settings, and notes on what was not used."""
    keys = _keys(text, path)
    given: dict[str, object] = {}

    def use(key: str, name: str, value: object) -> None:
        given[name] = getattr(Settings().updated({name: value}, f"{path}, {key}"), name)

    for key, name in _SINGLE.items():
        if values := keys.pop(key, None):
            use(key, name, values[0])
    if isinstance(alpha := given.get("alpha"), float):
        given["strategy"] = "paper"
        # Our beta is always 1 - alpha.
        if _is_near(keys.get(beta := "naive.runtime.score.beta", [""])[0], 1 - alpha):
            del keys[beta]
    if namespaces := keys.pop("naive.sparql.relation_target_prefix.prefix", None):
        given["allow"] = tuple(start if start.endswith(("/", "#", ":")) else f"{start}*" for start in namespaces)
    if avoided := keys.pop("naive.sparql.relation_to_avoid.relation", None):
        given["exclude"] = tuple(avoided)
    names, addresses = (keys.pop(f"naive.sparql.relation_prefix.prefix.{part}", []) for part in ("name", "uri"))
    if len(names) != len(addresses):
        raise UsageError(f"{path}: each prefix under relation_prefix needs a name and a uri")
    if names:
        given["prefix"] = tuple(f"{name}={address}" for name, address in zip(names, addresses, strict=True))
    # We have one limit for both kinds of example, and no way to lift it, which is RuDiK's -1.
    true, false = (f"naive.sparql.limits.examples.{kind}" for kind in ("positive", "negative"))
    if true in keys and keys[true] == keys.get(false) and not keys[true][0].startswith("-"):
        use(true, "examples", keys.pop(true)[0])
        del keys[false]
    notes = [f"{path}: these keys were not used: {', '.join(keys)}"] if keys else []
    if "url" in given:
        notes.append(f"{path}: sparql_endpoint counts only where the source is a preset ({', '.join(PRESETS)})")
    return given, notes


def _is_near(text: str, number: float) -> bool:
    try:
        return math.isclose(float(text), number, abs_tol=1e-9)
    except ValueError:
        return False


def _keys(text: str, path: object) -> dict[str, list[str]]:
    """Return the texts of the elements, by their dotted path below the root."""
    parser = expat.ParserCreate()
    keys: dict[str, list[str]] = {}
    names: list[str] = []
    texts: list[list[str]] = []
    sections = set()

    def fail(problem: str) -> NoReturn:
        raise UsageError(f"{path}, line {parser.CurrentLineNumber}: {problem}")

    def start(name: str, _: object) -> None:
        if len(names) >= MAX_NESTING:
            fail(f"nesting deeper than {MAX_NESTING} levels is not read")
        if len(names) == 1:
            sections.add(name)
        names.append(name)
        texts.append([])

    def end(_: str) -> None:
        if (value := "".join(texts.pop()).strip()) and len(names) > 1:
            keys.setdefault(".".join(names[1:]), []).append(value)
        names.pop()

    def refuse(name: str, *_: object) -> None:
        fail(f"XML entities are not expanded; write out the text of {name}")

    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = lambda data: texts[-1].append(data)
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    skipped = len(text) - len(text.lstrip())
    try:
        # A declaration must come first, so the blank lines before it go after it to keep the line numbers.
        parser.Parse(text[skipped:].replace(">", ">" + "\n" * text.count("\n", 0, skipped), 1), True)
    except expat.ExpatError as error:
        raise UsageError(f"{path}, line {error.lineno}: not valid XML: {expat.ErrorString(error.code)}") from error
    if "naive" not in sections:
        raise UsageError(f"{path} is XML, but not a RuDiK configuration: there is no <naive> under its root")
    return keys
