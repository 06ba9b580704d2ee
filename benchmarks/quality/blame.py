"""When a planted error conflicts with true facts, which side does an audit blame?"""

import random
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import rudikpy
from benchmarks.graphs import local_name, read_graph, write_graph
from benchmarks.quality.common import print_table

PLANTED = 10
SEEDS = 4
OUTCOMES = ("wrong fact alone", "both shown", "true fact alone", "not listed")


def fact(s, p, o):
    return tuple(term if term.startswith('"') else f"<http://example.org/{term}>" for term in (s, p, o))


def typed(value, datatype):
    return f'"{value}"^^<http://www.w3.org/2001/XMLSchema#{datatype}>'


def year(number, _draw):
    return typed(f"{number:04}", "gYear")


def date(number, draw):
    return typed(f"{number:04}-{draw.randint(1, 12):02}-{draw.randint(1, 28):02}", "date")


def lives(draw, people, written, planted=PLANTED, wrong_death=lambda born: born - 5):
    """Return the true facts and the wrong ones, as all shapes do."""
    true, wrong = set(), set()
    for n in range(people):
        born = draw.randrange(1800, 1920)
        true |= {fact(f"p{n}", "born", written(born, draw)), fact(f"p{n}", "kind", "Person")}
        if n < planted:
            wrong.add(fact(f"p{n}", "died", written(wrong_death(born), draw)))
        else:
            true.add(fact(f"p{n}", "died", written(born + draw.randrange(20, 90), draw)))
    return true, wrong


def second_values(draw, predicate, value):
    """Nothing else in the graph bears on the predicate."""
    true = {fact(f"p{n}", predicate, value(draw)) for n in range(1500)}
    true |= {fact(f"p{n}", "worksFor", f"firm{draw.randrange(100)}") for n in range(1500)}
    return true, {fact(f"p{n}", predicate, value(draw)) for n in range(PLANTED)} - true


def second_countries(draw, written):
    """A person's town decides the country."""
    true = {fact(f"town{n}", "in", written(n % 20)) for n in range(100)}
    wrong = set()
    for n in range(1500):
        town = draw.randrange(100)
        true |= {fact(f"p{n}", "town", f"town{town}"), fact(f"p{n}", "country", written(town % 20))}
        if n < PLANTED:
            wrong.add(fact(f"p{n}", "country", written((town + draw.randrange(1, 20)) % 20)))
    return true, wrong


def shifted_births(triples, draw):
    born = {s: (s, p, o) for s, p, o in triples if local_name(p) == "birthYear"}
    related = sorted({end for s, p, o in triples if local_name(p) == "child" for end in (s, o)} & born.keys())
    old = [born[person] for person in draw.sample(related, 3 * PLANTED)]
    wrong = {(s, p, year(int(o.split('"')[1]) + draw.choice((-100, -40, 40, 100)), draw)) for s, p, o in old}
    return set(triples) - set(old), wrong


def stray_fathers(triples, draw):
    fathers = [triple for triple in triples if local_name(triple[1]) == "father"]
    wrong = {(s, p, draw.choice(fathers)[2]) for s, p, _ in draw.sample(fathers, 3 * PLANTED)}
    return set(triples), wrong - set(triples)


def shapes(genealogy):
    return {
        "a death before the birth, 2,000 dates": partial(lives, people=2000, written=date),
        "the same, 300 years": partial(lives, people=300, written=year, planted=2),
        "a second birthplace": partial(second_values, predicate="bornIn", value=lambda d: f"town{d.randrange(200)}"),
        "a second height": partial(
            second_values, predicate="height", value=lambda d: typed(d.randrange(150, 200), "integer")
        ),
        "a second birth date": partial(
            second_values, predicate="born", value=lambda d: date(d.randrange(1800, 1920), d)
        ),
        "a death in the year 16": partial(lives, people=200, written=year, planted=1, wrong_death=lambda _: 16),
        "a second country, against the town's": partial(second_countries, written="country{}".format),
        "the same, as text": partial(second_countries, written='"country {}"'.format),
        "royal92: a shifted birth year": partial(shifted_births, genealogy),
        "royal92: a second father": partial(stray_fathers, genealogy),
    }


def outcomes(found, wrong):
    """A true fact counts where it is blamed with no rival, for a conflict with a wrong one."""
    doubts = [{suspect.fact, *suspect.rivals} for suspect in found.suspects]
    doubts += [set(anomaly.facts) for anomaly in found.anomalies]
    alone = {error for error in wrong if {error} in doubts}
    shown = wrong & set().union(*doubts)
    settled = [suspect for suspect in found.suspects if not suspect.rivals and suspect.fact not in wrong]
    framed = sum(any(wrong.intersection(entry.facts) for entry in suspect.evidence) for suspect in settled)
    return Counter(dict(zip(OUTCOMES, (len(alone), len(shown - alone), framed, len(wrong - shown)), strict=True)))


def tally(shape):
    total = Counter()
    for seed in range(SEEDS):
        true, wrong = shape(random.Random(seed))
        with tempfile.TemporaryDirectory() as folder:
            found = rudikpy.audit(write_graph(Path(folder, "graph.nt"), true | wrong), cache_dir=folder, cores=1)
        total += outcomes(found, wrong)
    return [total[outcome] for outcome in OUTCOMES]


def report(data):
    planted = shapes(read_graph(data / "royal92" / "graph.nt.gz"))
    print_table(["error", *OUTCOMES], ([name, *tally(shape)] for name, shape in planted.items()))
