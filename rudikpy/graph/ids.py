"""A term's id is a hash of its text.

So ids agree between runs, processes and machines, and nothing that is ordered or sampled by id
depends on the order rows arrived in. The lowest bit marks a literal. With the other 62, the chance
of any collision among ten million terms is about one in 100,000.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from hashlib import blake2b

import numpy as np

from rudikpy.arrays import Ints, Mask
from rudikpy.rdf.terms import Term


def term_ids(terms: Iterable[Term]) -> Ints:
    return encoded_ids([encode(term) for term in terms])


def encoded_ids(texts: Sequence[bytes]) -> Ints:
    # Copying a state takes half the time of making one.
    fresh = blake2b(digest_size=8).copy
    digests = []
    for text in texts:
        (state := fresh()).update(text)
        digests.append(state.digest())
    hashes = np.frombuffer(b"".join(digests), dtype="<i8")
    literal = np.array([text[:1] == b'"' for text in texts], dtype=np.int64)
    ids: Ints = (hashes & (2**63 - 2)) | literal
    return ids


@lru_cache(maxsize=4096)
def term_id(term: Term) -> int:
    return int(term_ids([term])[0])


def literal_ids(ids: Ints) -> Mask:
    odd: Mask = (ids & 1) == 1
    return odd


def encode(term: Term) -> bytes:
    # JSON replies can hold half a surrogate pair.
    return term.encode(errors="surrogatepass")


def decode(text: bytes) -> Term:
    return text.decode(errors="surrogatepass")
