"""Wikidata's ids, and the addresses of its pages."""

import re
from urllib.parse import quote

from rudikpy.rdf.prefixes import WELL_KNOWN
from rudikpy.rdf.terms import Term

_ITEM = re.compile(rf"<{re.escape(WELL_KNOWN['wd'])}([QPL][0-9]+)>")
_PROPERTY = re.compile(rf"<{re.escape(WELL_KNOWN['wdt'])}(P[0-9]+)>")
_NAMESPACES = {"P": "Property:", "L": "Lexeme:"}


def item_id(term: Term) -> str | None:
    return found[1] if (found := _ITEM.fullmatch(term)) else None


def property_id(predicate: Term) -> str | None:
    return found[1] if (found := _PROPERTY.fullmatch(predicate)) else None


def page_of(item: str, anchor: str = "") -> str:
    page = f"https://www.wikidata.org/wiki/{_NAMESPACES.get(item[0], '')}{item}"
    return f"{page}#{quote(anchor, safe='$')}" if anchor else page
