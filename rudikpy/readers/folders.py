"""Which files of a folder or an archive are read. All others are accounted for."""

import os
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rudikpy.errors import InputError
from rudikpy.readers.archives import SAMPLED_BYTES, is_hidden, unpack
from rudikpy.readers.extensions import FORMATS, graph_files, is_unmarked, is_zipped_graph
from rudikpy.readers.formats import format_of
from rudikpy.readers.unread import Unread, may_hold_data
from rudikpy.settings.declarations import ReadingOptions
from rudikpy.textio.opening import InputFile, PathLike, extension, open_bytes
from rudikpy.textio.wording import join_names


class Folder(NamedTuple):
    path: Path
    graphs: list[Path]
    others: list[Path]

    def unread(self, read: Collection[Path]) -> Unread:
        """`read` are all files of the source, which may name some of the folder's itself."""
        names = {path: str(path.relative_to(self.path)) for path in self.others if path not in read}
        return Unread(str(self.path), {name: _holds_data(path) for path, name in names.items()})


def list_folder(folder: Path, options: ReadingOptions, cache: Path) -> Folder:
    """The `cache` is no part of a folder that it lies in."""
    entries = list(_entries(folder, cache))
    files = [path for path in entries if os.path.isfile(path) and not is_hidden(path.name)]  # noqa: PTH113
    graphs = graph_files(files, or_else=["xlsx"])
    graphs += [path for path in files if is_zipped_graph(path) or _is_unmarked_graph(path, options)]
    if not graphs:
        only = f", only {join_names(sorted(str(path.relative_to(folder)) for path in entries))}" if entries else ""
        raise InputError(
            f"{folder} holds no graph file{only}; archives and .txt, .json and .xml files are read only when named"
        )
    return Folder(folder, graphs, sorted(set(entries) - set(graphs)))


def _entries(folder: Path, cache: Path) -> Iterator[Path]:
    """All files below it, and the folders that are not entered: hidden ones, links, and those that cannot be listed."""
    closed: list[OSError] = []
    for parent, folders, files in os.walk(folder, onerror=closed.append):
        inner = [path for name in folders if (path := Path(parent, name)) != cache]
        folders[:] = [path.name for path in inner if not is_hidden(path.name) and not path.is_symlink()]
        yield from (path for path in inner if path.name not in folders)
        yield from (Path(parent, name) for name in files)
    yield from (Path(error.filename) for error in closed)


def unpack_graphs(archive: InputFile, folder: Path, options: ReadingOptions) -> tuple[list[InputFile], Unread]:
    """Write an archive's graph files into `folder`."""

    def may_be_graph(name: str) -> bool:
        found = FORMATS.get(extension(name))
        return found != "archive" and bool(found or options.syntax or is_unmarked(name))

    members, others = unpack(archive, folder, may_be_graph, may_hold_data)
    marked = [member for member in members if options.syntax or not is_unmarked(member)]
    graphs = graph_files(marked, or_else=map(extension, marked))
    graphs += [member for member in members if member not in graphs and _is_unmarked_graph(member, options)]
    others |= {member.name.removeprefix(f"{archive}/"): _holds_data(member) for member in set(members) - set(graphs)}
    if not graphs:
        only = f", only {join_names(sorted(others))}" if others else ""
        raise InputError(f"{archive} holds no graph file{only}")
    return graphs, Unread(str(archive), others, "members")


def _is_unmarked_graph(path: Path | InputFile, options: ReadingOptions) -> bool:
    """Whether a compressed file whose name tells no format, such as `dump.gz`, would be read if it were named alone."""
    if is_unmarked(path) and _holds_data(path):
        file = path if isinstance(path, InputFile) else InputFile(path, str(path))
        with suppress(InputError):
            return format_of(file, options.syntax, options.encoding) != "archive"
    return False


def _holds_data(path: PathLike) -> bool:
    name = Path(str(path)).name
    if is_hidden(name):
        return False
    start = None
    # Looking into a pipe would wait for its writer.
    with suppress(OSError, InputError):
        if Path(path).is_file():
            with open_bytes(path) as stream:
                start = stream.read(SAMPLED_BYTES)
    return may_hold_data(name, start)
