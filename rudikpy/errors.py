"""Everything rudikpy raises on purpose. Each message names the cause and, where there is one, the remedy."""

import re
from collections.abc import Iterable


class RudikpyError(Exception):
    """The base of all our errors."""


class UsageError(RudikpyError, ValueError):
    """An option, setting or name that cannot be right."""


class InputError(RudikpyError, ValueError):
    """A file or rule text that cannot be read."""


class SourceError(RudikpyError):
    """The source refused, failed or could not be reached."""


class CacheError(RudikpyError):
    """The cache is damaged or cannot be written."""


class IgnoredSettingWarning(UserWarning):
    """A setting was given that has no effect on this task or strategy."""


class DamagedCacheError(CacheError):
    def __init__(self, folder: object, detail: object) -> None:
        super().__init__(folder, str(detail))

    def __str__(self) -> str:
        return "the cache in {} is damaged ({}); run again, and it will be rebuilt".format(*self.args)


class UnwritableCacheError(CacheError):
    def __init__(self, folder: object, detail: object) -> None:
        super().__init__(folder, str(detail))

    def __str__(self) -> str:
        return "cannot write the cache in {} ({}); free some space, or change --cache-dir".format(*self.args)


class CutAnswerError(SourceError):
    """The answer may lack rows. A smaller question can still succeed."""


class QueryTimeoutError(CutAnswerError):
    """The query took too long. Sending it again unchanged would only cost the server the same time again."""


class BudgetError(RudikpyError):
    """The run has used up its time or its requests."""


def without_password(text: str) -> str:
    """Hide the password of any URL in a message, even if the URL is mistyped."""
    return re.sub(r"(\b\w+(?::/+|//)[^\s/:@]*:)\S*@", r"\1***@", text)


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the nearest of `known`, or nothing if none is near."""
    import difflib

    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(wrong.casefold(), by_folded, n=3, cutoff=0.6)
    return f" Did you mean {' or '.join(by_folded[name] for name in near)}?" if near else ""
