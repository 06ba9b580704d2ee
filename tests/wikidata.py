"""A made-up graph in Wikidata's full shape: statements, ranks, qualifiers, references and the precision of dates."""

import random
import uuid
from dataclasses import dataclass, field

WD = "http://www.wikidata.org/entity/"
PROP = "http://www.wikidata.org/prop/"
ONTOLOGY = "http://wikiba.se/ontology#"
XSD = "http://www.w3.org/2001/XMLSchema#"
RANKS = ("DeprecatedRank", "NormalRank", "PreferredRank")
HUMAN, SETTLEMENT, VILLAGE, COUNTRY, MALE, FEMALE, PAINTER, FARMER = (
    5,
    486972,
    532,
    6256,
    6581097,
    6581072,
    1028181,
    131512,
)
LABELS = {
    17: "country", 19: "place of birth", 21: "sex or gender", 22: "father", 25: "mother", 26: "spouse",
    27: "country of citizenship", 31: "instance of", 40: "child", 106: "occupation", 214: "VIAF ID", 279: "subclass of",
    569: "date of birth", 570: "date of death", 1082: "population",
}  # fmt: skip
PAINTERS = f"SELECT ?item WHERE {{ ?item wdt:P106 wd:Q{PAINTER} }}"


def item(number):
    return f"<{WD}Q{number}>"


def direct(number):
    return f"<{PROP}direct/P{number}>"


def date(year, month=1, day=1):
    return f'"{year:04}-{month:02}-{day:02}T00:00:00Z"^^<{XSD}dateTime>'


def amount(number):
    return f'"{number}"^^<{XSD}decimal>'


@dataclass
class Claim:
    value: str
    rank: int = 1
    qualifiers: dict = field(default_factory=dict)
    precision: int = 11
    is_sourced: bool = False


