"""A generated graph with no errors, but with heavy tails, optional properties and several languages."""

import random

from rudikpy.rdf.terms import RDF, RDFS
from tests.data import typed

TYPE, LABEL = f"<{RDF}type>", f"<{RDFS}label>"
SYLLABLES = [a + b for a in "bdfgklmnprstv" for b in "aeiou"]


def regions(count, seed=0):
    """Each region has a dozen towns, whose people add up to its own."""
    draw, triples = random.Random(seed), []

    def name(entity, kind):
        word = "".join(draw.choices(SYLLABLES, k=5)).title()
        triples.extend([(entity, TYPE, kind), (entity, LABEL, f'"{word}"@en'), (entity, LABEL, f'"{word}e"@fr')])
        if draw.random() < 0.4:
            triples.append((entity, LABEL, f'"{word}ö"@de'))

    for r in range(count):
        region, north, east, total = f"region{r}", draw.uniform(20, 60), draw.uniform(10, 120), 0
        name(region, "Region")
        for t in range(12):
            town, people = f"town{r}_{t}", round(50 + draw.lognormvariate(8, 1.6))
            men, total = round(people * draw.uniform(0.45, 0.55)), total + people
            name(town, "Town")
            numbers = {"population": people, "men": men, "women": people - men}
            triples += [(town, p, typed(n, "integer")) for p, n in numbers.items()]
            triples += [
                (town, "inRegion", region),
                (town, "latitude", typed(f"{north + draw.gauss(0, 0.3):.3f}", "decimal")),
                (town, "longitude", typed(f"{east + draw.gauss(0, 0.3):.3f}", "decimal")),
                (town, "postCode", f'"PC-{10000 + 12 * r + t}"'),
                (town, "status", f'"{draw.choice(("village", "borough", "municipality"))}"'),
            ]
            if draw.random() < 0.6:
                triples.append((town, "visitors", typed(round(100 * draw.paretovariate(1.2)), "integer")))
            if draw.random() < 0.3:
                triples.append((town, "homepage", f"<http://towns.example.com/{town}>"))
        triples.append((region, "population", typed(total, "integer")))
    return triples
