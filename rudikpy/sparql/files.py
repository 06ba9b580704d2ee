"""Reading graph files as N-Triples."""

import gzip
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import IO, cast

import pyoxigraph

from rudikpy.errors import InputError

# The store holds a chunk in memory several times over while it loads it.
CHUNK = 80_000


def read_triples(paths: Sequence[Path]) -> Iterator[bytes]:
    for path in paths:
        packed = path.suffix == ".gz"
        syntax = pyoxigraph.RdfFormat.from_extension((path.with_suffix("") if packed else path).suffix[1:])
        if syntax is None:
            raise InputError(f"{path}: the extension names no RDF format")
        try:
            with gzip.open(path) if packed else path.open("rb") as stream:
                quads = pyoxigraph.parse(cast(IO[bytes], stream), syntax)
                while chunk := pyoxigraph.serialize(islice(quads, CHUNK), format=pyoxigraph.RdfFormat.N_TRIPLES):
                    yield chunk
        except (SyntaxError, OSError) as error:
            raise InputError(f"{path}: {error}") from error
