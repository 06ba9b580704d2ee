"""Records what a release promises. Run it once per release, with that release installed and nothing else
of it on the path:

    python -P -c "import runpy, sys; sys.path.append('.'); runpy.run_module('tests.release.record')" FOLDER

Never record a folder again: it stands for programs and files that already exist.
"""

import json
import os
import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.release import surface
from tests.release.towns import write_towns
from tests.server.running import running

SOURCE = "sources/demo"
BY_HAND = 'foundingYear(a, v0), (v0 < "1800"^^xsd:gYear or v0 > "1950"^^xsd:gYear) => not foundedBy(a, b)'


def use(server):
    """Leave jobs of every ending, rules of every status and origin, and both verdicts."""
    server.result("audit", predicates=["child", "spouse"])
    server.result("check", claims=surface.CLAIMS)
    server.wait(server.ask("POST", f"{SOURCE}/rules", {"text": BY_HAND})["job"], "done")
    imported = {"text": "spouse(a, v0), nationality(v0, b) => nationality(a, b)", "imported": True}
    server.wait(server.ask("POST", f"{SOURCE}/rules", imported)["job"], "done")
    server.wait(server.submit("mine", predicates=["nonesuch"]), "failed")
    server.ask("DELETE", f"jobs/{server.submit('audit')}")
    for sort in ("suspects", "predictions"):
        for item, verdict in zip(
            server.get(f"{SOURCE}/findings?sort={sort}")["items"], ("right", "wrong"), strict=False
        ):
            server.ask("PATCH", f"{SOURCE}/findings/{item['id']}", {"verdict": verdict})
    negative = [r for r in server.get(f"{SOURCE}/rules?kind=negative")["items"] if r["origin"]["how"] == "mined"]
    server.ask("PATCH", f"{SOURCE}/rules/{negative[0]['id']}", {"status": "accepted", "rating": 5})
    server.ask("PATCH", f"{SOURCE}/rules/{negative[-1]['id']}", {"status": "rejected", "rating": 1})


def judge_anomalies(server):
    """Dismiss the largest group, and confirm the other group and the single fault."""
    server.result("audit", "towns")
    found = server.get("sources/towns/findings?sort=anomalies")["items"]
    by_size = sorted(found, key=lambda item: (-item["count"], not item["fix"], item["check"] != "text"))
    for item, verdict in zip(by_size, ("wrong", "right", "right"), strict=False):
        server.ask("PATCH", f"sources/towns/findings/{item['id']}", {"verdict": verdict})


def replies(server):
    jobs, rules = server.get("jobs")["items"], server.get(f"{SOURCE}/rules")["items"]
    paths = ["jobs", "sources", f"{SOURCE}/predicates", f"{SOURCE}/rules", f"{SOURCE}/export?to=text"]
    paths += [f"jobs/{job['id']}/result" for job in jobs if job["state"] == "done"]
    paths += [f"{SOURCE}/rules/{rule['id']}/sample" for rule in rules if rule["status"] == "accepted"]
    paths += [
        f"{SOURCE}/findings?sort={sort}&state={state}"
        for sort in ("suspects", "predictions")
        for state in ("open", "confirmed", "dismissed")
    ]
    paths += [f"sources/towns/findings?sort=anomalies&state={state}" for state in ("open", "confirmed", "dismissed")]
    return {path: server.get(path) for path in paths}


def record(target, scratch):
    def save(name, entries):
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        (target / name).write_text("{\n" + ",\n".join(lines) + "\n}\n")

    os.environ["XDG_CACHE_HOME"] = str(scratch)
    # Otherwise the server would import the checkout that this is run from.
    os.chdir(scratch)
    predicates = [word for name in ("child", "spouse", "foundedBy", "nationality") for word in ("-p", name)]
    surface.run(scratch, "mine", "demo", *predicates, "--constants", "-o", target / "rules.json")
    for form in ("text", "amie", "anyburl", "rudik"):
        surface.run(scratch, "export", target / "rules.json", "--to", form, "-o", target / f"rules.{form}")
    manual = "".join(page.read_text() for page in (Path(__file__).parents[2] / "docs").glob("*.md"))
    save("python.json", surface.documented(surface.python_api(), manual))
    save("commands.json", surface.commands())
    save("outputs.json", surface.outputs(scratch, target / "rules.json"))
    towns = write_towns(scratch).name
    audited = surface.run(scratch, "audit", towns, "--format", "json")
    (target / "baseline-towns.json").write_text(audited.replace(f"{scratch}/", ""))
    saving = ("--save-model", target / "model.npz", "-o", target / "baseline-demo.json")
    surface.run(scratch, "audit", "demo", "-p", "child", "-p", "spouse", *saving)
    with running(scratch, "--source", "demo=demo", "--source", f"towns={towns}") as server:
        save("routes.json", surface.routes(server))
        use(server)
        judge_anomalies(server)
        save("replies.json", replies(server))
    with closing(sqlite3.connect(scratch / "data" / "rudikpy.sqlite")) as database:
        database.execute("VACUUM INTO ?", (str(target / "rudikpy.sqlite"),))


with tempfile.TemporaryDirectory() as folder:
    record(Path(sys.argv[1]).resolve(), Path(folder))
