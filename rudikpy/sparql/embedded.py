"""Files as a `Service`: loaded once into an on-disk Oxigraph store, then asked like an endpoint."""

import re
import shutil
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import pyoxigraph

from rudikpy.errors import CacheError
from rudikpy.rdf.terms import XSD, iri, literal
from rudikpy.sparql.adapter import Adapter
from rudikpy.sparql.queries import Select
from rudikpy.sparql.results import BLANK, Row
from rudikpy.sparql.service import Service, TooManyRowsError, Traffic

# Oxigraph rewrites the literals it understands ("007" becomes "7", xsd:int becomes xsd:integer).
# A wrapped datatype hides them from it, so that evidence quotes the file as it is written.
_WRAPPER = "urn:rudikpy:as-written:"
_DATATYPE = re.compile(rb'"\^\^<(?=[^<>"\n]*> \.\n)')


class EmbeddedStore(Service):
    adapter = Adapter(name="embedded", max_values=5000)
    row_limit = 200_000

    def __init__(self, folder: Path, triples: Callable[[], Iterable[bytes]], traffic: Traffic) -> None:
        """`triples` gives the graph as chunks of N-Triples, and is called only if `folder` has no store."""
        self._folder = folder
        self._triples = triples
        self._traffic = traffic
        self._store: pyoxigraph.Store | None = None

    async def open(self) -> None:
        try:
            if not self._folder.exists():
                self._load()
            self._store = pyoxigraph.Store.read_only(str(self._folder))
        except (OSError, RuntimeError) as error:
            raise CacheError(f"cannot use the store in {self._folder}: {error}") from error

    def _load(self) -> None:
        """Build the store aside and rename it, so that no process ever sees half of it."""
        draft = Path(tempfile.mkdtemp(prefix="loading-", dir=self._folder.parent))
        try:
            store = pyoxigraph.Store(str(draft))
            for chunk in self._triples():
                wrapped = _DATATYPE.sub(rb'"^^<' + _WRAPPER.encode(), chunk)
                store.bulk_load(wrapped, pyoxigraph.RdfFormat.N_TRIPLES, lenient=True)
            store.flush()
            del store
            try:
                draft.rename(self._folder)
            except OSError:
                if not self._folder.exists():
                    raise
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    async def close(self) -> None:
        self._store = None

    async def select(self, query: Select, expected: int | None = None) -> list[Row]:
        rows = await self.page(query, 0, self.row_limit, ordered=False)
        if len(rows) >= self.row_limit:
            raise TooManyRowsError(f"the answer reached the limit of {self.row_limit:,} rows")
        return rows

    async def page(self, query: Select, offset: int, limit: int, *, ordered: bool) -> list[Row]:
        assert self._store is not None
        self._traffic.requests += 1
        try:
            solutions = self._store.query(query.text(limit, offset, ordered=ordered))
            assert isinstance(solutions, pyoxigraph.QuerySolutions)
            table = (solutions.serialize(format=pyoxigraph.QueryResultsFormat.TSV) or b"").decode()
        except (OSError, RuntimeError) as error:
            raise CacheError(f"cannot read the store in {self._folder}: {error}") from error
        lines = table.replace(f'"^^<{_WRAPPER}', '"^^<').split("\n")[1:-1]
        self._traffic.rows += len(lines)
        cells = "\t".join(lines).split("\t") if lines else []
        odd = {cell: term for cell in set(cells) if (term := _term(cell)) != cell}
        if odd:
            cells = [odd.get(cell, cell) for cell in cells]
        return list(zip(*[iter(cells)] * len(query.header), strict=True))


def _term(cell: str) -> str:
    if cell.startswith("<"):
        return BLANK if cell.startswith("<<") else iri(cell[1:-1])
    if cell.isdigit():
        return literal(cell, XSD + "integer")
    return BLANK if cell.startswith("_:") else cell
