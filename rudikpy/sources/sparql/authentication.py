"""Answering a server's challenges with Basic (RFC 7617) or Digest (RFC 7616)."""

import base64
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any, NamedTuple, TypeAlias

from aiohttp import ClientRequest, DigestAuthMiddleware
from aiohttp.client_middleware_digest_auth import DigestFunctions, parse_header_pairs

from rudikpy.errors import SourceError, UsageError
from rudikpy.sources.sparql.protocol import TOKEN

# A server that offers only these does not expect to see the password itself.
_HIDING_SCHEMES = ("digest", "negotiate", "ntlm", "kerberos", "scram")
# A scheme starts the header or follows a comma, and has no `=` after it. Quoted text is passed over.
_SCHEME = re.compile(rf'"(?:[^"\\]|\\.)*"|(?:^|,)\s*((?>{TOKEN}))(?!\s*=)')


class Challenge(NamedTuple):
    scheme: str
    parameters: str


def parse_challenges(headers: Iterable[str]) -> list[Challenge]:
    """A reply may have several `WWW-Authenticate` headers, and each may hold several challenges."""
    text = ", ".join(headers)
    schemes = [found for found in _SCHEME.finditer(text) if found[1]]
    stops = [*(found.start() for found in schemes[1:]), len(text)]
    return [
        Challenge(found[1].lower(), text[found.end() : stop].strip())
        for found, stop in zip(schemes, stops, strict=False)
    ]


@dataclass(frozen=True)
class FixedLogin:
    """Basic or Bearer: the same header on every request."""

    header: str = field(repr=False)

    async def sign(self, request: ClientRequest) -> None:
        request.headers["Authorization"] = self.header


class DigestLogin:
    """The answers to one challenge."""

    def __init__(self, user: str, password: str, challenge: str) -> None:
        try:
            self._middleware = DigestAuthMiddleware(user, password, preemptive=False)
        except ValueError:
            raise UsageError("Digest takes no colon in the user, and only UTF-8 there and in the password") from None
        self._challenge = challenge
        stated = parse_header_pairs(challenge)
        self.stale = stated.get("stale", "").lower() == "true"
        """The last answer was right, but its nonce had expired."""
        algorithm = DigestFunctions.get(stated.get("algorithm", "MD5").upper())
        self.strength = algorithm(b"").digest_size if algorithm and stated.get("nonce") else 0
        """The bytes of its hash, or 0 if it cannot be answered."""

    async def sign(self, request: ClientRequest) -> None:
        # Left to send, the middleware would see only a reply's first challenge, and retry outside the pace and budget.
        async def challenge(_: ClientRequest) -> Any:
            headers = {"www-authenticate": f"Digest {self._challenge}"}
            return SimpleNamespace(status=401, headers=headers, url=request.url)

        await self._middleware(request, challenge)


Login: TypeAlias = FixedLogin | DigestLogin


def basic_login(user: str, password: str) -> FixedLogin:
    return FixedLogin("Basic " + base64.b64encode(f"{user}:{password}".encode(errors="surrogateescape")).decode())


def digest_login(user: str, password: str, challenges: Iterable[Challenge]) -> DigestLogin | None:
    """Answer the strongest Digest challenge that can be answered."""
    logins = (DigestLogin(user, password, parameters) for scheme, parameters in challenges if scheme == "digest")
    return max((login for login in logins if login.strength), key=lambda login: login.strength, default=None)


def first_login(url: str, user: str, password: str, challenges: list[Challenge]) -> Login:
    if digest := digest_login(user, password, challenges):
        return digest
    schemes = list(dict.fromkeys(challenge.scheme for challenge in challenges))
    if "basic" not in schemes and any(scheme.startswith(_HIDING_SCHEMES) for scheme in schemes):
        named = " or ".join("an unknown kind of Digest" if s == "digest" else s.capitalize() for s in schemes)
        raise SourceError(
            f"{url} asks for {named}, so the password was not sent; --user works with Basic and Digest, "
            "and RUDIKPY_TOKEN with Bearer"
        )
    return basic_login(user, password)
