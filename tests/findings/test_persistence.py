"""Whether the data still has a flaw is looked up, for each kind of flaw."""

import asyncio

import pytest

from rudikpy.evidence.finding import Absence, Anomaly
from rudikpy.evidence.flaws import flaws_of
from rudikpy.findings.persistence import persisting
from tests.data import ex, opened, write_graph

A, B, P = ex("a"), ex("b"), ex("p")
NAMES = [("a", "name", '"A"@en'), ("c", "name", '"C"@en')]
LINK = [*NAMES, ("a", "p", "b")]
# An anomaly, a graph that has its flaw, and some that no longer do.
FLAWS = {
    "dangling": ({"check": "dangling", "facts": [(A, P, B)]}, LINK, [NAMES, [*LINK, ("b", "name", '"B"')]]),
    "absent": ({"absent": [Absence(A, P)]}, NAMES, [LINK, NAMES[1:]]),
    "absent link to it": ({"absent": [Absence(A, P, incoming=True)]}, LINK, [[*NAMES, ("b", "p", "a")], NAMES[1:]]),
    "absent language": (
        {"absent": [Absence(A, ex("name"), languages=("fr",))]},
        NAMES,
        [[*NAMES, ("a", "name", '"A"@fr-CA')]],
    ),
    "too few": ({"absent": [Absence(A, P, fewest=2)]}, LINK, [[*LINK, ("a", "p", "c")]]),
    "twins": ({"about": A, "same_as": ex("c")}, NAMES, [NAMES[:1], [*NAMES, ("c", "sameAs", "a")]]),
}


@pytest.mark.parametrize(("fields", "faulty", "mended"), FLAWS.values(), ids=FLAWS)
def test_a_flaw_lasts_until_it_is_mended(tmp_path, fields, faulty, mended):
    [flaw] = flaws_of(Anomaly(**{"check": "any", "score": 0.5, "message": "A fault."} | fields))

    async def persists(number, facts):
        async with opened(write_graph(tmp_path / f"{number}.nt", facts), {}) as graph:
            return (await persisting(graph, [flaw], 1000))[flaw]

    answers = [asyncio.run(persists(*version)) for version in enumerate([faulty, *mended])]
    assert answers == [True] + [False] * len(mended)
