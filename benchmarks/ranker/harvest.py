"""The examples that the ranker learns from: every signal of some audits, with what is known of its facts."""

import csv
import json
import random
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path
from unittest.mock import patch

import rudikpy
from benchmarks.graphs import local_name, read_graph, write_graph
from benchmarks.quality import blame, noise, one_predicate
from benchmarks.quality.grading import History, labels_in, wrong_cells
from benchmarks.ranker.fitting import Example
from rudikpy.evidence.signal import PREDICTIONS, Kind, Measurements, Signal
from rudikpy.rdf.terms import external
from rudikpy.scoring.ranker import Ranker, features_of
from rudikpy.settings.declarations import FindingOptions
from tests import data as test_data
from tests.checks import examples, faults
from tests.checks.regions import regions
from tests.families import WRONG, families
from tests.mining import spoilt

# Of the errors and gaps that a graph shows, the share that its maintainers or its labels are taken to have met.
NOTICED = 0.8
# Made-up errors should be clearly listed, and made-up true facts clearly not. Rivals may share a planted one's score.
LEAST_SCORE = 0.32
LEAST_PLANTED_SCORE = 0.6
MOST_SCORE = 0.19
# What it costs to miss such a bound, beside one cause of a real graph.
EXAMPLE_WEIGHT = 20.0
MAX_CAUSE_WEIGHT = 10.0
GENERATED_WEIGHT = 5.0
PLANTED_WEIGHT = 1.0
PLANTED_RATES = 0.01, 0.2


def signals_in(source, *arguments, **settings):
    """Those that an audit asks the ranker about. It gives all one answer, so that none depends on old weights."""
    seen = {}

    def record(_, signal):
        is_new = signal.kind in PREDICTIONS and signal.measured.chance >= FindingOptions.min_score
        if not signal.is_certain and (is_new or signal.kind not in PREDICTIONS):
            seen[id(signal)] = signal
        return 0.99 if signal.is_certain or signal.kind in PREDICTIONS else 0.01

    with tempfile.TemporaryDirectory() as cache, patch.object(Ranker, "score", record):
        rudikpy.audit(source, *arguments, cache_dir=cache, cores=1, **settings)
    return [signal for signal in seen.values() if signal.facts or signal.absent or signal.about]


def weighed(judged, weight=1.0):
    """From signals, each with its hits and their chance of being noticed. Many of one cause count as their root."""
    judged = [entry for entry in judged if entry[1] is not None]
    sizes = Counter()
    for signal, _, _ in judged:
        sizes[_cause(signal)] += _size(signal)
    return [
        Example(features_of(signal), hits, noticed, weight * _size(signal) / size * min(size**0.5, MAX_CAUSE_WEIGHT))
        for signal, hits, noticed in judged
        for size in [sizes[_cause(signal)]]
    ]


def capped(examples):
    """A graph says no more of a kind of error than one cause may, or it alone would set the kind's weight."""
    kinds = [next(name for name in example.features if name.startswith("kind ")) for example in examples]
    totals = Counter()
    for kind, example in zip(kinds, examples, strict=True):
        totals[kind] += example.weight * ("error" in example.features)
    return [
        example._replace(weight=example.weight / max(totals[kind] / MAX_CAUSE_WEIGHT, 1))
        for kind, example in zip(kinds, examples, strict=True)
    ]


def _cause(signal):
    return signal.kind, signal.rule or next((fact[1] for fact in (*signal.facts, *signal.absent)), None)


def _size(signal):
    return len(signal.facts) if signal.each and signal.facts else 1


def _facts(signal):
    return [tuple(map(external, fact)) for fact in signal.facts]


def _hits(signal, facts, wrong):
    """A conflict is right if any of its facts is wrong."""
    marks = [fact in wrong for fact in facts]
    return None if not marks else sum(marks) / len(marks) if signal.each else float(any(marks))


def from_history(folder):
    history = History(folder)
    filled = {fact[:2] for fact in history.added}

    def hits(signal):
        if signal.kind in PREDICTIONS:
            return _hits(signal, history.judged("added", _facts(signal)), history.added)
        if signal.absent:
            gaps = [(external(gap.entity), external(gap.predicate), "") for gap in signal.absent if not gap.incoming]
            marks = [gap[:2] in filled for gap in history.judged("added", gaps)]
            return sum(marks) / len(marks) if marks else None
        return _hits(signal, history.judged("corrected", _facts(signal)), history.replacements)

    [graph] = folder.glob("graph.*")
    return weighed((signal, hits(signal), NOTICED) for signal in signals_in(graph))


