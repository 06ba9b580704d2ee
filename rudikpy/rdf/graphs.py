"""Which graphs of a dataset hold its facts."""

from enum import StrEnum


class GraphLayout(StrEnum):
    DEFAULT = "default"
    NAMED = "named"
    BOTH = "both"

    @classmethod
    def of(cls, *, default: bool, named: bool) -> "GraphLayout":
        if not named:
            return cls.DEFAULT
        return cls.BOTH if default else cls.NAMED
