"""XML without comments and CDATA sections. Oxigraph's parser refuses a value that one of them splits."""

import re
from html import escape

_CDATA_END = "]]>"
_CLOSING = {"<![CDATA[": _CDATA_END, "<!--": "-->"}
_MARK = re.compile(r"(<!\[CDATA\[|\]\]>|<!--|-->)")
_MARK_BEGUN = re.compile(r"(<(!(-|\[[CDAT]{0,5})?)?|\]\]?|(?<!<!)(?<!<!-)--?)\Z")


class PlainXml:
    """Call it with each piece of a well-formed document in turn."""

    def __init__(self) -> None:
        self._closing = self._held = ""

    def __call__(self, piece: str) -> str:
        piece = self._held + piece
        kept = []
        begun = _MARK_BEGUN.search(piece, max(len(piece) - len("<![CDATA["), 0))
        self._held = begun[0] if begun else ""
        for part in _MARK.split(piece.removesuffix(self._held)):
            if not self._closing:
                self._closing = _CLOSING.get(part, "")
                kept.append("" if self._closing else part)
            elif part == self._closing:
                self._closing = ""
            elif self._closing == _CDATA_END:
                kept.append(escape(part, quote=False))
        return "".join(kept)
