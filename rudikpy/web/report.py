"""A result as one HTML file that needs no network."""

import base64
import hashlib
import json
from importlib.resources import files
from string import Template

from rudikpy.rules.ruleset import Json
from rudikpy.version import VERSION
from rudikpy.web.presentation import present

# In loading order: each may use those before it.
SHARED_SCRIPTS = (
    "elements.js",
    "terms.js",
    "changes.js",
    "pictures.js",
    "plots.js",
    "rules.js",
    "findings.js",
    "lists.js",
    "tabs.js",
)


def render_report(audit: Json) -> str:
    """Return the page for the JSON of an audit, or of `keys`, `link`, `align` or `translate`."""
    style = _read("static", "style.css") + _read("static", "report.css")
    script = "".join(_read("static", name) for name in (*SHARED_SCRIPTS, "summary.js", "pairings.js", "report.js"))
    policy = f"default-src 'none'; style-src {_hash(style)}; script-src {_hash(script)}; img-src data:"
    return Template(_read("templates", "report.html")).substitute(
        policy=f"{policy}; base-uri 'none'; form-action 'none'",
        style=style,
        script=script,
        data=_embedded(present(audit)),
        version=VERSION,
    )


def _read(folder: str, name: str) -> str:
    return (files("rudikpy.web") / folder / name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _embedded(document: Json) -> str:
    # The labels are now among the names. Browsers refuse the NaN and Infinity that Python writes.
    shown = {key: value for key, value in document.items() if key not in ("labels", "unlisted")}
    finite = json.loads(json.dumps(shown), parse_constant=lambda _: None)
    # Without "<", no label can end the script element or open a comment in it.
    return json.dumps(finite, separators=(",", ":")).replace("<", "\\u003c")
