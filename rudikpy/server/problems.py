"""A request that cannot be served, to be answered as problem+json."""

from rudikpy.errors import RudikpyError


class ProblemError(RudikpyError):
    def __init__(self, status: int, detail: str) -> None:
        super().__init__(detail)
        self.status = status
