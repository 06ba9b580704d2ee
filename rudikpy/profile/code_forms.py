"""The form of a code, as a regular expression."""

import re
from collections import Counter
from collections.abc import Collection

MAX_FORMS = 3
_CLASSES = re.compile(r"(?P<digit>[0-9]+)|(?P<upper>[A-Z]+)|(?P<lower>[a-z]+)|.", re.DOTALL)
_RANGES = {"digit": "[0-9]", "upper": "[A-Z]", "lower": "[a-z]"}


def form_of(text: str, *, exact: bool) -> str:
    """An exact form has the length of each run of digits or letters."""

    def part(found: re.Match[str]) -> str:
        if found.lastgroup is None:
            return "\\" * (found[0] in ".^$*+?()[]{}|\\") + found[0]
        return _RANGES[found.lastgroup] + (f"{{{len(found[0])}}}" if exact else "+")

    return _CLASSES.sub(part, text)


def share_in_usual_forms(texts: Collection[str]) -> float:
    counts = Counter(form_of(text, exact=False) for text in texts)
    return sum(count for _, count in counts.most_common(MAX_FORMS)) / len(texts)
