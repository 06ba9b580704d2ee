"""Files as a `Service`: loaded once into an on-disk Oxigraph store, then asked like an endpoint."""

import fcntl
import json
import re
import shutil
from pathlib import Path

import pyoxigraph

from rudikpy.context import Budget
from rudikpy.errors import DamagedCacheError, InputError, UnwritableCacheError
from rudikpy.rdf.graphs import GraphLayout
from rudikpy.rdf.terms import XSD, iri, literal
from rudikpy.readers.reading import GraphFiles
from rudikpy.sources.sparql.adapter import Adapter
from rudikpy.sources.sparql.queries import Select
from rudikpy.sources.sparql.results import BLANK, Row
from rudikpy.sources.sparql.service import Service, TooManyRowsError

_NOTES = "notes.json"
# Oxigraph rewrites the literals it understands ("007" becomes "7", xsd:int becomes xsd:integer).
# A wrapped datatype hides them from it, so that evidence quotes the file as it is written.
_WRAPPER = "urn:rudikpy:as-written:"
_DATATYPE = re.compile(rb'"\^\^<(?=[^<>"\n]*> \.\n)')


class EmbeddedStore(Service):
    adapter = Adapter(name="embedded", max_values=5000)
    row_limit = 200_000

    def __init__(self, folder: Path, files: GraphFiles, budget: Budget) -> None:
        self._folder = folder
        self._files = files
        self._budget = budget
        self._store: pyoxigraph.Store | None = None
        self._layout = GraphLayout.DEFAULT.value

    async def open(self) -> None:
        try:
            with self._folder.with_name("loading.lock").open("w") as lock:
                fcntl.flock(lock, fcntl.LOCK_EX)
                if not self._folder.exists():
                    self._load()
        except (OSError, RuntimeError) as error:
            raise UnwritableCacheError(self._folder, error) from error
        try:
            self._store = pyoxigraph.Store.read_only(str(self._folder))
            self.notes, self.missing, self._layout = json.loads((self._folder / _NOTES).read_bytes())
        except (OSError, RuntimeError, ValueError) as error:
            raise DamagedCacheError(self._folder, error) from error

    def _load(self) -> None:
        """Build the store aside and rename it, so that a killed load leaves no half store."""
        draft = self._folder.with_name("loading")
        shutil.rmtree(draft, ignore_errors=True)
        store = pyoxigraph.Store(str(draft))
        try:
            for chunk in self._files.chunks():
                self._budget.check_time()
                wrapped = _DATATYPE.sub(rb'"^^<' + _WRAPPER.encode(), chunk)
                store.bulk_load(wrapped, pyoxigraph.RdfFormat.N_TRIPLES, lenient=True)
            store.flush()
        except SyntaxError as error:
            raise InputError(f"a term cannot be stored: {error.msg}") from error
        finally:
            del store
        (draft / _NOTES).write_text(json.dumps([self._files.notes, self._files.missing, self._files.layout]))
        draft.rename(self._folder)

    async def layout(self) -> GraphLayout:
        return GraphLayout(self._layout)

    async def close(self) -> None:
        self._store = None

    async def select(self, query: Select, expected: int | None = None) -> list[Row]:
        rows = await self.page(query, 0, self.row_limit, ordered=False)
        if len(rows) >= self.row_limit:
            raise TooManyRowsError(f"the answer reached the limit of {self.row_limit:,} rows")
        return rows

    async def page(self, query: Select, offset: int, limit: int, *, ordered: bool) -> list[Row]:
        assert self._store is not None
        self._budget.spend_request()
        try:
            solutions = self._store.query(query.text(limit, offset, ordered=ordered))
            assert isinstance(solutions, pyoxigraph.QuerySolutions)
            table = (solutions.serialize(format=pyoxigraph.QueryResultsFormat.TSV) or b"").decode()
        except (OSError, RuntimeError) as error:
            raise DamagedCacheError(self._folder, error) from error
        lines = table.replace(f'"^^<{_WRAPPER}', '"^^<').split("\n")[1:-1]
        self._budget.rows += len(lines)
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
    return cell
