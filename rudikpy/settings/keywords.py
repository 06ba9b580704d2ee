"""The settings as keyword arguments. Type checkers read `keywords.pyi`, which is written from the declarations."""

from typing import Any, TypedDict

from rudikpy.settings.declarations import DECLARATIONS

Keywords = TypedDict("Keywords", dict.fromkeys(DECLARATIONS, Any), total=False)
TaskKeywords = TypedDict("TaskKeywords", dict.fromkeys([*DECLARATIONS, "progress"], Any), total=False)
