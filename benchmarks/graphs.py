"""N-Triples files as lists of triples, for benchmarks that alter a graph."""

from rudikpy.rdf.terms import split_iri
from rudikpy.textio.opening import open_text


def read_graph(path):
    with open_text(path) as lines:
        return [tuple(line.rstrip()[:-1].rstrip().split(" ", 2)) for line in lines if line.strip()]


def write_graph(path, triples):
    path.write_text("".join(f"{s} {p} {o} .\n" for s, p, o in sorted(triples)), encoding="utf-8")
    return path


def local_name(term):
    return split_iri(term)[1]


def read_splits(folder):
    """The true triples of a link-prediction benchmark."""
    for split in ("train", "valid", "test"):
        with open_text(folder / f"{split}.tsv.gz") as lines:
            yield from (tuple(f"<http://example.org/{name}>" for name in line.split()) for line in lines)


def is_link(fact):
    return not fact[2].startswith('"') and not fact[1].endswith("#type>")
