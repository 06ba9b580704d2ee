"""Generated graphs that follow one rule each, but for a share of errors."""

import random

from tests.data import ex, typed

RATES = 0.01, 0.05, 0.2


def word(draw):
    return "".join(draw.choice("bdfgklmnprstvz") + draw.choice("aeiou") for _ in range(4))


def year(number):
    return typed(round(number), "gYear")


def in_full(fact):
    return tuple(term if term[0] in '"<' else ex(term) for term in fact)


def spoilt(size, rate):
    return set(random.Random(9).sample(range(size), max(round(rate * size), 1)))


# Each yields its facts, and with each whether it is one of the errors.
def lives(rate, size=600):
    draw = random.Random(0)
    wrong = spoilt(size, rate)
    for n in range(size):
        born = draw.uniform(1200, 1900)
        years = year(born), year(born + draw.uniform(2, 90))
        for predicate, value in zip(("born", "died"), years[::-1] if n in wrong else years, strict=True):
            yield (f"p{n}", predicate, value), n in wrong


def offices(rate, size=600):
    draw = random.Random(0)
    wrong = spoilt(size, rate)
    towns = [word(draw) for _ in range(20)]
    for n in range(size):
        town = towns[n % 20]
        yield (f"o{n}", "dialling", f'"D{n % 20}"'), False
        yield (f"o{n}", "town", f'"{town[:3] + draw.choice("wxyq") + town[4:] if n in wrong else town}"'), n in wrong


def parents(rate, size=1000):
    wrong = spoilt(size, rate)
    for n in range(size):
        yield (f"c{n // 2}", ("father", "mother")[n % 2], f"p{n}"), False
        yield (f"p{n}", "sex", ("male", "female")[(n + (n in wrong)) % 2]), n in wrong


def choices(rate, size=600):
    draw = random.Random(0)
    wrong = spoilt(size, rate)
    for n in range(size):
        first, second, spare = draw.sample(range(30), 3)
        yield (f"s{n}", "first", f"d{first}"), False
        yield (f"s{n}", "second", f"d{second}"), False
        if n % 5 or n in wrong:
            yield (f"s{n}", "spare", f"d{first if n in wrong else spare}"), n in wrong


def remedies(rate, size=200):
    draw = random.Random(0)
    wrong = spoilt(size, min(rate, 0.15) + 0.01)
    for n in range(40):
        yield (f"drug{n}", "maker", f"firm{n % 7}"), False
    for n in range(size):
        ends = f"drug{n % 40}", f"ailment{draw.randrange(30)}"
        yield (ends[n in wrong], "treats", ends[n not in wrong]), n in wrong


def three_parents(_, size=200):
    for n in range(size):
        for parent in range(3 if n == 0 else 2 if n % 4 else 1):
            yield (f"p{n}_{parent}", "child", f"c{n}"), n == 0


def starting_numbers(_, size=60):
    draw = random.Random(0)
    for race in range(size):
        for place, number in enumerate(draw.sample(range(25), 20)):
            yield (f"r{race}_{place}", "race", f"race{race}"), False
            yield (
                (f"r{race}_{place}", "bib", f"bib{'0a' if race == 0 and place < 2 else number}"),
                race == 0 and place < 2,
            )


def own_partner(_, size=300):
    for n in range(size):
        yield (f"p{n}", "partner", f"p{n ^ 1}"), False
    yield ("p0", "partner", "p0"), True


def second_births(rate, size=200):
    draw = random.Random(0)
    wrong = spoilt(size, rate + 0.03)
    for n in range(size):
        for _ in range(1 + (n in wrong)):
            yield (f"p{n}", "born", year(draw.uniform(1000, 1900))), n in wrong


def one_late_child(_, size=40):
    draw = random.Random(0)
    for n in range(size):
        born = draw.uniform(1500, 1900)
        yield (f"p{n}", "born", year(born)), n == 0
        yield (f"c{n}", "born", year(born + (-300 if n == 0 else draw.uniform(18, 45)))), n == 0
        yield (f"p{n}", "child", f"c{n}"), n == 0


def one_stranger(_, size=300):
    """A film has a town for its star. No class says so."""
    for n in range(size):
        yield from (((f"p{n}", "height", typed(150 + n % 50, "integer")), False), ((f"t{n}", "mayor", f"p{n}"), False))
        yield (f"f{n}", "star", "t0" if n == 0 else f"p{n}"), n == 0


def one_mutual_pair(_, size=200):
    for n in range(size):
        yield (f"p{n}", "outranks", f"p{(n * 7 + 1) % 101 + 200}"), False
    yield ("p201", "outranks", "p0"), True


NOISY = [(make, rate) for make in (lives, offices, parents, choices, remedies, second_births) for rate in RATES]
LONE = [
    (make, 0) for make in (three_parents, starting_numbers, own_partner, one_late_child, one_stranger, one_mutual_pair)
]
