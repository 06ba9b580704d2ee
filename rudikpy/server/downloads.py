"""Results as files."""

import asyncio
import json
from collections.abc import Callable

from aiohttp import web

from rudikpy.rules.ruleset import Json

FORMATS = {
    "json": ("application/json", "json"),
    "csv": ("text/csv", "csv"),
    "nt": ("application/n-triples", "nt"),
    "update": ("application/sparql-update", "ru"),
    "quickstatements": ("text/plain", "qs"),
    "html": ("text/html", "html"),
}
MEDIA = [media for media, _ in FORMATS.values()][1:]
RESULT_FORMATS = FORMATS | {"sssom": ("text/tab-separated-values", "sssom.tsv"), "owl": ("text/turtle", "ttl")}
RESULT_MEDIA = [media for media, _ in RESULT_FORMATS.values()][1:]
OF_TASK = {
    **dict.fromkeys(("audit", "errors", "predict"), tuple(FORMATS)),
    "check": ("csv",),
    "link": ("html", "csv", "nt", "sssom"),
    "align": ("html", "csv", "sssom", "owl"),
    **dict.fromkeys(("keys", "translate"), ("html", "csv")),
}
"""What each task's result comes as, besides JSON."""


async def download(
    document: Callable[[], Json], form: str, stem: str, graph: object, task: str = "", *, unsafe: bool = False
) -> web.Response:
    """`document` runs in a thread, as the formatting does, since either can take a second."""

    def written() -> bytes:
        from rudikpy.findings import alignment_writers, writers
        from rudikpy.findings.lists import LISTINGS
        from rudikpy.findings.patch import write_patch
        from rudikpy.findings.quickstatements import write_quickstatements
        from rudikpy.findings.results import Findings
        from rudikpy.web.report import render_report

        if form in ("json", "html"):
            text = json.dumps(document()) if form == "json" else render_report(document())
        elif task in LISTINGS:
            text = alignment_writers.write_alignment(LISTINGS[task](document()), form).text
        elif form == "update":
            text = write_patch(
                Findings.from_json(document()), str(graph).strip("<>") if graph else None, unsafe=unsafe
            ).text
        elif form == "quickstatements":
            text = write_quickstatements(Findings.from_json(document()), unsafe=unsafe).text
        else:
            text = writers.write_findings(Findings.from_json(document()), form)
        return text.encode(errors="backslashreplace")

    media, extension = RESULT_FORMATS[form]
    headers = {"Content-Disposition": f'attachment; filename="{stem}.{extension}"'}
    return web.Response(body=await asyncio.to_thread(written), content_type=media, charset="utf-8", headers=headers)
