"""One text's spelling: its accents, and faults such as mixed scripts, odd spaces, HTML entities and mojibake."""

import html
import re
import unicodedata
from collections.abc import Callable
from enum import StrEnum
from functools import cache
from html.entities import html5

_LATIN = "ABCEHIKMOPTXaceijopxyïëÏË"
CYRILLIC_LOOK_ALIKES = "АВСЕНІКМОРТХасеіјорхуїёЇЁ"
_TWINS = {"CYRILLIC": str.maketrans(_LATIN, CYRILLIC_LOOK_ALIKES), "LATIN": str.maketrans(CYRILLIC_LOOK_ALIKES, _LATIN)}
_WORD = re.compile(r"[^\W\d_]+")
_ACCENTS = re.compile("[\u0300-\u036f]")
_HAS_CYRILLIC = re.compile("[\u0400-\u04ff]")
_ENTITY = re.compile(r"&(?:[A-Za-z][A-Za-z0-9]{1,8}|#[0-9]{2,6}|#x[0-9A-Fa-f]{2,5});")
_MARKUP = re.compile(r"</?[A-Za-z][^<>]*>")
_INVISIBLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\xad\u200b\u2060\ufeff]")
# A control character inside a text may stand for a space or a sign.
_NO_MEANING = re.compile("[\xad\u200b\u2060\ufeff]|^[\x00-\x08\x0e-\x1f]+|[\x00-\x08\x0e-\x1f]+$")
# Beside a short word or a number, a space that does not break is good typography.
_ODD_SPACE = re.compile("(?<=[^\\W\\d]{3})[\xa0\u2000-\u200a](?=[^\\W\\d]{3})")
_OPEN_BRACKET = re.compile(r"\w[ _]([(\[])\w[^()\[\]]*$")
# A capital with an accent, read as Windows-1252 at the start of a word. ftfy takes that for two rare letters.
_MISREAD_CAPITAL = re.compile("\\b\xc3[\u0152\u0153\u0160\u0161\u0178\u017d\u017e\u0192](?=[a-z])")
MAX_NAME_LETTERS = 100  # In longer prose, spacing is of no consequence.


class Fault(StrEnum):
    MIXED_SCRIPTS = "mixes Latin and Cyrillic letters in one word"
    MOJIBAKE = "was decoded with the wrong encoding"
    HTML_ENTITY = "has an HTML entity"
    INVISIBLE = "has an invisible character"
    UNTRIMMED = "starts or ends with a space"
    DOUBLE_SPACE = "has two spaces in a row"
    ODD_SPACE = "has an unusual kind of space"
    UNCLOSED = "has a bracket that is never closed"
    EMPTY = "is empty"


@cache
def _script(letter: str) -> str:
    return unicodedata.name(letter, "").partition(" ")[0]


def without_accents(text: str) -> str:
    return text if text.isascii() else _ACCENTS.sub("", unicodedata.normalize("NFKD", text))


def _one_script(text: str) -> str:
    """Only letters that look alike are slips. Others, as in a brand's name, are meant."""

    def word(found: re.Match[str]) -> str:
        if not {"LATIN", "CYRILLIC"} <= set(map(_script, found[0])):
            return found[0]
        options = (found[0].translate(twins) for twins in _TWINS.values())
        return next((option for option in options if len(set(map(_script, option))) == 1), found[0])

    return _WORD.sub(word, text) if _HAS_CYRILLIC.search(text) else text


def _decoded(text: str) -> str:
    # Two signs, as in the symbol of a cubic ångström, may look like mojibake by chance.
    if text.isascii() or len(text) < 3:
        return text
    import ftfy

    text = ftfy.fix_encoding(text).replace("\ufffd", "?")
    return _MISREAD_CAPITAL.sub(lambda found: found[0].encode("cp1252").decode(), text)


def _unescaped(text: str) -> str:
    return _ENTITY.sub(_character, text) if "&" in text and not _MARKUP.search(text) else text


def _character(entity: re.Match[str]) -> str:
    # The library would also read the start of an unknown name, as `&not` in `&notes;`.
    return html.unescape(entity[0]) if entity[0][1] == "#" or entity[0][1:] in html5 else entity[0]


def _is_short(text: str) -> bool:
    return len(text) <= MAX_NAME_LETTERS and "\n" not in text


def _trimmed(text: str) -> str:
    return (text.strip() or text) if _is_short(text) else text


def _single_spaced(text: str) -> str:
    return re.sub(r"(?<=\S)  +(?=\S)", " ", text) if _is_short(text) else text


def _plainly_spaced(text: str) -> str:
    return _ODD_SPACE.sub(" ", text) if _is_short(text) else text


def _closed(text: str) -> str:
    """Only words before a last bracket that has words after it: formulas and emoticons have ways of their own."""
    is_open = _is_short(text) and text.count("(") + text.count("[") == text.count(")") + text.count("]") + 1
    found = _OPEN_BRACKET.search(text) if is_open else None
    return text + {"(": ")", "[": "]"}[found[1]] if found else text


# Each gives a text back as it is, if it does not have the fault.
MENDERS: dict[Fault, Callable[[str], str]] = {
    Fault.MIXED_SCRIPTS: _one_script,
    Fault.MOJIBAKE: _decoded,
    Fault.HTML_ENTITY: _unescaped,
    Fault.INVISIBLE: lambda text: _INVISIBLE.sub("", text),
    Fault.UNTRIMMED: _trimmed,
    Fault.DOUBLE_SPACE: _single_spaced,
    Fault.ODD_SPACE: _plainly_spaced,
    Fault.UNCLOSED: _closed,
    Fault.EMPTY: str,
}
_PLAIN = re.compile(r"[!-%\')-Z\\-~]+(?: [!-%\')-Z\\-~]+)*")


def mend_safely(text: str) -> str:
    """The text without all those faults whose mending cannot change what it says."""
    if "\ufffd" in text:
        return text
    tidy = _plainly_spaced(_single_spaced(_trimmed(_NO_MEANING.sub("", _unescaped(_decoded(text))))))
    if not tidy or tidy == text:
        return text
    return mend_safely(tidy)


def faults_of(text: str) -> list[tuple[Fault, str]]:
    """Each with the text as it would be without it."""
    if _PLAIN.fullmatch(text):
        return []
    found = [(fault, mended) for fault, mend in MENDERS.items() if (mended := mend(text)) != text]
    # Mojibake has invisible characters and odd spaces of its own.
    return found[:1] if found and found[0][0] is Fault.MOJIBAKE else found
