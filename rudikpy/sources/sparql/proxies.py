"""The proxy that the environment names. aiohttp's own lookup would also read `.netrc`, and send what it finds."""

from urllib.request import getproxies, proxy_bypass

from rudikpy.errors import UsageError
from rudikpy.sources.sparql import addresses


def proxy_for(scheme: str, host: str, port: int) -> str | None:
    proxy = getproxies().get(scheme)
    if not proxy or proxy_bypass(host) or proxy_bypass(f"{host}:{port}"):
        return None
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    try:
        addresses.origin(proxy)
    except UsageError:
        raise UsageError(f"{scheme.upper()}_PROXY must be an http(s) address, such as http://proxy:3128") from None
    return proxy
