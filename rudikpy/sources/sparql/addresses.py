"""An endpoint's URL: what may be shown of it, and whom its credentials may reach."""

import ipaddress
from collections.abc import Container
from urllib.parse import parse_qsl, urljoin, urlsplit, urlunsplit

from rudikpy.errors import SourceError, UsageError


def origin(url: str) -> tuple[str, str, int]:
    try:
        parts = urlsplit(url)
        if parts.hostname and parts.scheme in ("http", "https"):
            return parts.scheme, parts.hostname, parts.port or (443 if parts.scheme == "https" else 80)
    except ValueError:
        pass
    # The URL is not quoted, since it is not known where in it a password stands.
    raise UsageError("the URL has no valid host or port; in a password, write / as %2F, # as %23 and ? as %3F")


def without_credentials(url: str) -> str:
    parts = urlsplit(url)
    return urlunsplit(parts._replace(netloc=parts.netloc.rpartition("@")[2], fragment=""))


def public_form(url: str) -> str:
    """The query string is left out too, since it may hold a key."""
    return without_credentials(url).partition("?")[0]


def follow_redirect(url: str, location: str, sent: Container[tuple[str, str]]) -> str:
    """Return the endpoint that a redirect leads to, without the fields `sent`, which a location often repeats."""
    try:
        target = urljoin(url, location)
        origin(target)
    except ValueError:
        raise SourceError(f"{public_form(url)} redirects to something that is not an http(s) address") from None
    address, _, query = without_credentials(target).partition("?")
    decoded = ((field, parse_qsl(field, keep_blank_values=True)) for field in query.split("&"))
    kept = "&".join(field for field, pairs in decoded if pairs and pairs[0] not in sent)
    return f"{address}?{kept}" if kept else address


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def may_have_credentials(url: str, meant_for: str) -> bool:
    there = origin(url)
    here = origin(meant_for)
    return there == here or (here == ("http", there[1], 80) and there == ("https", there[1], 443))


def usual_concurrency(url: str) -> int:
    return 4 if is_loopback(origin(url)[1]) else 2
