"""Vetting a change, beside two whole audits and on a graph that is too large for those."""

import json
import random

import pytest

import rudikpy
from rudikpy.evidence.flaws import flaws_of
from rudikpy.tasks import change_scope
from tests import servers
from tests.checks.regions import LABEL, TYPE
from tests.data import ex, typed, write_graph
from tests.families import WRONG, families
from tests.proxy import proxy

PEOPLE = sorted({s for s, _, _ in families(90)})
GRAPH = [
    *families(90),
    *((name, TYPE, "Person") for name in PEOPLE),
    *((name, LABEL, f'"{name[:-1].title()} of {number}"') for number, name in enumerate(PEOPLE)),
    *((name, "passport", f'"P-{7000 + 13 * number}"') for number, name in enumerate(PEOPLE)),
]


def date(text):
    return typed(text, "date")


def of(subject, predicate=None):
    return [fact for fact in GRAPH if fact[0] == subject and predicate in (None, fact[1])]


def newcomer(born="1800-05-06", died="1870-03-04", name='"Zed of Zee"', passport='"P-6001"'):
    values = {TYPE: "Person", LABEL: name, "passport": passport, "born": date(born), "died": date(died)}
    return [("zed", p, o) for p, o in values.items() if o]


HARMFUL = {
    "a death before the birth": (newcomer(died="1750-03-04"), [], "violations"),
    "an impossible date": (newcomer(died="1870-02-30"), [], "datatypes"),
    "markup in a name": (newcomer(name='"Zed d&apos;Zee"'), [], "text"),
    "another's code": (newcomer(passport='"P-7013"'), [], "identifiers"),
    "no name": (newcomer(name=None), [], "absent"),
    "the first link to itself": ([("son5", "spouse", "son5")], [], "violations"),
    "a removal that leaves links dangling": ([], of("son7"), "dangling"),
}


def terms(triples):
    return [tuple(map(ex, fact)) for fact in triples]


def checks_in(found):
    return {getattr(finding, "check", "violations") for finding in found}


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vet")
    path, model = write_graph(folder / "graph.nt", GRAPH), folder / "model.npz"
    audit = rudikpy.audit(path, save_model=model, cache_dir=folder / "cache", cores=1)
    (folder / "audit.json").write_text(json.dumps(audit.as_json()))
    return path, model


@pytest.fixture(params=["whole", "around"])
def graph(request, learned, monkeypatch):
    if request.param == "around":
        monkeypatch.setattr(change_scope, "MAX_WHOLE_FACTS", 0)
    with rudikpy.open(learned[0], model=learned[1], cores=1) as opened:
        yield opened


@pytest.mark.parametrize("name", HARMFUL)
def test_a_harmful_change_brings_its_finding(graph, name):
    added, removed, check = HARMFUL[name]
    found = graph.vet(add=terms(added), remove=terms(removed))
    assert check in checks_in(found) or (check, checks_in(found)) == ("identifiers", {"violations"})
    assert not found.resolved


def test_a_sound_change_brings_nothing(graph):
    found = graph.vet(add=terms(newcomer()))
    assert (len(found), found.resolved, found.run["complete"]) == (0, [], True)


def test_a_repair_ends_its_finding(graph):
    born = int(of("mother0", "born")[0][2][1:5])
    mended = ("mother0", "died", date(f"{born + 70}-03-09"))
    found = graph.vet(add=terms([mended]), remove=terms([("mother0", "died", WRONG)]))
    assert ([finding.o for finding in found.resolved], len(found)) == ([WRONG], 0)
    assert rudikpy.Findings.from_json(found.as_json()).resolved[0].o == WRONG


@pytest.mark.usefixtures("graph")
def test_a_known_error_does_not_fail_a_true_fact_that_conflicts_with_it(learned, tmp_path):
    link = ("mother0", "child", "son0")
    path = write_graph(tmp_path / "g.nt", [fact for fact in GRAPH if fact != link])
    assert not list(rudikpy.vet(path, add=terms([link]), model=learned[1], cores=1))


def random_change(draw):
    added, removed = [], draw.sample([fact for fact in GRAPH if fact[1] != TYPE], draw.randrange(4))
    for s, p, o in draw.sample(GRAPH, draw.randrange(1, 5)):
        other = draw.choice([fact[2] for fact in GRAPH if fact[1] == p])
        added.append(draw.choice([(s, p, other), ("zed", p, o), (s, p, '" odd"')]))
    added.append((draw.choice(PEOPLE), "died", date(f"{draw.randrange(1400, 1600)}-03-09")))
    return added, removed + [("mother0", "died", WRONG)] * draw.randrange(2)


