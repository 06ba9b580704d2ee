"""The results of the text commands in each of their formats."""

import json
from itertools import groupby

from rudikpy.cli.listing_views import SHOWN_ROWS, json_by_entry
from rudikpy.cli.output import Output, finish, tell
from rudikpy.cli.tables import Page
from rudikpy.findings.lists import Listing
from rudikpy.text.results import PhraseClusters, TextMatches
from rudikpy.textio.spreadsheets import as_csv

SHOWN_LETTERS = 160


def deliver(found: Listing, output: Output) -> None:
    """Write the result and end with the right exit status."""
    output.write(_rendered(found, output))
    if output.path or "encoder" in found:
        tell(found.tally() + (f"; the encoder is in {found['encoder']}" if "encoder" in found else ""))
    if figures := found.get("training"):
        tell(
            "After {steps:,} steps, on {test:,} unseen examples: accuracy {accuracy:.3f}, ".format_map(figures)
            + f"CA@0.1 {figures['ca@0.1']:.3f}, mean error {figures['mean_error']:.3f}"
        )
    finish(found["run"])


def _rendered(found: Listing, output: Output) -> str:
    if output.format == "json":
        return json_by_entry(found)
    if output.format == "jsonl":
        return "".join(json.dumps(example) + "\n" for example in found["examples"])
    if output.format == "csv":
        return as_csv(found.columns, found.rows())
    if output.format != "table":
        from rudikpy.text.merged_graph import write_merged_graph

        return write_merged_graph(found, output.format)
    page = Page(output.is_terminal)
    most = SHOWN_ROWS if output.is_terminal else None
    if isinstance(found, PhraseClusters):
        _clusters(found, page, most)
    elif isinstance(found, TextMatches):
        _matches(found, page)
    else:
        page.table(found.columns, ([*map(str, row)] for row in found.rows()), len(found.columns))
    return str(page)


def _clusters(found: PhraseClusters, page: Page, most: int | None) -> None:
    for name in found.lists:
        merged = [cluster for cluster in found[name] if len(cluster["members"]) > 1]
        cut = f", the first {most} (-o for all)" if most and len(merged) > most else ""
        page.heading(f"{name.capitalize()}: {len(found[name]):,}. With variants: {len(merged):,}{cut}")
        if rows := [[cluster["name"], "; ".join(cluster["members"][1:])] for cluster in merged[:most]]:
            page.table(["name", "variants"], rows, 0)


def _matches(found: TextMatches, page: Page) -> None:
    for (key, text), own in groupby(found["matches"], lambda match: (match["text_id"], match["text"])):
        page.heading(f"{key}: {_cut(text)}")
        page.table(["score", "id", "match"], ([f"{m['score']:.2f}", m["target_id"], _cut(m["target"])] for m in own), 1)
    if not found["matches"]:
        page.line(found.tally())


def _cut(text: str) -> str:
    return text if len(text) <= SHOWN_LETTERS else text[: SHOWN_LETTERS - 1] + "…"
