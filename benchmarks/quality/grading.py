"""An audit's JSON against what is known of a real graph: a model's labels, later corrections, or a clean table."""

import csv
from collections import defaultdict
from dataclasses import dataclass
from itertools import islice

# A reader gives up after this many findings, or facts.
PATIENCE = 100
# Of one finding, a page shows this many facts, and a reader checks this many.
SHOWN = 20
CHECKED = 3
# Corrections that count for one graph, so that the dirtiest does not decide the sum.
MAX_CORRECTIONS = 50


@dataclass(frozen=True)
class Tally:
    hits: int = 0
    total: int = 0

    @classmethod
    def of(cls, outcomes):
        outcomes = list(outcomes)
        return cls(sum(outcomes), len(outcomes))

    def __add__(self, other):
        return Tally(self.hits + other.hits, self.total + other.total)

    def __str__(self):
        return f"{self.hits:,} of {self.total:,}"


@dataclass(frozen=True)
class Doubt:
    """A suspect or an anomaly."""

    score: float
    facts: list
    fix: list
    absent: list
    about: str | None = None
    count: int = 1

    @property
    def shown(self):
        return self.facts[:SHOWN]


def doubts_in(audit):
    """Return them in the order in which they are listed."""
    suspects = [Doubt(s["score"], [_fact(s)], _tuples(s.get("fix", ())), []) for s in audit["suspects"]]
    anomalies = [
        Doubt(a["score"], _tuples(a["facts"]), _tuples(a["fix"]), _tuples(a["absent"]), a["about"], a["count"])
        for a in audit["anomalies"]
    ]
    return sorted(suspects + anomalies, key=lambda doubt: -doubt.score)


def predictions_in(audit):
    return [_fact(prediction) for prediction in audit["predictions"]]


def labels_in(folder):
    """By label, the facts that have it."""
    found = defaultdict(set)
    for row in _read_tsv(folder / "labels.tsv"):
        found[row["label"]].add(_fact(row))
    return found


def grade_labels(folder, audit):
    """An error counts if the graph alone shows it."""
    labels = _read_tsv(folder / "labels.tsv")
    doubts = doubts_in(audit)
    doubted = {fact for doubt in doubts for fact in doubt.shown}
    predicted = set(predictions_in(audit))
    errors = [row for row in labels if row["label"] == "error" and row["visible"] == "yes"]

    def listed(label, facts):
        return Tally.of(_fact(row) in facts for row in labels if row["label"] == label)

    return {
        "findings": len(doubts),
        "errors found": Tally.of(any(_points_to(doubt, error) for doubt in doubts[:PATIENCE]) for error in errors),
        "true facts doubted": listed("true", doubted),
        "wrong predictions listed": listed("wrong-prediction", predicted),
        "right predictions listed": listed("right-prediction", predicted),
    }


def _points_to(doubt, error):
    s, p, o = _fact(error)
    subjects = {fact[0] for fact in doubt.shown}
    has_predicate = any(fact[1] == p for fact in doubt.shown)
    if not o:
        return (s, p) in doubt.absent[:SHOWN]
    if s == "*":
        return has_predicate and doubt.count > 1
    if error["kind"] == "duplicate":
        return s == doubt.about or s in subjects
    if error["kind"] in ("text", "datatype") and has_predicate and doubt.count > SHOWN:
        return True
    # A label names a value behind a blank node by the node's owner.
    return any(fact == (s, p, o) or (doubt.about, fact[2]) == (s, o) for fact in doubt.shown)


class History:
    """What a graph's maintainers changed later. A fact that they left alone may still be wrong."""

    def __init__(self, folder):
        self.replacements = {_fact(row): row.get("replacement") for row in _read_tsv(folder / "corrected.tsv")}
        self.added = set(map(_fact, _read_tsv(folder / "added.tsv")))
        self._unjudged = set(map(_fact, _read_tsv(folder / "unjudged.tsv")))
        listing = folder / "predicates.txt"
        self._followed = set(listing.read_text().splitlines()) if listing.exists() else None

    def judged(self, change, facts):
        """The facts of which the history would show that they were "corrected", or "added"."""
        facts = [fact for fact in facts if fact not in self._unjudged]
        return [fact for fact in facts if self._followed is None or f"{change}\t{fact[1][1:-1]}" in self._followed]


