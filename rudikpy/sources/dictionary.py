"""From ids back to terms and their values, through the cache."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from rudikpy.arrays import Ints, among, distinct, locate
from rudikpy.errors import DamagedCacheError
from rudikpy.graph.ids import decode, encode, literal_ids, term_ids
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.terms import XSD, Term, is_iri, literal, split_literal
from rudikpy.rdf.times import read_wikibase_time
from rudikpy.rdf.values import Sort, Value, time_value, value_of
from rudikpy.sources.arrays.index import FileIndex
from rudikpy.sources.cache.records import Records

_CACHED_VALUES = 300_000
_CACHED_IDS = 50_000
# An entity is not found among the literals, and so takes the last row. No literal's id is higher.
_NO_VALUES = Values.from_values(np.array([2**63 - 1]), [Value(Sort.ENTITY)])
# The literals that have been read, sorted by id, for Wikibase and for any other source. An id is a hash of its text, so
# a worker need not read them again for each of its tasks.
_parsed = {True: _NO_VALUES, False: _NO_VALUES}
_PRECISION = "urn:rudikpy:precision:"
_MARK = f'"^^<{_PRECISION}'


def record_keys(table: bytes, ids: Ints) -> list[bytes]:
    packed = ids.astype(">i8").tobytes()
    return [table + packed[start : start + 8] for start in range(0, len(packed), 8)]


def term_keys(ids: Ints) -> list[bytes]:
    """The keys of the records that hold the terms' text."""
    return record_keys(b"t", ids)


def with_precision(date: Term, precision: int) -> Term:
    """Give a date an id of its own for its precision. Its text stays that of the source."""
    return literal(split_literal(date)[0], f"{_PRECISION}{precision}")


class TermDictionary:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._stored: dict[Term, int | None] = {}
        self.wikibase = False
        """There, the first of January may stand for a whole year."""
        self.file_index: FileIndex | None = None
        """It has the text of its own terms."""

    def ids(self, terms: Sequence[Term]) -> Ints:
        """Return the ids of terms that come from outside the source, and remember their text."""
        ids = term_ids(terms)
        rows = np.flatnonzero(self.file_index.codes(ids) < 0) if self.file_index else np.arange(len(ids))
        keys = term_keys(ids[rows])
        known = zip(keys, rows.tolist(), self._records.get(keys), strict=True)
        if new := {key: encode(terms[row]) for key, row, text in known if text is None}:
            self._records.put(new)
        return ids

    def coded(self, rows: Iterable[Sequence[Term]], columns: int) -> Ints:
        """Return a server's rows as ids, and remember their text. Many of its entities were in an earlier answer."""
        cells = list(chain.from_iterable(rows))
        id_of = {term: self._stored.get(term) for term in set(cells)}
        if new := [term for term, known in id_of.items() if known is None]:
            ids = term_ids(new)
            self._records.put(dict(zip(term_keys(ids), map(encode, new), strict=True)))
            id_of.update(zip(new, ids.tolist(), strict=True))
            if len(self._stored) > _CACHED_IDS:
                self._stored.clear()
            # A literal seldom comes again, and may be long.
            self._stored.update((term, id_of[term]) for term in filter(is_iri, new))
        return np.fromiter(map(id_of.__getitem__, cells), dtype=np.int64, count=len(cells)).reshape(-1, columns)

    def terms(self, ids: Ints) -> list[Term]:
        terms = self._texts(ids)
        if not self.wikibase:
            return terms
        return [literal(split_literal(t)[0], XSD + "dateTime") if _MARK in t else t for t in terms]

    def _value_of(self, term: Term) -> Value:
        if self.wikibase:
            lexical, datatype, _ = split_literal(term)
            if datatype == XSD + "dateTime" or datatype.startswith(_PRECISION):
                precision = int(datatype.removeprefix(_PRECISION)) if _MARK in term else None
                return time_value(read_wikibase_time(lexical, precision))
        return value_of(term)

    def _texts(self, ids: Ints) -> list[Term]:
        if self.file_index is None:
            return self._recorded(ids)
        codes = self.file_index.codes(ids)
        terms = self.file_index.terms(np.maximum(codes, 0))
        others = np.flatnonzero(codes < 0)
        for row, term in zip(others.tolist(), self._recorded(ids[others]), strict=True):
            terms[row] = term
        return terms

    def _recorded(self, ids: Ints) -> list[Term]:
        texts = self._records.get(term_keys(ids))
        if None in texts:
            raise DamagedCacheError(self._records.folder, "a term is missing")
        return [decode(text or b"") for text in texts]

    def values(self, ids: Ints) -> Values:
        literals = distinct(ids[literal_ids(ids)])
        table = _parsed[self.wikibase]
        table = table if len(table.code) <= _CACHED_VALUES else _NO_VALUES
        if len(new := literals[~among(table.code, literals)]):
            read = Values.from_values(new, list(map(self._value_of, self._texts(new))))
            where = np.searchsorted(table.code, new)
            columns = (np.insert(getattr(table, name), where, getattr(read, name)) for name in Values.__slots__)
            _parsed[self.wikibase] = table = Values(*columns)
        return replace(table[locate(table.code, ids)], code=ids)
