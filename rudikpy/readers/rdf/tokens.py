"""Just enough of Turtle's grammar to find our way in text that the parser refuses."""

import re
from collections.abc import Callable

IRI = r"<[^<>\r\n]*>"
STRING = r""""(?:[^"\\\r\n]|\\.)*+"|'(?:[^'\\\r\n]|\\.)*+'"""
LONG_STRING = r'''"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"""|\'\'\'(?:[^'\\]|\\[\s\S]|'(?!\'\'))*+\'\'\''''
COMMENT = r"#[^\r\n]*"

_LOCALE = re.compile(rf"{IRI}|{COMMENT}|(?:{LONG_STRING}|{STRING})(?P<tag>@[A-Za-z]+(?:_[A-Za-z0-9]+)+)?")


def with_hyphens(text: str, found_one: Callable[[str], None]) -> str:
    """Write a locale such as `@en_US` as the language tag that it means."""

    def mended(found: re.Match[str]) -> str:
        if not (tag := found["tag"]):
            return found[0]
        found_one(tag)
        return found[0].removesuffix(tag) + tag.replace("_", "-")

    return _LOCALE.sub(mended, text) if re.search("@[A-Za-z]+_", text) else text


def problem_of(error: SyntaxError) -> str:
    return re.sub(r"^Parser error (at|between) line [^:]*: ", "", error.msg)
