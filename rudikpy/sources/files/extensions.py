"""What a file's name says about it, and so which files of a folder or an archive are read."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TypeVar

from rudikpy.textio.opening import PathLike, extension, plain_name

P = TypeVar("P", bound=PathLike)

FORMATS = {
    **dict.fromkeys(("ttl", "turtle", "n3", "ttls"), "ttl"),
    **dict.fromkeys(("nt", "ntriples", "nts"), "nt"),
    **dict.fromkeys(("nq", "nquads"), "nq"),
    "trig": "trig",
    **dict.fromkeys(("rdf", "owl", "xml", "rdfs", "rdfxml"), "rdf"),
    **dict.fromkeys(("jsonld", "json"), "jsonld"),
    **dict.fromkeys(("tsv", "csv", "tab", "txt"), "table"),
    **dict.fromkeys(("xlsx", "xlsm"), "workbook"),
    **dict.fromkeys(("zip", "tar", "tgz", "tbz2", "txz"), "archive"),
}
"""The format that each extension stands for."""
# Notes and settings have these extensions too.
VAGUE = ("txt", "json", "xml")
OPENKE_NAMES = ("entity2id.txt", "relation2id.txt")
OPENKE_TRIPLES = ("train2id.txt", "valid2id.txt", "test2id.txt", "triple2id.txt")


def _is_plain_graph(path: PathLike) -> bool:
    """Whether its name alone says that a file holds a graph, as text."""
    if plain_name(path) in (*OPENKE_NAMES, *OPENKE_TRIPLES):
        return True
    return extension(path) not in VAGUE and FORMATS.get(extension(path)) not in (None, "workbook", "archive")


def graph_files(paths: Iterable[P], *, or_else: Iterable[str]) -> list[P]:
    """The files of a folder or an archive to read: the plain graphs, or failing those, these extensions."""
    paths, or_else = list(paths), set(or_else)
    plain = [path for path in paths if _is_plain_graph(path)]
    if any(plain_name(path) not in OPENKE_NAMES for path in plain):
        return plain
    about = re.compile(r"readme|licen[cs]e|copying|notice|change|~\$")
    return [path for path in paths if extension(path) in or_else and not about.match(plain_name(path))]


def openke_names_among(paths: Collection[P]) -> list[P]:
    """The files that only name the numbers in others."""
    names = [path for path in paths if plain_name(path) in OPENKE_NAMES]
    return names if any(plain_name(path).endswith("2id.txt") for path in paths if path not in names) else []


def openke_names_beside(paths: Iterable[Path]) -> list[Path]:
    """They are part of the source, so that a change to them is noticed."""
    folders = {path.parent for path in paths if plain_name(path).endswith("2id.txt")}
    return [file for folder in folders for file in folder.glob("*2id.txt*") if plain_name(file) in OPENKE_NAMES]