class World:
    """Families of four, of whom the first `painters` people are painters, and the villages that they were born in."""

    def __init__(self, families=750, painters=1000, seed=0):
        self._draw = random.Random(seed)
        self.claims = {}
        self.errors = []
        """For each planted error, the item and the properties of which one is wrong."""
        self.past = set()
        """The facts that only look like conflicts: former spouses and earlier populations."""
        self.villages = range(200_000, 200_000 + max(families // 3, 60))
        self.people = range(1_000_000, 1_000_000 + 4 * families)
        self._add(VILLAGE, 279, item(SETTLEMENT))
        for kind in (HUMAN, SETTLEMENT, COUNTRY, MALE, FEMALE, PAINTER, FARMER):
            self._add(kind, 279, item(35120))
        for country in range(100, 110):
            self._add(country, 31, item(COUNTRY))
        for village in self.villages:
            self._village(village)
        for first in self.people[::4]:
            self._family(first, painters)
        by_age = sorted(self.people[:painters:4], key=lambda father: self.claims[father, 569][0].value)
        for man, other in zip(by_age[::10], by_age[1::10], strict=False):
            self._earlier_marriage(man, other + 1)
        self._plant(list(self.people[8:painters:40]))

    def _add(self, subject, predicate, value, **more):
        self.claims.setdefault((subject, predicate), []).append(Claim(value, **more))

    def _day(self, year):
        return date(year, self._draw.randint(1, 12), self._draw.randint(2, 28))

    def _village(self, village):
        size = self._draw.randint(800, 5000)
        self._add(village, 31, item(VILLAGE if village % 2 else SETTLEMENT))
        self._add(village, 17, item(100 + village % 10))
        self._add(village, 1082, amount(size), qualifiers={585: date(2020)}, rank=1 + (village % 3 == 0))
        if village % 3 == 0 or village % 50 == 1:
            self._add(village, 1082, amount(size // 4), qualifiers={585: date(1900)})
            self.past.add((item(village), direct(1082), amount(size // 4)))

    def _family(self, father, painters):
        draw = self._draw
        mother = father + 1
        start = draw.randint(1750, 1880)
        village = draw.choice(self.villages)
        for person in range(father, father + 4):
            born = start + (draw.randint(0, 5) if person <= mother else draw.randint(25, 38))
            is_male = person == father or (person > mother and draw.random() < 0.5)
            self._add(person, 31, item(HUMAN))
            self._add(person, 21, item(MALE if is_male else FEMALE))
            self._add(person, 106, item(PAINTER if person - self.people[0] < painters else FARMER))
            self._add(person, 19, item(village))
            self._add(person, 27, item(100 + village % 10))
            self._add(person, 214, f'"{draw.randrange(10**7, 10**8)}"')
            if draw.random() < 0.2:
                self._add(person, 569, date(born), precision=9)
            else:
                self._add(person, 569, self._day(born), is_sourced=person % 2 == 1)
            self._add(person, 570, self._day(born + draw.randint(45, 90)))
            if draw.random() < 0.03:
                self._add(person, 569, self._day(born + 100), rank=0)
            for parent, role in ((father, 22), (mother, 25)) * (person > mother):
                self._add(person, role, item(parent))
                self._add(parent, 40, item(person))
        for one, other in ((father, mother), (mother, father)):
            self._add(one, 26, item(other), qualifiers={580: date(start + 24)})

    def _earlier_marriage(self, man, woman):
        """Her present marriage is preferred, so the earlier one has no direct claim on her side."""
        for one, other in ((man, woman), (woman, man)):
            self._add(one, 26, item(other), qualifiers={580: date(1770), 582: date(1772)})
            self.past.add((item(one), direct(26), item(other)))
        self.claims[woman, 26][0].rank = 2

    def _plant(self, fathers):
        def year(person, predicate):
            return int(self.claims[person, predicate][0].value[1:5])

        def replace(person, predicate, value):
            self.claims[person, predicate] = [Claim(value)]

        for place, father in enumerate(fathers[:20]):
            child = father + 2
            match place % 5:
                case 0:
                    replace(child, 570, self._day(year(child, 569) - 30))
                    self.errors.append((child, {569, 570}))
                case 1:
                    self._add(child, 569, self._day(year(child, 569) + 2))
                    self.errors.append((child, {569}))
                case 2:
                    replace(father, 21, item(FEMALE))
                    self.errors.append((father, {21}))
                case 3:
                    replace(child, 569, self._day(year(father, 569) - 40))
                    self.errors.append((child, {569}))
                case 4:
                    self._add(child, 22, item(father + 16))
                    self.errors.append((child, {22}))

    def lines(self):
        draw = random.Random(1)
        label = "<http://www.w3.org/2000/01/rdf-schema#label>"
        for number, name in LABELS.items():
            yield f'<{WD}P{number}> {label} "{name}"@en .\n<{WD}P{number}> <{ONTOLOGY}directClaim> {direct(number)} .\n'
        for subject in dict.fromkeys(subject for subject, _ in self.claims):
            yield f'{item(subject)} {label} "Item {subject}"@en .\n'
        for (subject, predicate), claims in self.claims.items():
            best = max(claim.rank for claim in claims)
            for claim in claims:
                node = f"<{WD}statement/Q{subject}-{uuid.UUID(int=draw.getrandbits(128))}>"
                triples = [*_statement(node, predicate, claim), (item(subject), f"<{PROP}P{predicate}>", node)]
                triples += [(item(subject), direct(predicate), claim.value)] * (0 < claim.rank == best)
                yield from (f"{' '.join(triple)} .\n" for triple in triples)

    def write(self, path):
        path.write_text("".join(self.lines()))
        return path

    def found_in(self, audit):
        """How many planted errors an audit's JSON doubts, and which facts of the past."""
        facts = {tuple(fact) for anomaly in audit["anomalies"] for fact in anomaly["facts"]}
        facts |= {tuple(f) for s in audit["suspects"] for f in ([s["s"], s["p"], s["o"]], *s.get("rivals", ()))}
        cells = {fact[:2] for fact in facts}
        listed = sum(any((item(s), direct(p)) in cells for p in own) for s, own in self.errors)
        return listed, self.past & (facts | {(p["s"], p["p"], p["o"]) for p in audit["predictions"]})


def _statement(node, predicate, claim):
    yield node, f"<{PROP}statement/P{predicate}>", claim.value
    yield node, f"<{ONTOLOGY}rank>", f"<{ONTOLOGY}{RANKS[claim.rank]}>"
    yield from ((node, f"<{PROP}qualifier/P{number}>", value) for number, value in claim.qualifiers.items())
    if claim.is_sourced:
        yield node, "<http://www.w3.org/ns/prov#wasDerivedFrom>", "<http://www.wikidata.org/reference/register>"
    value = node.replace("entity/statement", "value")
    if claim.value.endswith("#dateTime>"):
        yield node, f"<{PROP}statement/value/P{predicate}>", value
        yield value, f"<{ONTOLOGY}timeValue>", claim.value
        yield value, f"<{ONTOLOGY}timePrecision>", f'"{claim.precision}"^^<{XSD}integer>'
    elif claim.value.endswith("#decimal>"):
        yield node, f"<{PROP}statement/value/P{predicate}>", value
        yield value, f"<{ONTOLOGY}quantityUnit>", item(199)
