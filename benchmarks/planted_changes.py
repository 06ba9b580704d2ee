"""Batches of ten facts for a family tree: true ones that were held out of it, and with one planted error."""

import random
from typing import NamedTuple

from benchmarks.quality import gate
from benchmarks.quality.gate import LABEL, NEW, XSD, Tree, gen, year

BATCH_FACTS = 10


class Batch(NamedTuple):
    kind: str
    add: list
    remove: list
    wrong: set
    """A finding names the error if it has one of these facts. A gap has None for its object."""


def _of_a_newcomer(edit, *predicates):
    def planted(tree):
        added, removed = edit(tree)
        return added, removed, {fact for fact in added if not predicates or fact[1] in predicates}

    return planted


def _one(fact, *removed):
    return {fact}, set(removed), {fact}


def _someone(tree, predicate):
    return tree.draw.choice([s for s in tree.adults if s in tree.objects[gen(predicate)]])


def a_second_father(tree):
    child = _someone(tree, "father")
    fathers = sorted(set(tree.objects[gen("father")].values()) - {tree.objects[gen("father")][child], child})
    return _one((child, gen("father"), tree.draw.choice(fathers)))


def a_parent_of_the_other_gender(tree):
    mother = tree.objects[gen("mother")][_someone(tree, "mother")]
    return _one((mother, gen("gender"), gen("Male")), (mother, gen("gender"), gen("Female")))


def a_link_the_wrong_way_round(tree):
    parent = _someone(tree, "child")
    return _one((tree.objects[gen("child")][parent], gen("child"), parent))


def a_link_to_itself(tree):
    someone = _someone(tree, "spouse")
    return _one((someone, gen("spouse"), someone))


def a_link_to_nobody(tree):
    return _one((_someone(tree, "child"), gen("child"), NEW))


def a_year_with_a_digit_too_many(tree):
    someone = tree.draw.choice([s for s in tree.born if s not in tree.died and tree.born[s] > 1000])
    return _one((someone, gen("deathYear"), year(10 * (tree.born[someone] + 60))))


def a_text_for_a_year(tree):
    return _one((tree.draw.choice([s for s in tree.born if s not in tree.died]), gen("deathYear"), '"unknown"'))


def a_misspelt_predicate(tree):
    someone = tree.draw.choice([s for s in tree.born if s not in tree.died])
    return _one((someone, gen("deathYaer"), f'"{tree.born[someone] + 60:04}"^^<{XSD}gYear>'))


def a_lost_name(tree):
    someone = tree.draw.choice([s for s in tree.adults if s in tree.objects[LABEL]])
    return set(), {(someone, LABEL, tree.objects[LABEL][someone])}, {(someone, LABEL, None)}


ERRORS = {
    "a death before the birth": _of_a_newcomer(gate.a_death_before_birth, gen("birthYear"), gen("deathYear")),
    "a child older than its parents": _of_a_newcomer(
        gate.a_child_older_than_its_parents, *map(gen, ("birthYear", "father", "mother", "child"))
    ),
    "a birth a century late": _of_a_newcomer(gate.a_birth_a_century_late),
    "an impossible date": _of_a_newcomer(gate.an_impossible_date),
    "markup in a name": _of_a_newcomer(gate.markup_in_a_name, LABEL),
    **{
        edit.__name__.replace("_", " "): edit
        for edit in (
            *(a_second_father, a_parent_of_the_other_gender, a_link_the_wrong_way_round, a_link_to_itself),
            *(a_link_to_nobody, a_year_with_a_digit_too_many, a_text_for_a_year, a_misspelt_predicate, a_lost_name),
        )
    },
}


def batches(triples, count, seed=0):
    """Return the graph without the held-out facts, `count` true batches, and as many with an error."""
    draw = random.Random(seed)
    held_out = draw.sample(sorted(triples), count * BATCH_FACTS)
    graph = set(triples).difference(held_out)
    tree = Tree(graph, draw)
    true = [Batch("true", held_out[n : n + BATCH_FACTS], [], set()) for n in range(0, len(held_out), BATCH_FACTS)]
    wrong = []
    for number, batch in enumerate(true):
        kind = list(ERRORS)[number % len(ERRORS)]
        added, removed, faulty = ERRORS[kind](tree)
        padding = batch.add[: BATCH_FACTS - len(added) - len(removed)]
        wrong.append(Batch(kind, [*sorted(added), *padding], sorted(removed), faulty))
    return graph, true, wrong


def is_named(batch, found):
    """Whether the JSON of `vet` doubts the planted error, or shows it in a conflict."""
    named = [[s["s"], s["p"], s["o"]] for s in found["suspects"]]
    named += [fact for s in found["suspects"] for entry in s["evidence"] for fact in entry["facts"]]
    named += [fact for a in found["anomalies"] for fact in (*a["facts"], *([*gap, None] for gap in a["absent"]))]
    return not batch.wrong.isdisjoint(map(tuple, named))
