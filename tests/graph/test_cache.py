import os
import pickle
import sqlite3
from contextlib import closing

import pytest

import rudikpy
from rudikpy.graph import cache
from tests.data import plain, write_graph


def inverse_graph(path, name):
    return write_graph(path, [t for n in range(30) for t in ((f"a{n}", "t", f"b{n}"), (f"b{n}", name, f"a{n}"))])


def positive(path, **settings):
    return rudikpy.mine(path, "t", kind="positive", **settings)


def test_a_changed_file_is_noticed_even_with_its_size_and_date_kept(tmp_path):
    path = inverse_graph(tmp_path / "g.nt", "p")
    before = path.stat()
    assert plain(positive(path).rules[0]) == "p(b, a) => t(a, b)"
    assert positive(path).run["requests"] == 0
    inverse_graph(path, "q")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert plain(positive(path).rules[0]) == "q(b, a) => t(a, b)"
    assert len(list((tmp_path / "cache-home" / "rudikpy").iterdir())) == 1


def test_each_filter_set_has_its_own_neighbourhoods(tmp_path):
    path = inverse_graph(tmp_path / "g.nt", "p")
    assert [len(positive(path, exclude=names)) for names in (["p"], [], ["p"])] == [0, 1, 0]


def test_a_cache_of_another_format_is_rebuilt(tmp_path, monkeypatch):
    path = inverse_graph(tmp_path / "g.nt", "p")
    requests = positive(path).run["requests"]
    monkeypatch.setattr(cache, "FORMAT", cache.FORMAT + 1)
    assert positive(path).run["requests"] == requests > 0


def test_a_planted_pickle_is_refused(tmp_path):
    path = inverse_graph(tmp_path / "g.nt", "p")
    positive(path)
    [database] = tmp_path.glob("cache-home/rudikpy/*/answers/cache.db")
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE Cache SET mode = 4, value = ?", [pickle.dumps(b"harmless")])
    with pytest.raises(rudikpy.CacheError, match="not plain bytes"):
        positive(path)