def marks(findings):
    return {mark for finding in findings for flaw in flaws_of(finding) for mark in flaw.marks}


@pytest.mark.parametrize("seed", range(8))
def test_it_lists_what_two_whole_audits_differ_by(learned, tmp_path, seed):
    path, model = learned
    added, removed = random_change(random.Random(seed))
    changed = write_graph(tmp_path / "changed.nt", [*(fact for fact in GRAPH if fact not in removed), *added])
    options = {"model": model, "cores": 1}
    (tmp_path / "after.json").write_text(json.dumps(rudikpy.audit(changed, **options).as_json()))
    brought = rudikpy.audit(changed, baseline=path.with_name("audit.json"), **options)
    ended = rudikpy.audit(path, baseline=tmp_path / "after.json", **options)
    assert brought.suspects or brought.anomalies
    for change in ({"add": terms(added), "remove": terms(removed)}, {"new": changed}):
        found = rudikpy.vet(path, **change, **options)
        assert [*found.suspects, *found.anomalies] == [*brought.suspects, *brought.anomalies]
        assert marks(found.resolved) == marks([*ended.suspects, *ended.anomalies])


def test_a_gap_that_an_entity_had_before_is_not_brought(learned, tmp_path):
    path = write_graph(tmp_path / "g.nt", [fact for fact in GRAPH if fact not in of("son3", TYPE) + of("son3", LABEL)])
    assert not list(rudikpy.vet(path, add=terms(of("son3", TYPE)), model=learned[1], cores=1))


def test_an_added_blank_node_is_not_its_owners_old_one(learned, tmp_path):
    path = write_graph(tmp_path / "g.nt", [*GRAPH, ("son1", "home", "_:a"), ("_:a", "town", '"Ely"')])
    change = write_graph(tmp_path / "add.nt", [("son1", "home", "_:a"), ("_:a", "town", '"Ely"')])
    notes = rudikpy.vet(path, add=change, model=learned[1], cores=1).run["notes"]
    assert "the change adds 2 facts, and removes 0" in notes


def test_the_command_learns_once_and_takes_short_names(cli, learned, tmp_path):
    (batch := tmp_path / "batch.csv").write_text("zed,born,1900-01-02\nzed,died,1850-01-02\n")
    first = cli("vet", learned[0], "--add", batch, "--cores", 1, "--format", "json", status=4)
    assert "the rules and the model were learned" in first.stderr
    assert {suspect["s"] for suspect in json.loads(first.stdout)["suspects"]} == {ex("zed")}
    (tmp_path / "nothing.nt").write_text("")
    assert "were kept" in cli("vet", learned[0], "--add", tmp_path / "nothing.nt", "--remove", batch).stderr


@pytest.mark.parametrize(
    ("flags", "status", "cause"),
    [
        ((), 2, "there is no change to vet"),
        (("--add", "demo", "--new", "demo"), 2, "does not go with"),
        (("--add", "missing.ttl"), 1, "missing.ttl is not a file"),
        (("--add", "http://127.0.0.1:1/sparql"), 2, "no endpoint"),
    ],
)
def test_a_wrong_change_is_refused(cli, flags, status, cause):
    assert cause in cli("vet", "demo", *flags, status=status).stderr


def test_another_graphs_model_lets_nothing_pass(learned):
    with pytest.raises(rudikpy.UsageError, match="none of the predicates"):
        rudikpy.vet("demo", add=terms(newcomer()), model=learned[1])


@pytest.mark.parametrize("most_whole", [0, 50_000])
def test_a_store_is_asked_little_and_never_written(start, learned, monkeypatch, most_whole):
    monkeypatch.setattr(change_scope, "MAX_WHOLE_FACTS", most_whole)
    store = start(servers.oxigraph_store)
    store.load(learned[0].read_text())
    before = servers.quads_in(store)
    with proxy(store.url, lambda request: request.forward(request.headers["Accept"])) as counting:
        found = rudikpy.vet(counting.url, add=terms(newcomer(died="1750-03-04")), model=learned[1])
    assert [suspect.s for suspect in found.suspects] == [ex("zed")]
    assert len(counting.seen) <= (30 if most_whole else 60)
    assert servers.quads_in(store) == before
