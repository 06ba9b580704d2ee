"""An endpoint's URL: what may be shown of it, and whom its credentials may reach."""

import ipaddress
from urllib.parse import urlsplit, urlunsplit

from rudikpy.errors import UsageError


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


def shown(url: str) -> str:
    """The query string is left out too, since it may hold a key."""
    return without_credentials(url).partition("?")[0]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def may_have_credentials(url: str, meant_for: str) -> bool:
    there, here = origin(url), origin(meant_for)
    return there == here or (here == ("http", there[1], 80) and there == ("https", there[1], 443))


def usual_concurrency(url: str) -> int:
    return 4 if is_loopback(origin(url)[1]) else 2
