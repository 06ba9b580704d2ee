"""How long a URL the server takes, which bounds a query that is sent by GET."""

from rudikpy.sources.sparql.failures import Reply
from rudikpy.sources.sparql.service import TooManyRowsError

# Characters of the longest URL that is tried. Oxigraph allows 8,192 for the URL and the headers together.
LONGEST_URL = 7500
# Characters up to which a vague refusal is not put down to the length. By judgement: half of IIS's 2,048.
SHORT_URL = 1000
# Share of a refused URL's length that is tried next. By judgement.
RETREAT = 0.75
# Share of the shortest refused length from which no longer URL is tried. By judgement.
NEAR_ENOUGH = 0.9
# Statuses that name the length as the cause.
_TOO_LONG = (413, 414, 431)
# Statuses that servers and firewalls also give for it.
_VAGUE = (400, 403, 404)


class UrlTooLongError(TooManyRowsError):
    """The query does not fit in a URL. As with too many rows, the server was not slow and a repeat cannot help."""

    def __init__(self, message: str, share: float = RETREAT) -> None:
        super().__init__(message)
        self.share = share
        """How much of the URL is expected to fit."""


class UrlLimit:
    """Closes in on the server's limit, so that a URL past it costs no request."""

    def __init__(self) -> None:
        self._longest_taken = 0
        self._shortest_refused: int | None = None

    def check(self, url: str) -> None:
        if len(url) > (limit := self._limit()):
            raise UrlTooLongError(
                f"the query needs a URL of {len(url):,} characters, and at most {limit:,} are sent by GET",
                limit / len(url),
            )

    def learn(self, url: str, reply: Reply) -> None:
        """Raise `UrlTooLongError` if the length may be why the URL was refused."""
        length = len(url)
        if reply.status == 200:
            self._longest_taken = max(self._longest_taken, length)
        elif reply.status in _TOO_LONG or (reply.status in _VAGUE and length > max(self._longest_taken, SHORT_URL)):
            self._shortest_refused = min(self._shortest_refused or length, length)
            raise UrlTooLongError(
                f"{reply.url} answered {reply.status} to a URL of {length:,} characters", min(self._limit() / length, 1)
            )

    def _limit(self) -> int:
        taken, refused = self._longest_taken, self._shortest_refused
        if refused is None:
            return LONGEST_URL
        # Near the limit, another refusal would cost more than the few characters that it could gain.
        if taken >= NEAR_ENOUGH * refused:
            return taken
        return max(int(RETREAT * refused), (taken + refused) // 2)
