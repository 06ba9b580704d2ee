"""What a reply that holds no answer means, and how to tell the user."""

import email.utils
import re
import time
from collections.abc import Mapping
from dataclasses import dataclass

from rudikpy.errors import CutAnswerError, SourceError
from rudikpy.sources.sparql.adapter import Adapter

_TOO_LARGE_STATUSES = (206, 413, 414, 431)
_TOO_SLOW_STATUSES = (408, 504)  # Unless they come with Retry-After.
_COMPLAINT_BYTES = 20_000  # At each end of a body: room for a Java stack trace.
_PATHS = "check the URL's path (often /sparql or /query)"
_ADVICE = {
    400: "it rejected our query; check --graph and --engine",
    401: "give --user with RUDIKPY_PASSWORD, or RUDIKPY_TOKEN, and check them",
    403: "this account or address may not query it; some services also want --contact",
    404: _PATHS,
    405: _PATHS,
    406: f"it offers results neither as JSON nor as XML; {_PATHS}",
    407: "the proxy wants a user and password in HTTP_PROXY or HTTPS_PROXY",
    415: "try --direct-post",
}
_SAYS_TIMEOUT = re.compile(r"TimeoutException|query timed out|query timeout|evaluation took too long", re.I)
_XML_RESULT = re.compile(rb"<([\w.-]+:)?sparql[\s>]")
_RESULT_ENDING = re.compile(rb"(\}|sparql\s*>)\s*\Z")


@dataclass(frozen=True)
class Reply:
    url: str
    status: int
    headers: Mapping[str, str]
    body: bytes

    def description(self) -> str:
        """What an adapter's signature is matched against."""
        headers = (f"{name}: {value}" for name, value in self.headers.items())
        ends = (part.decode(errors="replace") for part in (self.body[:500], self.body[500:][-500:]))
        return "\n".join((f"url: {self.url}", *headers, *ends))

    def is_web_page(self) -> bool:
        start = self.body[:1000]
        markup = re.search(rb"<!doctype html|<html|<body", start, re.I)
        # A literal in a result may hold a web page too.
        return bool(markup and not start.lstrip().startswith(b"{") and not _XML_RESULT.search(start, 0, markup.start()))

    def challenges(self) -> list[str]:
        return [value for name, value in self.headers.items() if name.lower() == "www-authenticate"]

    def retry_after(self) -> float | None:
        text = self.headers.get("Retry-After", "").strip()
        if re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", text):
            return float(text)
        try:
            date = email.utils.parsedate_tz(text)
            return None if date is None else max(0.0, email.utils.mktime_tz(date) - time.time())
        except (ValueError, OverflowError):
            return None

    def is_too_large(self) -> bool:
        return self.status in _TOO_LARGE_STATUSES

    def timed_out(self, adapter: Adapter) -> bool:
        """Whether the server gave up on the query. Once rows are flowing, it can say so only after them."""
        if self.is_too_large() or (self.status == 200 and _RESULT_ENDING.search(self.body[-100:])):
            return False
        text = (self.body[:_COMPLAINT_BYTES] + self.body[-_COMPLAINT_BYTES:]).decode(errors="replace")
        if adapter.gave_up is not None and re.search(adapter.gave_up, text, re.I):
            return True
        # A proxy may hide which engine is behind it.
        if self.status >= 500 and _SAYS_TIMEOUT.search(text) and self.retry_after() is None:
            return True
        return self.status in (*_TOO_SLOW_STATUSES, *adapter.gave_up_statuses) and self.retry_after() is None

    def is_passing(self) -> bool:
        """Whether the same request may succeed later."""
        return self.status in (429, 500, 502, 503) or (
            self.status in _TOO_SLOW_STATUSES and self.retry_after() is not None
        )


def refusal(reply: Reply, said: str) -> SourceError:
    """`said` is the reply's body, cleared of secrets."""
    excerpt = "" if reply.is_web_page() else " ".join(said.split())[:200]
    advice = _ADVICE.get(reply.status)
    if reply.is_passing():
        advice = "it is busy or failing; try later, or with a lower --rate"
    message = f"{reply.url} answered {reply.status}" + (f" ({excerpt})" if excerpt else "")
    # A failure that persists for one query may still spare a smaller one.
    smaller_may_pass = reply.status in (500, *_TOO_SLOW_STATUSES)
    return (CutAnswerError if smaller_may_pass else SourceError)(f"{message}: {advice}" if advice else message)
