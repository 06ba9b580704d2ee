"""Reading graph files of every format as chunks of N-Triples."""

import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from pyoxigraph import RdfFormat

from rudikpy.errors import InputError, suggestion
from rudikpy.rdf.blank_nodes import with_named_blanks
from rudikpy.rdf.graphs import GraphLayout
from rudikpy.rdf.terms import Fact
from rudikpy.readers.extensions import FORMATS, VAGUE, openke_names_among
from rudikpy.readers.folders import unpack_graphs
from rudikpy.readers.formats import format_of
from rudikpy.readers.rdf.documents import declared_prefixes, read_document
from rudikpy.readers.rdf.line_based import read_lines
from rudikpy.readers.rdf.ntriples import GraphChoice, TripleWriter, write_ntriples
from rudikpy.readers.sheets.cells import Table
from rudikpy.readers.sheets.delimited import delimited_table
from rudikpy.readers.sheets.workbooks import sheets
from rudikpy.readers.tables.reading import TableReader
from rudikpy.readers.tables.saved_rows import SAVED_ROWS, saved_table
from rudikpy.readers.unread import Unread
from rudikpy.settings.declarations import Settings
from rudikpy.textio.opening import BadLines, InputFile, extension, open_text
from rudikpy.textio.wording import join_names

_HAS_BLANK = re.compile(rb"^(?:_:.*|\S+ \S+ _:.*)\n", re.MULTILINE)
RDF_SYNTAXES = {
    "ttl": RdfFormat.TURTLE,
    "trig": RdfFormat.TRIG,
    "nt": RdfFormat.N_TRIPLES,
    "nq": RdfFormat.N_QUADS,
    "rdf": RdfFormat.RDF_XML,
    "jsonld": RdfFormat.JSON_LD,
}


