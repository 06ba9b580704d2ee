"""The ways to name an endpoint: a URL, a preset or a `SPARQLWrapper`, and the settings that each brings with it."""

import re
from typing import Any, Protocol
from urllib.parse import unquote, urlsplit

from rudikpy.errors import UsageError
from rudikpy.settings.declarations import PRESETS, Settings
from rudikpy.sources.sparql import addresses

WANT_A_CONTACT = ("wikidata",)


class Wrapper(Protocol):
    """A configured `SPARQLWrapper`."""

    endpoint: str


def named_endpoint(source: object, given: Settings) -> tuple[str | None, dict[str, object]]:
    """Return the endpoint's URL, or None if the source is not one, and the settings that lie under `given`."""
    only = source
    is_preset = isinstance(only, str) and only in PRESETS
    carried: dict[str, object] = {}
    if preset := only if is_preset else given.preset:
        from rudikpy.settings.files import from_preset

        carried, endpoint = from_preset(preset)
        if is_preset:
            only = given.url or endpoint["url"]
            # A copy on this machine needs none of the public service's caution, and has graphs of its own.
            if not addresses.is_loopback(addresses.origin(str(only))[1]):
                if preset in WANT_A_CONTACT and not given.contact:
                    raise UsageError(f"the operators of {preset} require a way to reach you; give --contact")
                carried |= endpoint
    if wrapped := getattr(only, "endpoint", None):
        carried, only = carried | _wrapper_settings(only), wrapped
    if isinstance(only, str) and re.match("https?://", only.strip(), re.I):
        addresses.origin(url := only.strip())
        split = urlsplit(url)
        carried |= (
            {"user": unquote(split.username), "password": unquote(split.password or "")} if split.username else {}
        )
        return url, carried
    return None, carried


def identity(settings: Settings) -> tuple[object, ...]:
    """What makes an endpoint show other data. A token is long enough for its hash to give nothing away."""
    return settings.user, settings.token, settings.engine


def _wrapper_settings(wrapper: Any) -> dict[str, object]:
    graphs = wrapper.parameters.get("default-graph-uri", [])
    if len(graphs) > 1:
        raise UsageError("the SPARQLWrapper names several default graphs; give it one or none")
    headers = {name.lower(): value for name, value in wrapper.customHttpHeaders.items()}
    scheme, _, token = headers.get("authorization", "").partition(" ")
    return {
        "graph": graphs[0] if graphs else None,
        "user": wrapper.user,
        "password": wrapper.passwd,
        "token": token if scheme.lower() == "bearer" else None,
        "timeout": wrapper.timeout,
        "contact": None if wrapper.agent.startswith("sparqlwrapper") else wrapper.agent,
    }
