"""Are errors still listed when they are common, and are rules still mined from wrong examples?"""

import random
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path

import rudikpy
from benchmarks.graphs import local_name, read_graph, write_graph
from benchmarks.quality.common import audit, on_all_cores, print_table
from benchmarks.quality.grading import Tally

RATES = 0.01, 0.05, 0.2
EXAMPLE_RATES = 0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6
PREDICATES = "child", "spouse", "father", "mother"
STRATEGIES = {"paper": "#9aa0a6", "robust": "#1a63a8"}
EXAMPLES = 500
MIN_VALID_CONFIDENCE = 0.5
MAX_VALID_VIOLATION_RATE = 0.05
PICTURE = Path(__file__).parents[2] / "docs" / "noise.svg"


def facts_by_name(triples):
    found = defaultdict(dict)
    for fact in sorted(triples):
        found[local_name(fact[1])][fact[0]] = fact
    return found


def swapped_lives(facts):
    """For each person, the facts that change and what becomes of them."""
    for person, birth in facts["birthYear"].items():
        if (death := facts["deathYear"].get(person)) and death[2] != birth[2]:
            yield {birth: (*birth[:2], death[2]), death: (*death[:2], birth[2])}


def wrong_genders(facts):
    genders = sorted({fact[2] for fact in facts["gender"].values()})
    parents = {fact[2] for role in ("father", "mother") for fact in facts[role].values()}
    for fact in (fact for person, fact in facts["gender"].items() if person in parents):
        yield {fact: (*fact[:2], next(gender for gender in genders if gender != fact[2]))}


def fathers_as_mothers(facts):
    for child, mother in facts["mother"].items():
        if father := facts["father"].get(child):
            yield {mother: (*mother[:2], father[2])}


ERRORS = {
    "an order: birth and death swapped": swapped_lives,
    "a dependency: a parent's gender changed": wrong_genders,
    "an exclusion: the father given as the mother": fathers_as_mothers,
}


def listed_share(triples, error, rate):
    """A person counts if a finding doubts one of the changed facts, alone or as a side of an open conflict."""
    possible = list(ERRORS[error](facts_by_name(triples)))
    changes = random.Random(0).sample(possible, round(rate * len(possible)))
    new = {old: fact for change in changes for old, fact in change.items()}
    with tempfile.TemporaryDirectory() as folder:
        found = audit(write_graph(Path(folder, "graph.nt"), [new.get(fact, fact) for fact in triples]))
    doubted = {(f["s"], f["p"], f["o"]) for f in found["suspects"]}
    doubted |= {tuple(fact) for f in found["suspects"] for fact in f.get("rivals", ())}
    doubted |= {tuple(fact) for anomaly in found["anomalies"] for fact in anomaly["facts"]}
    return Tally.of(not doubted.isdisjoint(change.values()) for change in changes)


def report_errors(data):
    triples = read_graph(data / "royal92" / "graph.nt.gz")
    runs = list(product(ERRORS, RATES))
    shares = dict(zip(runs, on_all_cores(lambda run: listed_share(triples, *run), runs), strict=True))
    rows = [[error, *(shares[error, rate] for rate in RATES)] for error in ERRORS]
    print_table(["error", *(f"{rate:.0%}" for rate in RATES)], rows)


def examples_of(triples, name):
    """False ones are linked in some other way, and have the predicate on their own sides, as in the paper."""
    true = {(s, o) for s, p, o in triples if local_name(p) == name}
    subjects, objects = map(set, zip(*true, strict=True))
    linked = {pair for s, _, o in triples for pair in ((s, o), (o, s)) if pair[0] in subjects and pair[1] in objects}
    draw = random.Random(0)
    # Links alone may give too few, so strangers make up the rest.
    strangers = zip(*(draw.choices(sorted(side), k=EXAMPLES) for side in (subjects, objects)), strict=True)
    false = draw.sample(sorted(linked - true), min(len(linked - true), EXAMPLES)) + [
        p for p in strangers if p not in true
    ]
    return draw.sample(sorted(true), EXAMPLES), false[:EXAMPLES]


def valid_rules(graph, triples, name, strategy, rate):
    """Mine with a share of the examples on the wrong side, and judge each rule on the whole graph."""
    true, false = examples_of(triples, name)
    moved = round(rate * EXAMPLES)
    with tempfile.TemporaryDirectory() as folder:
        files = {"true_examples": false[:moved] + true[moved:], "false_examples": true[:moved] + false[moved:]}
        for side, pairs in files.items():
            Path(folder, f"{side}.tsv").write_text("".join(f"{s}\t{o}\n" for s, o in pairs), encoding="utf-8")
        rules = graph.mine(name, strategy=strategy, **{side: f"{folder}/{side}.tsv" for side in files})
    scored = graph.score(rules) if len(rules) else rules
    return Tally.of(
        scored.measures_of(rule)["pca_confidence"] >= MIN_VALID_CONFIDENCE
        if rule.kind == "positive"
        else scored.measures_of(rule)["head_coverage"] <= MAX_VALID_VIOLATION_RATE
        for rule in scored
    )


def report_examples(data):
    path = data / "royal92" / "graph.nt.gz"
    triples = read_graph(path)
    with tempfile.TemporaryDirectory() as cache, rudikpy.open(path, cache_dir=cache) as graph:
        valid = {
            strategy: [
                sum((valid_rules(graph, triples, p, strategy, rate) for p in PREDICATES), Tally())
                for rate in EXAMPLE_RATES
            ]
            for strategy in STRATEGIES
        }
    print_table(["strategy", *(f"{rate:.0%}" for rate in EXAMPLE_RATES)], ([name, *own] for name, own in valid.items()))
    PICTURE.write_text(plot(valid), encoding="utf-8")


def plot(valid):
    """Solid lines count the valid rules, and dashed ones the others."""
    most = max(max(tally.hits, tally.total - tally.hits) for own in valid.values() for tally in own)
    places = [50 + 400 * rate / EXAMPLE_RATES[-1] for rate in EXAMPLE_RATES]
    parts = ['<rect width="100%" height="100%" fill="#fff"/>', '<path d="M50 40V250H450" fill="none" stroke="#222"/>']
    parts += [
        f'<text x="{x:.0f}" y="268" text-anchor="middle">{r:.0%}</text>'
        for x, r in zip(places, EXAMPLE_RATES, strict=True)
    ]
    parts += [f'<text x="44" y="{y}" text-anchor="end">{count}</text>' for y, count in ((254, 0), (44, most))]
    parts.append('<text x="250" y="290" text-anchor="middle">wrong examples</text>')
    parts.append('<text x="50" y="22">valid rules (solid) and invalid ones (dashed)</text>')
    for number, (name, own) in enumerate(valid.items()):
        parts.append(f'<text x="{350 + 50 * number}" y="22" fill="{STRATEGIES[name]}">{name}</text>')
        for dashes, counts in (("none", [t.hits for t in own]), ("4", [t.total - t.hits for t in own])):
            points = " ".join(
                f"{x:.0f},{250 - 210 * count / most:.0f}" for x, count in zip(places, counts, strict=True)
            )
            style = f'fill="none" stroke="{STRATEGIES[name]}" stroke-width="2" stroke-dasharray="{dashes}"'
            parts.append(f'<polyline points="{points}" {style}/>')
    head = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 480 300" width="480" '
    head += 'font-family="sans-serif" font-size="12">'
    return "\n".join([head, *parts, "</svg>\n"])
