"""The ways to name an endpoint: a URL, a preset or a `SPARQLWrapper`, and the settings that each brings with it."""

import re
from typing import Any, Protocol
from urllib.parse import unquote, urlsplit

from rudikpy.errors import UsageError
from rudikpy.settings.declarations import PRESETS, Settings
from rudikpy.sources.sparql import addresses
from rudikpy.sources.sparql.protocol import RESERVED_HEADERS, RESERVED_PARAMETERS, parse_headers, parse_parameters
from rudikpy.sources.sparql.public_services import public_service

# These choose the format of the wrapper's own results, which may be one that loses datatypes.
_FORMAT_PARAMETERS = ("format", "output", "results")


class Wrapper(Protocol):
    """A configured `SPARQLWrapper`."""

    endpoint: str


def named_endpoint(source: object, given: Settings) -> tuple[str | None, dict[str, object]]:
    """Return the endpoint's URL, or None if the source is not one, and the settings that lie under `given`."""
    only = source
    is_preset = isinstance(only, str) and only in PRESETS
    carried: dict[str, object] = {}
    if preset := only if is_preset else given.preset:
        carried, endpoint = _from_preset(str(preset))
        if is_preset:
            only = given.url or endpoint["url"]
            # A copy on this machine has graphs of its own.
            if not addresses.is_loopback(addresses.origin(str(only))[1]):
                carried["graph"] = endpoint.get("graph")
    if wrapped := getattr(only, "endpoint", None):
        carried = carried | _wrapper_settings(only, given)
        only = wrapped
    if isinstance(only, str) and re.match("https?://", only.strip(), re.I):
        addresses.origin(url := only.strip())
        split = urlsplit(url)
        carried |= (
            {"user": unquote(split.username), "password": unquote(split.password or "")} if split.username else {}
        )
        return url, _public_limits(url, given.contact or carried.get("contact")) | carried
    return None, carried


def identity(settings: Settings) -> tuple[object, ...]:
    """What makes an endpoint show other data. Only its hash is stored."""
    return (
        settings.user,
        settings.token,
        settings.engine,
        parse_headers(settings.header),
        parse_parameters(settings.parameter),
    )


def _from_preset(name: str) -> tuple[dict[str, object], dict[str, object]]:
    from rudikpy.settings.files import from_preset

    return from_preset(name)


def _public_limits(url: str, contact: object) -> dict[str, object]:
    service = public_service(url)
    if service is None:
        return {}
    if service.wants_contact and not contact:
        raise UsageError(f"the operators of {service.preset} require a way to reach you; give --contact")
    _, endpoint = _from_preset(service.preset)
    return {name: value for name, value in endpoint.items() if name not in ("url", "graph")}


def _wrapper_settings(wrapper: Any, given: Settings) -> dict[str, object]:
    graphs = wrapper.parameters.get("default-graph-uri", [])
    if len(graphs) > 1:
        raise UsageError("the SPARQLWrapper names several default graphs; give it one or none")
    headers = {name.lower(): str(value) for name, value in wrapper.customHttpHeaders.items()}
    agent = headers.pop("user-agent", wrapper.agent)
    # As in the wrapper, this header overrides the user and password.
    authorization = headers.get("authorization", "")
    scheme, _, token = authorization.partition(" ")
    if is_bearer := scheme.lower() == "bearer":
        del headers["authorization"]
    left_out = ("default-graph-uri", *_FORMAT_PARAMETERS, *RESERVED_PARAMETERS)
    settings = {
        "graph": graphs[0] if graphs else None,
        "user": None if authorization else wrapper.user,
        "password": None if authorization else wrapper.passwd,
        "token": token if is_bearer else None,
        "timeout": wrapper.timeout,
        "contact": None if agent.startswith("sparqlwrapper") else agent,
        "get": wrapper.method == "GET" and not given.direct_post,
        "direct_post": wrapper.requestMethod == "postdirectly",
        "header": [f"{name}: {value}" for name, value in headers.items() if name not in RESERVED_HEADERS],
        "parameter": [
            f"{name}={value}" for name, values in wrapper.parameters.items() if name not in left_out for value in values
        ],
    }
    return {name: value for name, value in settings.items() if value is not None}
