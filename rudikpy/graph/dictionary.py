"""From ids back to terms and their values, through the cache."""

from collections.abc import Sequence

from rudikpy.arrays import Ints, distinct, ints, locate
from rudikpy.errors import DamagedCacheError
from rudikpy.graph.ids import decode, encode, literal_ids, term_ids
from rudikpy.rdf.comparing import Values
from rudikpy.rdf.terms import Term
from rudikpy.rdf.values import Sort, Value, value_of
from rudikpy.sources.cache.records import Records

# Parsed literals that are kept in memory. By judgement: some tens of MB.
_REMEMBERED_VALUES = 300_000


def record_keys(table: bytes, ids: Ints) -> list[bytes]:
    packed = ids.astype(">i8").tobytes()
    return [table + packed[start : start + 8] for start in range(0, len(packed), 8)]


def term_keys(ids: Ints) -> list[bytes]:
    """The keys of the records that hold the terms' text."""
    return record_keys(b"t", ids)


class TermDictionary:
    def __init__(self, records: Records) -> None:
        self._records = records
        self._values: dict[int, Value] = {}

    def ids(self, terms: Sequence[Term]) -> Ints:
        """Return the ids of terms that come from outside the source, and remember their text."""
        ids = term_ids(terms)
        keys = term_keys(ids)
        known = self._records.get(keys)
        if new := {key: encode(term) for key, term, text in zip(keys, terms, known, strict=True) if text is None}:
            self._records.put(new)
        return ids

    def terms(self, ids: Ints) -> list[Term]:
        texts = self._records.get(term_keys(ids))
        if None in texts:
            raise DamagedCacheError(self._records.folder, "a term is missing")
        return [decode(text or b"") for text in texts]

    def values(self, ids: Ints) -> Values:
        literals = distinct(ids[literal_ids(ids)])
        if len(self._values) > _REMEMBERED_VALUES:
            self._values.clear()
        wanted = literals.tolist()
        new = ints(node for node in wanted if node not in self._values)
        self._values.update(zip(new.tolist(), map(value_of, self.terms(new)), strict=True))
        # An entity is not found among the literals, and so takes the last row.
        table = Values.from_values(literals, [*(self._values[node] for node in wanted), Value(Sort.ENTITY)])
        row = locate(literals, ids)
        return Values(ids, table.sort[row], table.low[row], table.high[row])
