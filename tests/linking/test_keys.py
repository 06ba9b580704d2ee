"""Keys, non-keys and referring expressions, against brute force."""

import random
from itertools import combinations

import pytest

import rudikpy
from benchmarks.generate_pair import TYPE
from rudikpy.errors import UsageError
from tests.data import ex, write_graph

PROPERTIES = [ex(f"p{n}") for n in range(4)]


def world(seed):
    draw = random.Random(seed)
    sizes = {p: draw.choice((2, 5, 12, 200)) for p in PROPERTIES}
    return {
        ex(f"e{n}"): {
            p: {f'"{draw.randrange(sizes[p])}"' for _ in range(draw.choice((0, *[1] * 18, 2)))} for p in PROPERTIES
        }
        for n in range(30)
    }


def written(tmp_path, things):
    facts = [(e, p, value) for e, own in things.items() for p in own for value in own[p]]
    return write_graph(tmp_path / "g.nt", [*facts, *((e, TYPE, "Thing") for e in things)])


@pytest.mark.parametrize("seed", range(15))
def test_keys_and_non_keys_equal_those_of_brute_force(tmp_path, seed):
    things, share = world(seed), (0, 0.1, 0.2)[seed % 3]

    def exceptions(properties):
        pairs = (
            pair for pair in combinations(things, 2) if all(things[pair[0]][p] & things[pair[1]][p] for p in properties)
        )
        return len({entity for pair in pairs for entity in pair})

    sets = [frozenset(own) for size in range(1, 5) for own in combinations(PROPERTIES, size)]
    keys = {own for own in sets if exceptions(own) <= share * len(things)}
    others = set(sets) - keys
    found = rudikpy.keys(written(tmp_path, things), exceptions=share)
    assert {frozenset(key["properties"]) for key in found["keys"]} == {
        own for own in keys if not any(k < own for k in keys)
    }
    assert {frozenset(key["properties"]) for key in found["non_keys"]} == {
        own for own in others if not any(own < k for k in others)
    }
    assert all(key["exceptions"] == exceptions(key["properties"]) for key in found.entries())


@pytest.mark.parametrize("seed", range(5))
def test_an_expression_fits_its_entity_alone_and_no_part_of_it_does(tmp_path, seed):
    things = world(seed)

    def fitting(conditions):
        return [e for e, own in things.items() if all(part["value"] in own[part["path"][0]] for part in conditions)]

    with rudikpy.open(written(tmp_path, things)) as graph:
        found = [entry for n in range(5) for entry in graph.keys(entity=f"e{n}")["expressions"]]
    assert found
    for entry in found:
        parts = entry["conditions"]
        assert fitting(parts) == [entry["entity"]]
        assert all(len(fitting(fewer)) > 1 for fewer in combinations(parts, len(parts) - 1))


def test_an_entity_in_an_expression_gives_way_to_its_values(tmp_path, cli):
    path = write_graph(
        tmp_path / "g.nt",
        [
            (f"{s}{n}", p, o.format(n))
            for n in range(3)
            for s, p, o in (("book", "by", "author{}"), ("author", "name", '"A{}"'))
        ],
    )
    assert [entry["text"] for entry in rudikpy.keys(path, entity="book1")["expressions"]] == [
        "example:by example:author1",
        'example:by/example:name "A1"',
    ]
    assert "example:name" in cli("keys", path).stdout
    with pytest.raises(UsageError, match="says nothing about book9"):
        rudikpy.keys(path, entity="book9")
