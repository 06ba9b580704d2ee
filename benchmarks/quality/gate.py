"""Does `--fail-on-new` pass a harmless edit of a family tree, and fail a harmful one? Each edit is made by itself."""

import json
import random
import subprocess
import tempfile
from collections import defaultdict
from functools import partial
from itertools import cycle, islice
from pathlib import Path

from benchmarks.graphs import read_graph, write_graph
from benchmarks.measuring import RUDIKPY
from benchmarks.quality.common import audit, on_all_cores, print_table

EDITS = 20
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"
XSD = "http://www.w3.org/2001/XMLSchema#"
NEW = "<http://example.org/royal92/Newcomer>"


def gen(name):
    return f"<http://example.org/gen#{name}>"


def year(number):
    return f'"{number:04}"^^<{XSD}gYear>'


class Tree:
    def __init__(self, triples, draw):
        self.draw = draw
        self.objects = defaultdict(dict)
        for s, p, o in sorted(triples):
            self.objects[p][s] = o
        self.born, self.died = (
            {s: int(o.split('"')[1]) for s, o in self.objects[gen(name)].items()} for name in ("birthYear", "deathYear")
        )
        self.adults = [s for s in self.born if self.died.get(s, 0) - self.born[s] >= 50]

    def couple(self):
        """A father and a mother who both lived long, and a year in which they could have a child."""
        adults, mothers = set(self.adults), self.objects[gen("mother")]
        pairs = {(father, mothers.get(child)) for child, father in self.objects[gen("father")].items()}
        pairs = [pair for pair in pairs if adults.issuperset(pair) and 0 <= self.born[pair[1]] - self.born[pair[0]] < 9]
        father, mother = self.draw.choice(sorted(pairs))
        return father, mother, self.born[mother] + 27


def person(born, died, gender="Male", name="Edmund Newcomer"):
    facts = {TYPE: gen("Person"), LABEL: f'"{name}"', gen("gender"): gen(gender)}
    facts |= {gen("birthYear"): year(born), gen("deathYear"): year(died)}
    return {(NEW, p, o) for p, o in facts.items()}


def child_of(father, mother, born):
    links = {(NEW, gen("father"), father), (NEW, gen("mother"), mother)}
    return person(born, born + 60) | links | {(parent, gen("child"), NEW) for parent in (father, mother)}


# Each edit gives the facts that it adds, and those that it removes.


def a_stranger(tree):
    born = tree.draw.randrange(1700, 1900)
    return person(born, born + tree.draw.randrange(30, 80)), set()


def a_child(tree):
    return child_of(*tree.couple()), set()


def a_wife(tree):
    single = [s for s in tree.adults if s not in tree.objects[gen("spouse")]]
    man = tree.draw.choice([s for s in single if tree.objects[gen("gender")].get(s) == gen("Male")])
    marriage = {(man, gen("spouse"), NEW), (NEW, gen("spouse"), man)}
    return person(tree.born[man] + 3, tree.died[man] + 2, "Female", "Edith Newcomer") | marriage, set()


def a_death_year(tree):
    childless = [s for s in tree.born if s not in tree.died and s not in tree.objects[gen("child")]]
    someone = tree.draw.choice([s for s in childless if tree.born[s] < 1900 and s not in tree.objects[gen("spouse")]])
    return {(someone, gen("deathYear"), year(tree.born[someone] + 55))}, set()


def a_death_before_birth(tree):
    born = tree.draw.randrange(1700, 1900)
    return person(born, born - 40), set()


def a_child_older_than_its_parents(tree):
    father, mother, born = tree.couple()
    return child_of(father, mother, born - 100), set()


def a_birth_a_century_late(tree):
    parent = tree.draw.choice([s for s in tree.adults if s in tree.objects[gen("child")] and tree.born[s] < 1850])
    born = tree.born[parent]
    return {(parent, gen("birthYear"), year(born + 100))}, {(parent, gen("birthYear"), year(born))}


def an_impossible_date(tree):
    someone = tree.draw.choice([s for s in tree.adults if s not in tree.objects[gen("birthDate")]])
    return {(someone, gen("birthDate"), f'"{tree.born[someone]:04}-02-30"^^<{XSD}date>')}, set()


def markup_in_a_name(tree):
    born = tree.draw.randrange(1700, 1900)
    return person(born, born + 60, name="Edmund d&apos;Este"), set()


HARMLESS = a_stranger, a_child, a_wife, a_death_year
HARMFUL = (
    a_death_before_birth,
    a_child_older_than_its_parents,
    a_birth_a_century_late,
    an_impossible_date,
    markup_in_a_name,
)


def fails(triples, baseline):
    with tempfile.TemporaryDirectory() as folder:
        source = write_graph(Path(folder, "graph.nt"), triples)
        command = [RUDIKPY, "audit", source, "--cache-dir", folder, "--baseline", baseline, "--fail-on-new"]
        done = subprocess.run([*command, "--cores", "1"], capture_output=True, text=True, check=False)
    if done.returncode not in (0, 4):
        raise RuntimeError(done.stderr)
    return done.returncode == 4


def report(data):
    graph = data / "royal92" / "graph.nt.gz"
    triples = set(read_graph(graph))
    tree = Tree(triples, random.Random(0))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        baseline = Path(folder, "baseline.json")
        baseline.write_text(json.dumps(audit(graph)))
        for name, kinds in ("harmless", HARMLESS), ("harmful", HARMFUL):
            edits = [edit(tree) for edit in islice(cycle(kinds), EDITS)]
            edited = (triples - removed | added for added, removed in edits)
            rows.append([name, EDITS, sum(on_all_cores(partial(fails, baseline=baseline), edited))])
    print_table(["edits", "made", "that fail"], rows)
