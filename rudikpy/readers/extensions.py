"""What a file's name says about it, and so which files of a folder or an archive are read."""

import re
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TypeVar

from rudikpy.textio.opening import COMPRESSED, PathLike, extension, plain_name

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
    **dict.fromkeys(("zip", "tar", "tgz", "tbz", "tbz2", "txz"), "archive"),
}
"""The format that each extension stands for."""
# Notes and settings have these extensions too.
VAGUE = ("txt", "json", "xml")
OPENKE_NAMES = ("entity2id.txt", "relation2id.txt")
OPENKE_TRIPLES = ("train2id.txt", "valid2id.txt", "test2id.txt", "triple2id.txt")

_ABOUT = re.compile(r"(?:readme|licen[cs]es?|copying|notices?|change(?:s|.?log))(?![a-z])|~\$")
_PROJECT_FILES = re.compile(
    r"authors|makefile|dockerfile|(?:md5|sha\d*|check)sums?(?:\.txt)?|(?:catalog-v\d+|pom)\.xml"
    r"|(?:package|package-lock|datapackage|.*-metadata)\.json|thumbs\.db|.*~"
)
_ACCESSORIES = {
    *("md", "rst", "adoc", "tex", "bib", "cff", "pdf", "doc", "docx", "odt", "pptx", "html", "htm"),  # documents
    *("png", "jpg", "jpeg", "gif", "svg", "webp", "ico", "tif", "tiff", "mp3", "mp4"),  # media
    *("py", "pyc", "ipynb", "r", "sh", "bat", "js", "css", "java", "jar", "rq", "ru", "sparql", "xsd", "xsl"),  # code
    *("yml", "yaml", "toml", "ini", "cfg", "conf", "properties", "lock", "log"),  # settings
    *("md5", "sha1", "sha256", "sha512", "asc", "sig", "bak", "orig", "old", "swp"),  # checksums and backups
}


def is_accessory(path: PathLike) -> bool:
    """Whether its name says that a file only accompanies data, as a licence, a picture or a script does."""
    name = plain_name(path)
    return extension(path) in _ACCESSORIES or bool(_ABOUT.match(name) or _PROJECT_FILES.fullmatch(name))


def is_unmarked(path: PathLike) -> bool:
    """Whether its name says that a file is compressed, but not what it holds."""
    return str(path).lower().endswith(COMPRESSED) and extension(path) not in FORMATS


def is_zipped_graph(path: Path) -> bool:
    """Whether it is named like `people.nt.zip`, where the archive serves only to compress."""
    return extension(path) == "zip" and _is_plain_graph(path.stem)


def _is_plain_graph(path: PathLike) -> bool:
    """Whether its name alone says that a file holds a graph, as text."""
    if plain_name(path) in (*OPENKE_NAMES, *OPENKE_TRIPLES):
        return True
    return extension(path) not in VAGUE and FORMATS.get(extension(path)) not in (None, "workbook", "archive")


def graph_files(paths: Iterable[P], *, or_else: Iterable[str]) -> list[P]:
    """The files of a folder or an archive to read: the plain graphs, or failing those, these extensions."""
    paths = list(paths)
    or_else = set(or_else)
    plain = [path for path in paths if _is_plain_graph(path)]
    if any(plain_name(path) not in OPENKE_NAMES for path in plain):
        return plain
    return [path for path in paths if extension(path) in or_else and not _ABOUT.match(plain_name(path))]


def openke_names_among(paths: Collection[P]) -> list[P]:
    """The files that only name the numbers in others."""
    names = [path for path in paths if plain_name(path) in OPENKE_NAMES]
    return names if any(plain_name(path).endswith("2id.txt") for path in paths if path not in names) else []


def openke_names_beside(paths: Iterable[Path]) -> list[Path]:
    """They are part of the source, so that a change to them is noticed."""
    folders = {path.parent for path in paths if plain_name(path).endswith("2id.txt")}
    return [file for folder in folders for file in folder.glob("*2id.txt*") if plain_name(file) in OPENKE_NAMES]
