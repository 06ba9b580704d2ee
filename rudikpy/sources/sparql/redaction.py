"""Keeping secrets out of errors, since servers echo what they were sent."""

import json
import re
from urllib.parse import parse_qsl, quote, quote_plus, urlsplit

from rudikpy.settings.declarations import Settings
from rudikpy.sources.sparql.authentication import basic_login
from rudikpy.sources.sparql.protocol import parse_headers, parse_parameters

MIN_SECRET_LETTERS = 8


def redact(text: str, url: str, settings: Settings) -> str:
    headers = [value for _, value in parse_headers(settings.header)]
    secrets = [
        basic_login(str(settings.user), settings.password or "").header.split()[1],
        settings.password,
        settings.token,
        *headers,
        *(word for value in headers for word in re.split(r"[\s;,=]", value) if len(word) >= MIN_SECRET_LETTERS),
        *(value for _, value in [*parse_qsl(urlsplit(url).query), *parse_parameters(settings.parameter)]),
    ]
    spellings = {spelling for secret in secrets if secret for spelling in _spellings(secret)}
    # The longest first, since one secret may be part of another.
    for spelling in sorted(spellings, key=len, reverse=True):
        text = text.replace(spelling, "***")
    return text


def _spellings(secret: str) -> list[str]:
    raw = secret.encode(errors="surrogateescape")
    return [secret, json.dumps(secret)[1:-1], quote(raw, safe=""), quote_plus(raw), quote_plus(raw, safe="/:?")]
