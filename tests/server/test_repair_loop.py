"""Audit, confirm, patch and audit again, on a real graph in a real store."""

import gzip
import json

import pyoxigraph
import pytest

from tests import servers
from tests.data import shared
from tests.server.running import running

FINDINGS = "sources/mondial/findings"
# Mined rules find nothing here, and take most of the time.
AUDIT = {"task": "audit", "source": "mondial", "settings": {"max_atoms": 1, "skip_check": ["links"]}}


def size_of(store):
    answer = servers.post(store.url, "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }", "application/sparql-query")
    return int(json.loads(answer)["results"]["bindings"][0]["n"]["value"])


@pytest.mark.slow
def test_exactly_the_confirmed_findings_end_up_fixed(start, tmp_path):
    turtle = gzip.decompress(shared("data", "mondial", "graph.n3.gz").read_bytes())
    triples = pyoxigraph.parse(turtle, pyoxigraph.RdfFormat.TURTLE)
    store = start(servers.oxigraph_store)
    store.load(pyoxigraph.serialize(triples, format=pyoxigraph.RdfFormat.N_QUADS).decode())
    with running(tmp_path, "--source", f"mondial={store.url}") as server:

        def listed(state):
            return {item["id"]: item for item in server.get(f"{FINDINGS}?sort=errors&limit=200&state={state}")["items"]}

        server.result(**AUDIT)
        found = listed("open")
        censuses = {key for key, item in found.items() if "breaks its series" in item.get("message", "")}
        confirmed = censuses | {key for key, item in found.items() if item.get("fix")}
        assert len(censuses) == 2
        assert len(censuses) < len(confirmed) < len(found)
        for key in confirmed:
            server.ask("PATCH", f"{FINDINGS}/{key}", {"verdict": "right"})
        before = size_of(store)
        store.update(server.get(f"{FINDINGS}.update?sort=errors&state=confirmed"))

        server.result(**AUDIT)
        assert listed("fixed").keys() == confirmed
        assert not listed("confirmed")
        # One census has no likely value, and is deleted.
        assert size_of(store) == before - 1
