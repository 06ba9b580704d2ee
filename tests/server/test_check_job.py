import rudikpy
from tests.data import write_graph
from tests.server.running import running
from tests.tasks.test_check import CLAIMS, FACTS, RULES


def test_a_check_job_gives_what_the_library_does(tmp_path):
    graph, evidence = write_graph(tmp_path / "g.nt", FACTS), [("dot", "child", "cal", 0.95)]
    rules = [rudikpy.parse_rule(line) for line in RULES.splitlines()]
    with running(tmp_path, "--source", f"family={graph}") as server:
        result = server.result("check", "family", rules=RULES, claims=CLAIMS, evidence=evidence)
        assert [claim["verdict"] for claim in result["claims"]] == ["true", "false", "true"]
        assert result["claims"] == rudikpy.check(graph, rules, CLAIMS, evidence=evidence).as_json()["claims"]
        job = server.submit("check", "family", rules=RULES, claims=CLAIMS, evidence=evidence)
        server.wait(job, "done", "failed")
        assert "verdict" in server.get(f"jobs/{job}/result?format=csv").splitlines()[0]
