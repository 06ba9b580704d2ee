"""How long Chromium takes to open and to filter a report of 10,000 suspects: `python -m benchmarks.report_page`."""

import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from rudikpy.web.report import render_report
from tests.browser import FLAGS, PROGRAMS
from tests.web.documents import large

RUNS = 5
# From the input to the frame that shows its result.
_ENTER = """async ([name, value]) => {
    const control = document.querySelector(`#panel-suspects [name=${name}]`), started = performance.now();
    control.value = value;
    control.dispatchEvent(new Event("input", {bubbles: true}));
    await new Promise((drawn) => requestAnimationFrame(() => setTimeout(drawn)));
    return performance.now() - started;
}"""
_STEPS = {
    "first letter of a search": ("search", "s"),
    "next letter": ("search", "s9"),
    "a filter": ("predicate", "p7"),
    "another order": ("sort", "Subject"),
}


def milliseconds(page: Page, address: str) -> dict[str, float]:
    started = time.perf_counter()
    page.goto(f"{address}#suspects")
    page.locator(".finding").first.wait_for()
    opening = 1000 * (time.perf_counter() - started)
    return {"opening": opening} | {name: page.evaluate(_ENTER, list(step)) for name, step in _STEPS.items()}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder, "report.html")
        report.write_text(render_report(large()), encoding="utf-8")
        browser = playwright.chromium.launch(
            executable_path=next(filter(None, map(shutil.which, PROGRAMS))), args=FLAGS
        )
        runs = [milliseconds(browser.new_page(), report.as_uri()) for _ in range(RUNS)]
    for name in runs[0]:
        print(f"{name}: {statistics.median(run[name] for run in runs):.0f} ms")


if __name__ == "__main__":
    main()
