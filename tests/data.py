"""Graphs for tests: real ones read in place, and small ones written on the spot."""

import os
from contextlib import asynccontextmanager
from pathlib import Path

import pytest

from rudikpy.rdf.terms import XSD, split_iri
from rudikpy.tasks.context import Request, single_task

SHARED = Path(os.environ.get("RUDIKPY_SHARED") or Path(__file__).parents[2] / "shared")
EX = "http://example.org/"


def lacking(reason):
    """A developer may do without a server or the real data. CI may not."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def shared(*parts):
    path = SHARED.joinpath(*parts)
    if not path.exists():
        lacking(f"{'/'.join(parts)} is not in the folder of real data (set RUDIKPY_SHARED)")
    return path


def real_graph(name):
    return shared("data", name, "graph.nt.gz")


def ex(name):
    return name if name.startswith(('"', "<", "_:")) else f"<{EX}{name}>"


def typed(lexical, datatype):
    return f'"{lexical}"^^<{XSD}{datatype}>'


def write_graph(path, triples):
    path.write_text("".join(f"{ex(s)} {ex(p)} {ex(o)} .\n" for s, p, o in triples), encoding="utf-8")
    return path


@asynccontextmanager
async def opened(source, settings):
    async with single_task(Request.of("mine", source, settings)) as task:
        yield task.graph


def plain(rule):
    """A rule with local names and no question marks, as tests spell it."""
    return rule.written(lambda term: split_iri(term)[1] if term.startswith("<") else term.lstrip("?"))


def outcome(rules):
    """What must not differ between two runs on the same graph."""
    assert rules.run["complete"], rules.run
    assert len(rules) > 0
    return rules.as_json()["rules"]
