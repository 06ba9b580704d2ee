"""Answering a server's challenges with Basic (RFC 7617) or Digest (RFC 7616)."""

import base64
import hashlib
import re
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from rudikpy.errors import SourceError
from rudikpy.sources.sparql.protocol import TOKEN

# The strongest first, each with its name in hashlib. The spellings outside the RFC are in use too.
_HASHES = {
    "SHA-512-256": "sha512_256",
    "SHA-512": "sha512",
    "SHA512": "sha512",
    "SHA-256": "sha256",
    "SHA256": "sha256",
    "SHA": "sha1",
    "MD5": "md5",
}
# A server that offers only these does not expect to see the password itself.
_HIDING_SCHEMES = ("digest", "negotiate", "ntlm", "kerberos", "scram")
# A parameter, or else a scheme, which follows a comma or starts the header.
_PART = re.compile(rf'({TOKEN})\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))|(?:^|,)\s*((?>{TOKEN}))(?!\s*=)')


class Challenge(NamedTuple):
    scheme: str
    parameters: dict[str, str]


def parse_challenges(headers: Iterable[str]) -> list[Challenge]:
    """A reply may have several `WWW-Authenticate` headers, and each may hold several challenges."""
    challenges: list[Challenge] = []
    for name, quoted, plain, scheme in _PART.findall(", ".join(headers)):
        if scheme:
            challenges.append(Challenge(scheme.lower(), {}))
        elif challenges:
            challenges[-1].parameters[name.lower()] = plain or re.sub(r"\\(.)", r"\1", quoted)
    return challenges


@dataclass(frozen=True)
class FixedLogin:
    """Basic or Bearer: the same header on every request."""

    header: str = field(repr=False)

    def authorization(self, method: str, target: str, body: bytes) -> str:
        return self.header


class DigestLogin:
    """The answers to one challenge."""

    def __init__(self, user: str, password: str, challenge: Mapping[str, str]) -> None:
        self._user = user
        self._password = password
        self._challenge = challenge
        self._uses = 0
        algorithm = challenge.get("algorithm", "MD5").upper()
        self._per_session = algorithm.endswith("-SESS")
        self.algorithm = algorithm.removesuffix("-SESS")
        self.stale = challenge.get("stale", "").lower() == "true"
        """The last answer was right, but its nonce had expired."""
        offered = re.findall(r"[\w-]+", challenge.get("qop", ""))
        self._quality = next((quality for quality in ("auth", "auth-int") if quality in offered), None)
        self.usable = (
            _HASHES.get(self.algorithm) in hashlib.algorithms_available
            and bool(challenge.get("nonce"))
            and bool(self._quality or not offered)
        )

    def authorization(self, method: str, target: str, body: bytes) -> str:
        self._uses += 1
        challenge, count, own_nonce = self._challenge, f"{self._uses:08x}", secrets.token_hex(8)
        realm, nonce = challenge.get("realm", ""), challenge["nonce"]
        key = self._hash(self._user, realm, self._password)
        if self._per_session:
            key = self._hash(key, nonce, own_nonce)
        content = [hashlib.new(_HASHES[self.algorithm], body).hexdigest()] if self._quality == "auth-int" else []
        counting = [count, own_nonce, self._quality] if self._quality else []
        response = self._hash(key, nonce, *counting, self._hash(method, target, *content))
        quoted = {"username": self._user, "realm": realm, "nonce": nonce, "uri": target, "response": response}
        plain = {"algorithm": challenge.get("algorithm", "MD5")}
        if "opaque" in challenge:
            quoted["opaque"] = challenge["opaque"]
        if self._quality:
            quoted["cnonce"] = own_nonce
            plain |= {"qop": self._quality, "nc": count}
        fields = {name: '"' + re.sub(r'(["\\])', r"\\\1", value) + '"' for name, value in quoted.items()} | plain
        return "Digest " + ", ".join(f"{name}={value}" for name, value in fields.items())

    def _hash(self, *parts: str) -> str:
        return hashlib.new(_HASHES[self.algorithm], ":".join(parts).encode(errors="surrogateescape")).hexdigest()


Login: TypeAlias = FixedLogin | DigestLogin


def basic_login(user: str, password: str) -> FixedLogin:
    return FixedLogin("Basic " + base64.b64encode(f"{user}:{password}".encode(errors="surrogateescape")).decode())


def digest_login(user: str, password: str, challenges: Iterable[Challenge]) -> DigestLogin | None:
    """Answer the strongest Digest challenge that can be answered."""
    logins = (DigestLogin(user, password, parameters) for scheme, parameters in challenges if scheme == "digest")
    strongest_first = list(_HASHES)
    usable = [login for login in logins if login.usable]
    return min(usable, key=lambda login: strongest_first.index(login.algorithm), default=None)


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
