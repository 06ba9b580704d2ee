"""Links, alignments, keys and translations in each of the formats that commands print."""

import json
from collections.abc import Mapping
from itertools import groupby
from typing import Any

from rudikpy.cli.output import Output, finish, tell
from rudikpy.cli.rule_views import render_rules
from rudikpy.cli.tables import Page
from rudikpy.findings.alignment_writers import write_alignment
from rudikpy.findings.lists import Listing, Translation
from rudikpy.rdf.names import Names
from rudikpy.rdf.terms import parse_term
from rudikpy.rules.ruleset import Json
from rudikpy.settings.declarations import Settings
from rudikpy.textio.wording import counted

SHOWN_ROWS = 25
_TITLES = {"alignments": "Predicates", "classes": "Classes", "values": "Values and conditions"}


def deliver(found: Listing, output: Output, options: Mapping[str, Any]) -> None:
    """Write the result and end with the right exit status."""
    prefixes = Settings().updated(options).prefixes
    if output.format == "json":
        output.write(json_by_entry(found))
    elif output.format == "html":
        from rudikpy.web.report import render_report

        output.write(render_report(found))
    elif isinstance(found, Translation):
        reasons = _dropped(found["dropped"], Page(output.is_terminal)) if output.format == "table" else ""
        output.write(render_rules(found.rules, output, prefixes) + reasons)
        for entry in () if reasons else found["dropped"]:
            tell(f"Dropped: rule {entry['number']}: {entry['why']}")
    elif output.format == "table":
        output.write(_tables(found, Page(output.is_terminal), prefixes, None if output.path else SHOWN_ROWS))
    else:
        text, left_out = write_alignment(found, output.format)
        output.write(text)
        if left_out:
            tell(f"Note: {output.format} cannot state {left_out:,} of them; JSON has all")
    if output.path or isinstance(found, Translation):
        tell(found.tally())
    finish(found["run"])


def json_by_entry(found: Listing) -> str:
    """One line for each entry, which is several times faster and smaller than indenting hundreds of thousands."""
    text = json.JSONEncoder(ensure_ascii=False).encode
    parts = (
        f"{text(key)}: "
        + ("[\n " + ",\n ".join(map(text, value)) + "]" if isinstance(value, list) and value else text(value))
        for key, value in found.items()
    )
    return "{" + ",\n".join(parts) + "}\n"


def _dropped(dropped: list[Json], page: Page) -> str:
    if not dropped:
        return ""
    page.heading("Dropped")
    page.table(["rule", "why"], ([str(entry["number"]), entry["why"]] for entry in dropped), 1)
    return f"\n{page}"


def _tables(found: Listing, page: Page, prefixes: Mapping[str, str], most: int | None) -> str:
    labels = {parse_term(text): label for text, label in found["labels"].items()}
    if "links" in found:
        _links(found["links"], page, labels, prefixes, most)
    for key in (key for key in _TITLES if key in found):
        page.heading(f"{_TITLES[key]}: {len(found[key]):,}")
        if rows := [[f"{e['score']:.2f}", f"{e['support']:,}", e["text"]] for e in found[key]]:
            page.table(["score", "support", "left, and what it is in the right graph"], rows, 2)
    entries = [entry for entry in found.entries() if "class" in entry]
    for kind, own in groupby(
        sorted(entries, key=lambda e: (-e.get("entities", 0), e["class"] or "")), lambda e: e["class"]
    ):
        page.heading(Names([parse_term(kind)], labels, prefixes).short(parse_term(kind)) if kind else "All entities")
        if "expressions" in found:
            page.table(["it is the only one with"], ([entry["text"]] for entry in own), 0)
        else:
            sorts = {"keys": "key", "non_keys": "non-key"}
            rows = [[f"{e['coverage']:.0%}", f"{e['exceptions']:,}", sorts[e["list"]], e["text"]] for e in own]
            page.table(["coverage", "exceptions", "", "properties"], rows, 2)
    return str(page).strip("\n") + "\n" if str(page).strip() else f"{found.tally()}\n"


def _links(
    links: list[Json], page: Page, labels: dict[str, str], prefixes: Mapping[str, str], most: int | None
) -> None:
    shown = links[:most]
    facts = [fact for link in shown for own in link["evidence"] for fact in (*own["left"], *own["right"])]
    ends = [link[side] for link in shown for side in ("left", "right")]
    names = Names(map(parse_term, {*ends, *(text for fact in facts for text in fact)}), labels, prefixes)

    def walk(facts: list[list[str]], start: str) -> str:
        steps = []
        for s, p, o in facts:
            steps.append("^" * (s != start) + names.short(parse_term(p)))
            start = o if s == start else s
        return f"{'/'.join(steps)} {names.short(parse_term(start))}".strip()

    rows = []
    for link in shown:
        rows.append([f"{link['score']:.2f}", " = ".join(names.short(parse_term(link[s])) for s in ("left", "right"))])
        for own in link["evidence"]:
            sides = (walk(own[side], link[side]) for side in ("left", "right"))
            rows.append(["", f"    {own['how']}" + f": {' | '.join(sides)}" * bool(own["left"] or own["right"])])
    page.heading(counted(len(links), "links") + f", the best {len(shown)} (-o for all)" * (len(shown) < len(links)))
    if rows:
        page.table(["score", "link, and its evidence"], rows, 1)
    page.line()
    for line in names.legend():
        page.line(line)
