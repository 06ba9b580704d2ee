"""What a reply other than 200 means, and how to tell the user."""

import email.utils
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass

from rudikpy.errors import CutAnswerError, SourceError
from rudikpy.sources.sparql.adapter import Adapter

# HTTP statuses which say that the query or its answer was too large or too slow.
_TOO_MUCH = (206, 408, 413, 414, 431, 504)
_PATHS = "check the URL's path (often /sparql or /query)"
_ADVICE = {
    401: "give --user with RUDIKPY_PASSWORD, or RUDIKPY_TOKEN, and check them",
    403: "this account or address may not query it; some services also want --contact",
    404: _PATHS,
    405: _PATHS,
    407: "the proxy wants a user and password in HTTP_PROXY or HTTPS_PROXY",
    415: "try --direct-post",
}


@dataclass(frozen=True)
class Reply:
    url: str
    status: int
    headers: Mapping[str, str]
    body: bytes

    def description(self) -> str:
        """What an adapter's signature is matched against."""
        headers = (f"{name}: {value}" for name, value in self.headers.items())
        return "\n".join((f"url: {self.url}", *headers, self.body[:500].decode(errors="replace")))

    def is_web_page(self) -> bool:
        return re.search(rb"<!doctype html|<html|<body", self.body[:1000], re.I) is not None

    def retry_after(self) -> float | None:
        text = self.headers.get("Retry-After", "").strip()
        if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", text):
            return float(text)
        date = email.utils.parsedate_tz(text)
        return None if date is None else max(0.0, email.utils.mktime_tz(date) - time.time())

    def gave_up(self, adapter: Adapter) -> bool:
        """Whether the query was too slow or too large."""
        if self.retry_after() is not None:
            return False
        text = (self.body[:20_000] + self.body[-2000:]).decode(errors="replace")
        said = adapter.gave_up is not None and re.search(adapter.gave_up, text, re.I) is not None
        return said or self.status in (*_TOO_MUCH, *adapter.gave_up_statuses)

    def is_passing(self) -> bool:
        """Whether the same request may succeed later."""
        return self.status in (429, 500, 502, 503)


def refusal(reply: Reply, said: str) -> SourceError:
    """`said` is the reply's body, cleared of secrets."""
    excerpt = "" if reply.is_web_page() else " ".join(said.split())[:200]
    advice = _ADVICE.get(reply.status)
    if reply.status == 400:
        advice = "it rejected our query; check --graph and --engine"
    elif reply.is_passing():
        advice = "it is busy or failing; try later, or with a lower --rate"
    message = f"{reply.url} answered {reply.status}" + (f" ({excerpt})" if excerpt else "")
    # A failure that persists for one query may still spare a smaller one.
    return (CutAnswerError if reply.status == 500 else SourceError)(f"{message}: {advice}" if advice else message)