class GraphFiles:
    def __init__(
        self,
        paths: Sequence[Path | InputFile],
        settings: Settings,
        unread: Sequence[Unread] = (),
        *,
        may_be_empty: bool = False,
    ) -> None:
        """`unread` is what the folders among the source hold besides `paths`."""
        files = (path if isinstance(path, InputFile) else InputFile(path, str(path)) for path in paths)
        self._files = [replace(file, max_unpacked_mb=settings.max_unpacked_mb) for file in files]
        self._settings = settings
        self._graph = GraphChoice(settings.graph)
        self._unread = unread
        self._may_be_empty = may_be_empty
        self.notes: list[str] = []
        self.missing: list[str] = []
        """Why the graph is not whole, if it is not."""

    def chunks(self) -> Iterator[bytes]:
        """A triple may come more than once, and a chunk may be empty. Blank nodes have their names."""
        held: list[Fact] = []
        for chunk in self._labelled_chunks():
            # Facts with a blank node come last, since a node's name depends on all of them.
            if b"_:" in chunk:
                for line in _HAS_BLANK.findall(chunk):
                    s, p, o = line.decode().rstrip().removesuffix(" .").split(" ", 2)
                    held.append((s, p, o))
                chunk = _HAS_BLANK.sub(b"", chunk)
            yield chunk
        yield from write_ntriples(with_named_blanks(held))

    def facts(self) -> Iterator[Fact]:
        for chunk in self.chunks():
            for line in chunk.decode(errors="surrogatepass").split("\n")[:-1]:
                s, p, o = line.removesuffix(" .").split(" ", 2)
                yield s, p, o

    @property
    def layout(self) -> GraphLayout:
        """It is known once the chunks have been read."""
        return GraphLayout.of(default=self._graph.saw_default, named=self._graph.saw_named)

    def prefixes(self) -> list[tuple[str, str]]:
        """Each prefix that a file declares, with its namespace."""
        with ExitStack() as stack:
            return [
                declared
                for given in self._files
                for file, found in self._unpacked(given, stack)
                if found in RDF_SYNTAXES and RDF_SYNTAXES[found] not in (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS)
                for declared in declared_prefixes(file, RDF_SYNTAXES[found], self._encoding(file))
            ]

    def _labelled_chunks(self) -> Iterator[bytes]:
        """No two files share a blank node's label."""
        self.notes = []
        self.missing = []
        for unread in self._unread:
            self._account_for(unread)
        empty = True
        with ExitStack() as stack:
            files = [found for file in self._files for found in self._unpacked(file, stack)]
            for chunk in self._read(files):
                empty = empty and not chunk
                yield chunk
        if empty and not self._may_be_empty:
            graph = self._graph.wanted
            where = f" in the graph <{graph}>.{suggestion(graph, self._graph.others)}" if graph else ""
            names = ", ".join(dict.fromkeys(map(str, self._files)))
            raise InputError("; ".join([f"{names}: there are no triples{where}", *self.notes]))

    def _account_for(self, unread: Unread) -> None:
        self.notes += unread.notes()
        self.missing += unread.missing()

    def _format(self, file: InputFile, *, is_alone: bool = False) -> str:
        """Among several files, `--syntax` is for those whose extension does not tell."""
        if file.format:
            return file.format
        is_clear = extension(file) in FORMATS and extension(file) not in VAGUE
        return format_of(file, self._settings.syntax if is_alone or not is_clear else None, self._settings.encoding)

    def _encoding(self, file: InputFile) -> str | None:
        """What we wrote ourselves is UTF-8."""
        return None if file.format else self._settings.encoding

    def _unpacked(self, file: InputFile, stack: ExitStack) -> Iterator[tuple[InputFile, str]]:
        """Yield the file with its format, or an archive's members with theirs."""
        if (found := self._format(file, is_alone=len(self._files) == 1)) != "archive":
            yield file, found
            return
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rudikpy-")))
        members, unread = unpack_graphs(file, folder, self._settings)
        self._account_for(unread)
        for member in members:
            if (found := self._format(member)) == "archive":
                raise InputError(f"{member} is an archive inside an archive; unpack the outer one first")
            yield member, found

    def _read(self, files: Sequence[tuple[InputFile, str]]) -> Iterator[bytes]:
        for number, (file, found) in enumerate(files):
            if found in RDF_SYNTAXES:
                yield from self._rdf(file, RDF_SYNTAXES[found], TripleWriter(number, RDF_SYNTAXES[found]))
        yield from self._tabular({file: found for file, found in files if found not in RDF_SYNTAXES})

    def _tabular(self, tabular: Mapping[InputFile, str]) -> Iterator[bytes]:
        """Tables are read together, so that a predicate's cells are read alike in all of them."""
        if self._settings.sheet and "workbook" not in tabular.values():
            self.notes.append("--sheet was not used, since the source has no workbook")
        if self._settings.columns and not tabular:
            self.notes.append("--columns was not used, since the source has no table")
        if self._graph.wanted:
            if left_out := [file.name for file in tabular if not file.format]:
                self.notes.append(f"tables have no named graphs, so --graph left out {join_names(left_out)}")
            return
        names = openke_names_among(tabular)
        tables = [table for file, found in tabular.items() if file not in names for table in self._tables(file, found)]
        reader = TableReader(names, self._settings)
        yield from write_ntriples(reader.facts(tables))
        self.notes += reader.notes

    def _tables(self, file: InputFile, found: str) -> list[Table]:
        if found == SAVED_ROWS:
            return [saved_table(file)]
        if found == "workbook":
            return sheets(file, self._settings.sheet, self.notes)
        return [delimited_table(file, self._settings.encoding, len("spo"))]

    def _rdf(self, file: InputFile, syntax: RdfFormat, writer: TripleWriter) -> Iterator[bytes]:
        bad = BadLines(file, lenient=self._settings.lenient)
        self._graph.begin(syntax)
        if syntax in (RdfFormat.N_TRIPLES, RdfFormat.N_QUADS):
            with open_text(file, self._encoding(file)) as text:
                yield from read_lines(text, syntax, self._graph, writer, bad)
        else:
            yield from read_document(file, syntax, self._encoding(file), self._graph, writer, bad)
        for remark in writer.remarks():
            bad.remark(remark)
        self.notes += bad.notes()
