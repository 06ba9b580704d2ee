"""Writes demo.ttl: invented families, towns and companies, with gaps and a few planted errors.

Run `python -m tests.demo_graph` after changing this file.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

DEMO = Path(__file__).parents[1] / "rudikpy" / "demo" / "demo.ttl"
SEED = 7
PRESENT = 2000
HEADER = """\
# Synthetic: every name and fact here was made up by a seeded generator.
@prefix : <http://example.org/demo/> .
@prefix ex: <http://example.org/ex#> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
GIVEN = {
    "Female": "Ada Alma Clara Edith Elsa Freya Greta Hanna Ida Iris Lena Mara Nora Olga Rosa Thea Vera Zoë",
    "Male": "Anton Axel Bruno Emil Felix Hugo Ivo Jonas Karl Leo Milo Nils Oskar Otto Paul René Theo Victor",
}
STEMS = "Alder Birch Crane Dun Elm Fern Glen Haw Ivy Kest Lark Moor Nor Oak Pike Rowan Stone Thorn"
COUNTRIES = ("Arvonia", "Belmark", "Corland", "Dravia")

Triple = tuple[str, str, str]


@dataclass
class Person:
    name: str
    surname: str
    gender: str
    born: int
    died: int
    town: str


@dataclass
class Demo:
    random: random.Random
    triples: list[Triple] = field(default_factory=list)
    planted: list[Triple] = field(default_factory=list)
    """The facts that are wrong on purpose."""
    people: list[Person] = field(default_factory=list)
    country_of: dict[str, str] = field(default_factory=dict)

    def add(self, s: str, p: str, o: str, chance: float = 1.0) -> None:
        if self.random.random() < chance:
            self.triples.append((s, p, o))

    def entity(self, label: str, kind: str) -> str:
        taken = {s for s, p, _ in self.triples if p == "a"}
        stem = ":" + label.replace(" ", "_")
        name = next(name for name in (stem, *(f"{stem}_{n}" for n in range(2, 99))) if name not in taken)
        self.triples += [(name, "a", f"ex:{kind}"), (name, "rdfs:label", f'"{label}"@en')]
        return name

    def places(self) -> None:
        countries = [self.entity(name, "Country") for name in COUNTRIES]
        for number, stem in enumerate(STEMS.split()):
            town = self.entity(stem + ("ford", "haven", "wick")[number % 3], "Town")
            self.country_of[town] = countries[number % len(countries)]
            self.add(town, "ex:country", self.country_of[town])

    def person(self, born: int, gender: str, surname: str = "", town: str = "") -> Person:
        surname = surname or self.random.choice(STEMS.split()) + self.random.choice(("by", "er", "ley", "son"))
        name = self.entity(f"{self.random.choice(GIVEN[gender].split())} {surname}", "Person")
        town = town or self.random.choice(list(self.country_of))
        person = Person(name, surname, gender, born, born + self.random.randint(48, 94), town)
        self.people.append(person)
        self.add(name, "ex:gender", f"ex:{gender}", 0.97)
        self.add(name, "ex:birthDate", self.date(born), 0.92)
        self.add(name, "ex:deathDate", self.date(person.died), 0.85 * (person.died < PRESENT))
        self.add(name, "ex:birthPlace", town, 0.85)
        self.add(name, "ex:nationality", self.country_of[town], 0.75)
        return person

    def date(self, year: int) -> str:
        return f'"{year}-{self.random.randint(1, 12):02}-{self.random.randint(1, 28):02}"^^xsd:date'

    def family(self, person: Person, generations: int) -> None:
        other = "Female" if person.gender == "Male" else "Male"
        spouse = self.person(person.born + self.random.randint(-5, 5), other)
        self.add(person.name, "ex:spouse", spouse.name)
        self.add(spouse.name, "ex:spouse", person.name, 0.9)
        for _ in range(self.random.randint(2, 4)):
            born = max(person.born, spouse.born) + self.random.randint(19, 37)
            child = self.person(
                born, self.random.choice(list(GIVEN)), person.surname, self.random.choice((person.town, ""))
            )
            for parent in (person, spouse):
                self.add(parent.name, "ex:child", child.name, 0.93)
                self.add(child.name, "ex:parent", parent.name, 0.93)
            if generations > 1 and self.random.random() < 0.55:
                self.family(child, generations - 1)

    def companies(self) -> None:
        for founder in self.random.sample(self.people, 70):
            trade = self.random.choice(("Mills", "Glassworks", "Shipping", "Press", "Instruments"))
            company = self.entity(f"{founder.surname} {trade}", "Company")
            self.add(company, "ex:foundedBy", founder.name)
            self.add(company, "ex:foundingYear", f'"{founder.born + self.random.randint(22, 46)}"^^xsd:gYear', 0.95)
            self.add(
                company,
                "ex:headquarters",
                founder.town if self.random.random() < 0.7 else self.random.choice(list(self.country_of)),
            )
            self.add(founder.name, "ex:employer", company, 0.85)

    def errors(self) -> None:
        """Slips of the kinds that curators meet: a wrong century, a link the wrong way round, a namesake."""
        for predicate, count in (("ex:birthDate", 3), ("ex:child", 3), ("ex:spouse", 2), ("ex:foundedBy", 1)):
            parents = {s for s, p, _ in self.triples if p == "ex:child"}
            facts = [t for t in self.triples if t[1] == predicate and (predicate != "ex:birthDate" or t[0] in parents)]
            for s, p, o in self.random.sample(facts, count):
                self.triples.remove((s, p, o))
                if p == "ex:birthDate":
                    wrong = (s, p, f'"{int(o[1:5]) + 100}{o[5:]}')
                elif p == "ex:child":
                    wrong = (o, p, s)
                else:
                    born = next(person.born for person in self.people if person.name == o)
                    wrong = (
                        s,
                        p,
                        max(self.people, key=lambda other: abs(other.born - born) + 30 * self.random.random()).name,
                    )
                self.triples.append(wrong)
                self.planted.append(wrong)

    def accounts(self) -> None:
        companies = [s for s, p, o in self.triples if (p, o) == ("a", "ex:Company")]
        for number, company in enumerate(companies):
            costs = self.random.randint(2000, 9000)
            profit = self.random.randint(300, 2500)
            self.add(company, "ex:registryCode", f'"HR-{4100 + 7 * number}"')
            for predicate, amount in (("ex:costs", costs), ("ex:profit", profit), ("ex:revenue", costs + profit)):
                self.add(company, predicate, str(amount))

    def slips(self) -> None:
        """One for each check that needs no rule."""
        companies = [s for s, p, o in self.triples if (p, o) == ("a", "ex:Company")]
        related = {end for s, p, o in self.triples if p in ("ex:foundedBy", "ex:child") for end in (s, o)}
        parents = {s for s, p, _ in self.triples if p == "ex:child"}
        people = [p.name for p in self.people if p.name in related - parents and p.name.isascii()]

        def value(subject: str, predicate: str) -> str:
            return next(o for s, p, o in self.triples if (s, p) == (subject, predicate))

        def change(subject: str, predicate: str, *objects: str) -> None:
            self.triples = [triple for triple in self.triples if triple[:2] != (subject, predicate)]
            self.triples += [(subject, predicate, o) for o in objects]

        change(companies[3], "ex:revenue", value(companies[3], "ex:revenue")[:-1])
        change(companies[9], "ex:profit", "-1")
        change(companies[9], "ex:revenue")
        change(companies[14], "ex:registryCode", value(companies[15], "ex:registryCode"))
        change(companies[20], "rdfs:label", value(companies[20], "rdfs:label").replace('"@', ' &amp; Sons"@'))
        change(companies[27], "ex:headquarters", ":Oakhavn")
        change(people[5], "ex:deathDate", '"1931-02-30"^^xsd:date')
        change(people[11], "rdfs:label")
        self.add(people[17], "rdfs:coment", '"Kept the parish register."@en')
        twin = companies[33]
        self.triples += [(twin.lower(), p, o) for s, p, o in self.triples if s == twin and p != "ex:registryCode"]
        self.add("ex:country", "a", "owl:FunctionalProperty")
        town = next(town for town in self.country_of if self.country_of[town] != ":Dravia")
        self.add(town, "ex:country", ":Dravia")

    def as_turtle(self) -> str:
        about = defaultdict(list)
        for s, p, o in self.triples:
            about[s].append(f"{p} {o}")
        return HEADER + "".join(f"\n{s} {' ; '.join(sorted(about[s]))} ." for s in sorted(about)) + "\n"


def generate() -> Demo:
    demo = Demo(random.Random(SEED))
    demo.places()
    while len(demo.people) < 420:
        demo.family(demo.person(demo.random.randint(1740, 1880), demo.random.choice(list(GIVEN))), 3)
    demo.companies()
    demo.errors()
    demo.accounts()
    demo.slips()
    return demo


if __name__ == "__main__":
    DEMO.write_text(generate().as_turtle(), encoding="utf-8")
