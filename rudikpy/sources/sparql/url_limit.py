"""How long a URL the server takes, which bounds a query that is sent by GET."""

from rudikpy.sources.sparql.failures import Reply
from rudikpy.sources.sparql.service import TooManyRowsError

MAX_URL_LENGTH = 7500  # Oxigraph allows 8,192 for the URL and the headers together.
SAFE_URL_LENGTH = 1000  # Half of IIS's limit. A vague refusal of a shorter one has another cause.
RETREAT_SHARE = 0.75  # Of a refused URL's length.
MAX_PROBED_SHARE = 0.9  # Of the shortest refused length.
_TOO_LONG_STATUSES = (413, 414, 431)
_VAGUE_STATUSES = (400, 403, 404)  # Servers and firewalls also give these for a long URL.


class UrlTooLongError(TooManyRowsError):
    """The query does not fit in a URL. As with too many rows, the server was not slow and a repeat cannot help."""

    def __init__(self, message: str, share: float = RETREAT_SHARE) -> None:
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
        elif reply.status in _TOO_LONG_STATUSES or (
            reply.status in _VAGUE_STATUSES and length > max(self._longest_taken, SAFE_URL_LENGTH)
        ):
            self._shortest_refused = min(self._shortest_refused or length, length)
            raise UrlTooLongError(
                f"{reply.url} answered {reply.status} to a URL of {length:,} characters", min(self._limit() / length, 1)
            )

    def _limit(self) -> int:
        taken = self._longest_taken
        refused = self._shortest_refused
        if refused is None:
            return MAX_URL_LENGTH
        # Near the limit, another refusal would cost more than the few characters that it could gain.
        if taken >= MAX_PROBED_SHARE * refused:
            return taken
        return max(int(RETREAT_SHARE * refused), (taken + refused) // 2)