def from_labels(folder):
    labelled = labels_in(folder)

    def judge(signal):
        facts = _facts(signal)
        if signal.kind in PREDICTIONS:
            verdicts = {label: facts[0] in labelled[f"{label}-prediction"] for label in ("right", "wrong")}
            return signal, verdicts["right"] if any(verdicts.values()) else None, 1.0
        about = signal.about and external(signal.about)
        marks = [(external(gap.entity), external(gap.predicate), "") for gap in signal.absent]
        # A label may name a value behind a blank node by its owner, and a duplicate by its subject.
        errors = {(s, o) for s, _, o in labelled["error"]} | {(p, "*") for s, p, _ in labelled["error"] if s == "*"}
        values = {o for _, _, o in labelled["error"]}
        is_error = any(
            (s, o) in errors or (p, "*") in errors or (s.startswith("_:") and o in values) for s, p, o in facts + marks
        )
        if is_error or (signal.same_as and any(s == about for s, _ in errors)):
            return signal, 1.0, NOTICED
        # The labels are of facts, and say nothing of the names of predicates.
        if signal.kind is Kind.MISSPELT_TERM:
            return signal, None, NOTICED
        return signal, 0.0, 1.0 if labelled["true"].intersection(facts) else NOTICED

    [graph] = folder.glob("graph.*")
    return weighed(map(judge, signals_in(graph, lenient=True)))


def from_table(folder):
    key, corrections = wrong_cells(folder)

    def hits(signal):
        cells = [fact[:2] for fact in _facts(signal)] or [tuple(map(external, gap[:2])) for gap in signal.absent]
        return _hits(signal, cells, corrections)

    return weighed((signal, hits(signal), 1.0) for signal in signals_in(folder / "dirty.csv", columns=f"wide:{key}"))


def from_example(checks, triples, errors):
    with tempfile.TemporaryDirectory() as folder:
        graph = test_data.write_graph(Path(folder, "graph.nt"), triples())
        found = signals_in(graph, check=checks, max_atoms=1, kind="negative")
    own = [signal for signal in found if signal.kind not in (*PREDICTIONS, Kind.ODD_LINK)]
    return _as_bounds(weighed(((signal, float(errors > 0), 1.0) for signal in own), EXAMPLE_WEIGHT), LEAST_SCORE)


def _as_bounds(found, least):
    """A missing fact has no rival to share its score with."""
    return [
        one._replace(bound=(LEAST_SCORE if "prediction" in one.features else least) if one.hits else MOST_SCORE)
        for one in found
    ]


def from_planted(triples, wrong, missing=frozenset(), *, is_clean, weight=PLANTED_WEIGHT):
    """In a graph that was not clean, only the signals about the changes are judged."""
    with tempfile.TemporaryDirectory() as folder:
        found = signals_in(write_graph(Path(folder, "graph.nt"), triples))
    touched = {fact[1] for fact in missing}

    def hits(signal):
        if signal.kind in PREDICTIONS:
            return _hits(signal, signal.facts, missing) if signal.facts[0][1] in touched else None
        # Whether an odd link or date is wrong cannot be learned from ones that were made odd.
        own = None if signal.kind in (Kind.ODD_LINK, Kind.FAR_DATE) else _hits(signal, signal.facts, wrong)
        return own if is_clean else own or None

    # An error breaks weak rules too, by the way. It is enough that its clearest signal is believed.
    clearest = {fact: signal for signal in sorted(found, key=_clarity) for fact in wrong.intersection(signal.facts)}
    kept = set(map(id, clearest.values()))
    judged = (signal for signal in found if id(signal) in kept or wrong.isdisjoint(signal.facts))
    return _as_bounds(weighed(((signal, hits(signal), 1.0) for signal in judged), weight), LEAST_PLANTED_SCORE)


def _clarity(signal):
    measured = signal.measured
    return signal.kind is not Kind.ODD_LINK, max(measured.noise_share, measured.chance)


def _spoilt(genealogy, error, rate):
    triples = read_graph(genealogy)
    possible = list(noise.ERRORS[error](noise.facts_by_name(triples)))
    new = {
        old: fact for own in random.Random(1).sample(possible, round(rate * len(possible))) for old, fact in own.items()
    }
    return from_planted([new.get(fact, fact) for fact in triples], set(new.values()), is_clean=False)


def _with_conflicts(genealogy, name):
    true, wrong = blame.shapes(read_graph(genealogy))[name](random.Random(blame.SEEDS))
    return from_planted(true | wrong, wrong, is_clean=not name.startswith("royal92"))


def _with_one_predicate_changed(genealogy, name):
    triples = read_graph(genealogy)
    facts = [fact for fact in triples if local_name(fact[1]) == name]
    draw = random.Random(len(one_predicate.SEEDS))
    wrong = one_predicate.random_objects(facts, draw) | one_predicate.swapped(facts, draw)
    missing = one_predicate.hidden(facts, draw)
    return from_planted({*triples, *wrong} - missing, wrong, missing, is_clean=False)


