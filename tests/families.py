"""A small family graph in which exactly one date is wrong, with its dates stored in several ways."""

import random
from itertools import compress

from tests.data import typed

WRONG = typed("1550-03-09", "date")


def families(count=40, seed=3):
    """Couples with two children each. The first mother died on `WRONG`, long before her birth."""
    rng, triples = random.Random(seed), []

    def person(name, year):
        for predicate, when in (("born", year), ("died", year + rng.randint(55, 85))):
            triples.append((name, predicate, typed(f"{when}-{rng.randint(2, 12):02}-{rng.randint(2, 27):02}", "date")))

    for n in range(count):
        year, couple = rng.randint(1690, 1860), (f"mother{n}", f"father{n}")
        for parent in couple:
            person(parent, year + rng.randint(-3, 3))
        triples += [(couple[0], "spouse", couple[1]), (couple[1], "spouse", couple[0])]
        for child in (f"son{n}", f"daughter{n}"):
            person(child, year + rng.randint(24, 39))
            triples += [(parent, "child", child) for parent in couple]
    return [(s, p, WRONG if (s, p) == ("mother0", "died") else o) for s, p, o in triples]


def behind_nodes(triples, prefix=""):
    """Give each date an event node of its own. The prefix `_:` makes those blank."""
    for s, p, o in triples:
        if p in ("born", "died"):
            yield from ((s, p, f"{prefix}{s}{p}"), (f"{prefix}{s}{p}", "on", o))
        else:
            yield s, p, o


def sparsely_dated(count, seed):
    """Parents with a child each. A fifth of the pairs have both dates, and one in twenty of those is decades off."""
    rng, triples, late = random.Random(seed), [], set()
    for n in range(count):
        born = rng.randint(1500, 1900)
        died, dated = born + rng.randint(0, 50), [rng.random() < 0.2**0.5 for _ in range(2)]
        if all(dated) and rng.random() < 0.05:
            died = born - rng.randint(20, 150)
            late.add(f"kid{n}")
        dates = [(f"parent{n}", "died", typed(died, "gYear")), (f"kid{n}", "born", typed(born, "gYear"))]
        triples += [(f"parent{n}", "child", f"kid{n}"), *compress(dates, dated)]
    return triples, late
