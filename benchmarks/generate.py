"""Write a seeded graph with skewed degrees, one hub, planted rules, and a few parents who are younger than their child.

python -m benchmarks.generate 1000000 graph.nt
"""

import random
from collections import deque
from pathlib import Path

import click

NAMESPACE = "http://example.org/generated/"
HUB_EDGES = 500_000
COUNTRIES = 200
NOISE = 0.05
WRONG_PARENTS = 50
# What mining each predicate must find: a kind of rule, and the predicates of its body.
PLANTED = {
    "child": (("positive", ["parent"]), ("negative", ["birthYear", "birthYear"])),
    "citizenOf": (("positive", ["bornIn", "locatedIn"]),),
}
_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
_YEAR = "<http://www.w3.org/2001/XMLSchema#gYear>"


def triples(size, seed, hub_edges=HUB_EDGES):
    """Yield about `size` lines. The hub is the largest country, so it is also an end of many examples."""
    draw = random.Random(seed)

    def skewed(count):
        """A number below `count`, with a chance of about one over its rank."""
        return int((count + 1) ** draw.random()) - 1

    def fact(s, p, o):
        predicate = _TYPE if p == "type" else f"<{NAMESPACE}{p}>"
        return f"<{NAMESPACE}{s}> {predicate} {o if o.startswith(chr(34)) else f'<{NAMESPACE}{o}>'} .\n"

    people = (size - hub_edges) * 2 // 15
    country_of = [skewed(COUNTRIES) for _ in range(max(people // 50, 1))]
    yield from (fact(f"paper{n}", "publishedIn", "country0") for n in range(hub_edges))
    yield from (fact(f"country{n}", "type", "Country") for n in range(COUNTRIES))
    for town, country in enumerate(country_of):
        yield fact(f"town{town}", "type", "Town")
        yield fact(f"town{town}", "locatedIn", f"country{country}")
    years = []
    for number in range(people):
        person, town = f"person{number}", skewed(len(country_of))
        parent = number - draw.randint(1, min(number, 50)) if number and draw.random() < 0.75 else None
        years.append(draw.randint(1500, 1900) if parent is None else years[parent] + draw.randint(18, 45))
        yield fact(person, "type", "Person")
        yield fact(person, "birthYear", f'"{years[-1]}"^^{_YEAR}')
        yield fact(person, "bornIn", f"town{town}")
        yield fact(person, "citizenOf", f"country{skewed(COUNTRIES) if draw.random() < NOISE else country_of[town]}")
        yield from (fact(person, "knows", f"person{skewed(people)}") for _ in range(skewed(7)))
        if parent is not None:
            yield fact(f"person{parent}", "child", person)
            if draw.random() > NOISE:
                yield fact(person, "parent", f"person{parent}")
    for _ in range(WRONG_PARENTS):
        older, *_, younger = sorted(draw.sample(range(people), 5), key=years.__getitem__)
        yield fact(f"person{younger}", "child", f"person{older}")


def planted_errors(path):
    """They are the file's last lines."""
    with path.open(encoding="utf-8") as lines:
        return {tuple(line.split()[:3]) for line in deque(lines, WRONG_PARENTS)}


def planted_among(rules, predicate):
    """Say of each planted rule whether it is among these rules, given as JSON."""
    mined = [
        (rule["kind"], sorted(part["p"][1 + len(NAMESPACE) : -1] for part in rule["body"] if "p" in part))
        for rule in rules
    ]
    return [planted in mined for planted in PLANTED[predicate]]


@click.command(help=__doc__)
@click.argument("size", type=click.IntRange(HUB_EDGES + 1000))
@click.argument("path", type=click.Path(path_type=Path))
@click.option("--seed", default=0)
def main(size, path, seed):
    with path.open("w", encoding="utf-8") as file:
        file.writelines(triples(size, seed))


if __name__ == "__main__":
    main()