def _with_blank_cells(table):
    """A table's records, of which one cell in ten is left out."""
    header, *rows = csv.reader(table.read_text(encoding="utf-8-sig").splitlines())
    facts = [
        blame.fact(row[0], p, json.dumps(o)) for row in rows for p, o in zip(header[1:], row[1:], strict=True) if o
    ]
    missing = set(random.Random(0).sample(facts, len(facts) // 10))
    found = from_planted(set(facts) - missing, set(), missing, is_clean=False)
    return [example for example in found if "prediction" in example.features]


def _clean():
    return _from_generated(regions(100, seed=2))


def _from_generated(triples, wrong=(), missing=(), predicted="", weight=PLANTED_WEIGHT):
    """Nothing of the `predicted` predicate is missing."""
    missing = [*missing, ("nothing", predicted, "nothing")] if predicted else missing
    triples, wrong, missing = ({tuple(map(test_data.ex, fact)) for fact in own} for own in (triples, wrong, missing))
    return from_planted(triples | wrong, wrong, missing, is_clean=True, weight=weight)


def _from_broken_rule(make, rate):
    made = list(make(rate))
    return _from_generated(
        [fact for fact, _ in made], [fact for fact, is_wrong in made if is_wrong], weight=GENERATED_WEIGHT
    )


def _from_acquaintances():
    """Its lone cycles look just like errors, and only those that meet show the predicate's nature."""
    return [own for own in from_example(["cycles"], examples.acquaintances, 0) if "kind meeting_cycles" in own.features]


def _from_odd_links():
    """Being unlike its neighbours never gets a link listed. It does put it first among those that are not."""
    bounds = (1.0, False, 0.235), (0.5, True, 0.2), (0.01, False, 0.1)
    return [
        Example(features_of(Signal(Kind.ODD_LINK, measured=Measurements(chance=chance))), hits, 1.0, 100.0, bound)
        for chance, hits, bound in bounds
    ]


def _from_plain_fault(name):
    check, sound, wrong = faults.FAULTS[name]
    return from_example([check], lambda: [*sound, *wrong], 1)


def _from_planted_town(name):
    check, triples, _ = examples.PLANTED[name]
    return from_example([check], lambda: triples, 1)


def _from_named_example(name):
    return from_example(*examples.EXAMPLES[name])


def real_sources(data):
    """By the graph's name, what gives its examples."""
    readers = {"corrected.tsv": from_history, "labels.tsv": from_labels, "clean.csv": from_table}
    found = {
        path.parent.name: partial(read, path.parent)
        for name, read in readers.items()
        for path in data.glob(f"*/{name}")
    }
    return found | {"hospital-gaps": partial(_with_blank_cells, data / "hospital" / "dirty.csv")}


def made_up_sources(data):
    """Their seeds are not those that the quality benchmark uses."""
    genealogy = data / "royal92" / "graph.nt.gz"
    matches = examples.matches(range(100, 140))
    rivers, hidden = examples.rivers(30)
    return {
        **{f"{e} {r}": partial(_spoilt, genealogy, e, r) for e in noise.ERRORS for r in PLANTED_RATES},
        **{name: partial(_with_conflicts, genealogy, name) for name in blame.shapes([])},
        **{name: partial(_with_one_predicate_changed, genealogy, name) for name in ("child", "spouse")},
        **{name: partial(_from_planted_town, name) for name in examples.PLANTED},
        **{name: partial(_from_named_example, name) for name in examples.EXAMPLES},
        **{name: partial(_from_plain_fault, name) for name in faults.FAULTS},
        **{f"{m.__name__} {r}": partial(_from_broken_rule, m, r) for m, r in (*spoilt.NOISY, *spoilt.LONE)},
        "clean": _clean,
        "odd links": _from_odd_links,
        "early models": partial(_from_generated, examples.early_models(), predicted="manual", weight=EXAMPLE_WEIGHT),
        "families": partial(_from_generated, families(), [("mother0", "died", WRONG)], weight=EXAMPLE_WEIGHT),
        "no shoot-outs": partial(
            _from_generated, matches, [f for f in matches[:24] if f[1] == "winnerGoals"], weight=EXAMPLE_WEIGHT
        ),
        "clubs": partial(_from_generated, *examples.clubs(seed=1), weight=GENERATED_WEIGHT),
        "rivers": partial(_from_generated, rivers, missing=hidden, weight=GENERATED_WEIGHT),
        "acquaintances": _from_acquaintances,
        "shoot-outs": partial(_from_generated, examples.matches(range(40)), weight=EXAMPLE_WEIGHT),
    }