def grade_corrections(folder, audit):
    history = History(folder)
    doubts = doubts_in(audit)
    checked = _first(fact for doubt in doubts for fact in history.judged("corrected", doubt.shown)[:CHECKED])
    predicted = _first(history.judged("added", predictions_in(audit)))
    fixes = {fact[:2]: fact[2] for doubt in doubts for fact in doubt.fix}
    fixed = [fact for fact in checked if history.replacements.get(fact) and fact[:2] in fixes]
    reached = _corrections_reached(doubts, history)
    return {
        "corrections reached": Tally(*(min(len(facts), MAX_CORRECTIONS) for facts in (reached, history.replacements))),
        "doubted facts later corrected": Tally.of(fact in history.replacements for fact in checked),
        "of the first 20": Tally.of(fact in history.replacements for fact in checked[:20]),
        "fixes equal to the maintainers'": Tally.of(fixes[fact[:2]] == history.replacements[fact] for fact in fixed),
        "predictions later added": Tally.of(fact in history.added for fact in predicted),
    }


def corrected_by_score(folder, audit):
    """Of the findings within a tenth of each score, those of which a checked fact was corrected."""
    history = History(folder)
    checked = [(doubt.score, history.judged("corrected", doubt.shown)[:CHECKED]) for doubt in doubts_in(audit)]
    outcomes = [(score, any(fact in history.replacements for fact in facts)) for score, facts in checked if facts]
    return {
        middle: Tally.of(is_right for score, is_right in outcomes if middle - 0.1 < score <= middle + 0.1)
        for middle in (0.3, 0.5, 0.7, 0.9)
    }


def _corrections_reached(doubts, history):
    """A reader checks a few facts of each finding, and takes all of it if at least half is right."""
    reached = set()
    effort = 0
    for doubt in doubts:
        if effort >= PATIENCE:
            break
        facts = history.judged("corrected", doubt.facts)
        is_mostly_right = 2 * sum(fact in history.replacements for fact in facts) >= len(facts)
        reached |= history.replacements.keys() & (facts if is_mostly_right else facts[:CHECKED])
        effort += len(facts[:CHECKED]) if doubt.facts else 1
    return reached


def wrong_cells(folder):
    """Return the heading of the key, and each wrong cell's right text."""
    header, *dirty_rows = _read_csv(folder / "dirty.csv")
    corrections = {}
    for dirty, clean in zip(dirty_rows, _read_csv(folder / "clean.csv")[1:], strict=True):
        for column, given, right in zip(header, dirty, clean, strict=True):
            if given != right:
                corrections[dirty[0], column] = right
    return header[0], corrections


def grade_table(folder, audit):
    """Every cell that a finding or a prediction names counts as listed."""
    header, *rows = _read_csv(folder / "dirty.csv")
    cells = {(row[0], column) for row in rows for column in header}
    _, corrections = wrong_cells(folder)
    doubts = doubts_in(audit)
    predicted = predictions_in(audit)
    named = predicted + [entry for doubt in doubts for entry in doubt.facts + doubt.absent]
    listed = cells & {entry[:2] for entry in named}
    fixes = {fact[:2]: fact[2] for fact in predicted + [fact for doubt in doubts for fact in doubt.fix]}
    hits = len(listed & corrections.keys())
    return {
        "listed cells that are wrong": Tally(hits, len(listed)),
        "wrong cells listed": Tally(hits, len(corrections)),
        "F1": round(2 * hits / (len(listed) + len(corrections)), 3),
        "right fixes": Tally.of(_cell_text(fixes[cell]) == corrections[cell] for cell in fixes.keys() & corrections),
    }


def _cell_text(term):
    return term.split('"')[1] if term.startswith('"') else term


def _first(facts):
    return list(islice(dict.fromkeys(facts), PATIENCE))


def _fact(entry):
    return entry["s"], entry["p"], entry["o"]


def _tuples(rows):
    return [tuple(row) for row in rows]


def _read_tsv(path):
    with path.open(encoding="utf-8", newline="\n") as lines:
        return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def _read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as lines:
        return list(csv.reader(lines))
