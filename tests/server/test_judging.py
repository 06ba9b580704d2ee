"""Verdicts with a reviewer's name, a note and a repair, on a real server and a real store."""

import pyoxigraph
import pytest

from rudikpy.errors import UsageError
from rudikpy.server.options import server_options
from tests.data import ex, typed
from tests.server.running import running

ANN, BOB = "a-token-that-is-Ann's", "a-token-that-is-Bob's"
FINDINGS = "sources/g/findings"
BORN, DIED, NAME = ex("born"), ex("died"), ex("name")


def life(n):
    born = 1950 if n == 0 else 1800 + n
    name = f'"Person  {n}"' if n in (1, 2, 3) else f'"Person {n}"'
    facts = {BORN: typed(born, "gYear"), DIED: typed(1860 + n, "gYear"), NAME: name}
    return "".join(f"{ex(f'p{n}')} {p} {o} .\n" for p, o in facts.items())


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    path = tmp_path_factory.mktemp("judging") / "g.nt"
    path.write_text("".join(map(life, range(80))))
    return path


@pytest.fixture(scope="module")
def server(graph):
    with running(graph.parent, f"--source=g={graph}", env={"RUDIKPY_SERVER_REVIEWERS": f"ann={ANN} bob={BOB}"}) as own:
        assert own.send("GET", "sources")[0] == 401
        own.token = ANN
        own.wait(own.ask("POST", "sources/g/rules", {"text": "born(a, v0), v0 > b => not died(a, b)"})["job"])
        own.result("audit", "g")
        yield own


def patched(graph, patch):
    store = pyoxigraph.Store()
    store.load(path=graph)
    before = {tuple(map(str, quad.triple)) for quad in store}
    store.update(patch)
    after = {tuple(map(str, quad.triple)) for quad in store}
    return before - after, after - before


def test_a_chosen_side_with_a_typed_value_is_the_repair(server, graph):
    [suspect] = server.get(f"{FINDINGS}?q=1950")["items"]
    address = f"{FINDINGS}/{suspect['id']}"
    [other] = [fact for fact in suspect["evidence"][0]["facts"] if fact[1] != suspect["p"]]
    for fact, value, status in [(other, "long ago", 400), ([ex("p5"), NAME, '"Person 5"'], None, 409)]:
        assert (
            server.send("PATCH", address, {"verdict": "right", "part": [{"fact": fact, "value": value}]})[0] == status
        )

    judgement = {"verdict": "right", "seen": None, "note": "See the stone.", "part": [{"fact": other, "value": "1955"}]}
    review = server.ask("PATCH", address, judgement)["review"]
    assert (review["by"], review["note"]) == ("ann", "See the stone.")
    expected = {tuple(other)}, {(*other[:2], typed(1955, "gYear"))}
    assert patched(graph, server.get(f"{FINDINGS}.update?state=confirmed")) == expected

    job = server.wait(server.submit("audit", "g"))["id"]
    assert server.get(address)["review"] == review
    removed, added = patched(graph, server.get(f"jobs/{job}/result?format=update"))
    assert ({fact for fact in removed if fact[1] != NAME}, {fact for fact in added if fact[1] != NAME}) == expected

    as_bob = {"Authorization": f"Bearer {BOB}"}
    status, _, problem = server.send("PATCH", address, {"verdict": "wrong", "seen": None}, **as_bob)
    assert (status, problem["detail"].split()[0]) == (409, "ann")
    judged = server.send("PATCH", address, {"verdict": "wrong", "seen": review["at"]}, **as_bob)[2]
    assert (judged["verdict"], judged["review"]["by"], "repair" in judged) == ("wrong", "bob", False)


def test_a_part_of_a_group_is_judged_alone_and_stays_so(server):
    def listed(state):
        return [item["facts"] for item in server.get(f"{FINDINGS}?sort=anomalies&check=text&state={state}")["items"]]

    [group] = server.get(f"{FINDINGS}?sort=anomalies&check=text")["items"]
    first, *rest = group["facts"]
    assert len(rest) == 2
    server.ask("PATCH", f"{FINDINGS}/{group['id']}", {"verdict": "wrong", "part": [{"fact": first}]})
    assert (listed("dismissed"), listed("open")) == ([[first]], [rest])
    server.result("audit", "g")
    assert (listed("dismissed"), listed("open")) == ([[first]], [rest])


@pytest.mark.parametrize(
    "reviewers", [[ANN], ["ann=short"], [f"ann={ANN}", f"bob={ANN}"], [f"ann={ANN}", f"ann={BOB}"]]
)
def test_wrong_reviewers_are_refused_without_showing_a_token(reviewers):
    with pytest.raises(UsageError) as refusal:
        server_options(None, ["demo=demo"], {"reviewers": reviewers}, {})
    assert "a-token" not in str(refusal.value)
