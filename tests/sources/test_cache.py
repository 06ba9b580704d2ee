import json
import os
import pickle
import random
import resource
import shutil
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import pytest

import rudikpy
from rudikpy.settings.declarations import Settings
from rudikpy.sources.cache import snapshots as cache
from tests import servers
from tests.data import outcome, plain, real_graph, write_graph


def inverse_graph(path, name):
    return write_graph(path, [t for n in range(30) for t in ((f"a{n}", "t", f"b{n}"), (f"b{n}", name, f"a{n}"))])


def positive(path, **settings):
    return rudikpy.mine(path, "t", kind="positive", **settings)


def test_a_changed_file_is_noticed_even_with_its_size_and_date_kept(tmp_path):
    path = inverse_graph(tmp_path / "g.nt", "p")
    before = path.stat()
    assert plain(positive(path).rules[0]) == "p(b, a) => t(a, b)"
    [snapshot] = cache.CacheFolder(Settings()).snapshots()
    positive(path)
    assert cache.CacheFolder(Settings()).snapshots() == [snapshot]
    inverse_graph(path, "q")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert plain(positive(path).rules[0]) == "q(b, a) => t(a, b)"
    assert len(cache.CacheFolder(Settings()).snapshots()) == 1


def test_each_filter_set_has_its_own_neighbourhoods(tmp_path):
    path = inverse_graph(tmp_path / "g.nt", "p")
    assert [len(positive(path, exclude=names)) for names in (["p"], [], ["p"])] == [0, 1, 0]


def test_a_cache_of_another_format_is_rebuilt(tmp_path, monkeypatch):
    path = inverse_graph(tmp_path / "g.nt", "p")
    positive(path)
    [old] = cache.CacheFolder(Settings()).snapshots()
    monkeypatch.setattr(cache, "FORMAT", cache.FORMAT + 1)
    assert len(positive(path)) == 1
    assert not old.folder.exists()


def test_a_planted_pickle_is_refused(tmp_path):
    path = inverse_graph(tmp_path / "g.nt", "p")
    positive(path)
    [database] = tmp_path.glob("cache-home/rudikpy/*/answers/cache.db")
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE Cache SET mode = 4, value = ?", [pickle.dumps(b"harmless")])
    with pytest.raises(rudikpy.CacheError, match="not plain bytes"):
        positive(path)


def test_an_unchanged_endpoints_answers_are_kept_until_they_are_refreshed(start, tmp_path):
    url = start(servers.oxigraph, inverse_graph(tmp_path / "g.nt", "p"))
    cold, *later = [positive(url, **settings).run["requests"] for settings in ({}, {}, {"refresh": True}, {})]
    assert later == [3, cold, 3], "a greeting, the graph's size and its checksum"
    assert cold > 3


def test_the_size_limit_removes_what_was_used_longest_ago(tmp_path):
    old, new = inverse_graph(tmp_path / "old.nt", "p"), inverse_graph(tmp_path / "new.nt", "p")
    positive(old)
    [snapshot] = cache.CacheFolder(Settings()).snapshots()
    positive(new, cache_mb=1.5 * snapshot.size() / 1e6)
    assert [snapshot.source for snapshot in cache.CacheFolder(Settings()).snapshots()] == [str(new)]


def command(source, *flags):
    return [sys.executable, "-m", "rudikpy", "mine", source, "-p", "child", "-p", "spouse", "--format", "json", *flags]


def rules_from(source):
    return json.loads(subprocess.check_output(command(source)))["rules"]


def test_processes_share_a_cache():
    runs = [subprocess.Popen(command("demo"), stdout=subprocess.PIPE) for _ in range(3)]
    first, *others = [json.loads(run.communicate()[0])["rules"] for run in runs]
    assert others == [first, first] != [[], []]


@pytest.mark.parametrize("kind", ["file", "endpoint"])
@pytest.mark.slow
def test_a_killed_run_resumes(oxigraph, royal92_outcome, kind, tmp_path):
    source, draw = oxigraph if kind == "endpoint" else real_graph("royal92"), random.Random(0)
    for turn in range(5):
        shutil.rmtree(tmp_path / "cache-home", ignore_errors=True)
        with subprocess.Popen(command(source), stdout=subprocess.DEVNULL) as run:
            time.sleep(0.3 + 0.4 * turn + draw.uniform(0, 0.4))
            run.kill()
        assert outcome(rudikpy.mine(source, ["child", "spouse"])) == royal92_outcome


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.slow
def test_damage_gives_a_message_and_then_a_rebuild_but_never_wrong_rules(tmp_path, demo_endpoint, seed):
    name, draw = ("records/data.mdb", "index/out", "index/texts", "answers/cache.db")[seed % 4], random.Random(seed)
    source = "demo" if name.startswith("index") else demo_endpoint
    right = rudikpy.mine(source, ["child", "spouse"]).as_json()["rules"]
    [path] = tmp_path.glob(f"cache-home/rudikpy/*/{name}")
    content = bytearray(path.read_bytes())
    if seed < 2:
        content = content[: len(content) // 2] if seed else draw.randbytes(len(content))
    for _ in range(0 if seed < 2 else 300):
        content[draw.randrange(len(content))] = draw.randrange(256)
    path.write_bytes(content)
    run = subprocess.run(command(source), capture_output=True, text=True)
    if run.returncode:
        assert (run.returncode, run.stderr.count("\n")) == (1, 1), run.stderr
        assert "is damaged" in run.stderr
    assert rules_from(source) == right


@pytest.mark.parametrize("room", [0, 40_000, 200_000])
def test_a_full_disk_gives_a_message(room):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    run = subprocess.run(command("demo"), capture_output=True, text=True, preexec_fn=limit)
    assert (run.returncode, run.stdout) == (1, "")
    assert "free some space" in run.stderr
    assert "Traceback" not in run.stderr
    assert rules_from("demo")
