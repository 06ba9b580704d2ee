import asyncio
import doctest
import inspect
import subprocess
import sys

import pytest

import rudikpy
from rudikpy import extend


def test_the_blocking_entry_works_inside_a_running_loop():
    async def notebook_cell():
        return rudikpy.mine("demo", "spouse"), await rudikpy.mine_async("demo", "spouse")

    blocking, awaited = asyncio.run(notebook_cell())
    assert blocking.rules == awaited.rules != []


def test_every_public_name_resolves():
    assert [getattr(rudikpy, name).__name__ for name in rudikpy.__all__] == rudikpy.__all__


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"max_atom": 2}, "Did you mean max_atoms"),
        ({"max_atoms": 5}, "from 1 to 4"),
        ({"kind": "x"}, "one of positive"),
    ],
)
def test_a_wrong_setting_is_explained(settings, message):
    with pytest.raises(rudikpy.UsageError, match=message):
        rudikpy.mine("demo", **settings)


def test_every_public_name_and_method_has_a_docstring():
    things = {name: getattr(rudikpy, name) for name in (*rudikpy.__all__, "open")}
    things |= {name: getattr(extend, name) for name in extend.__all__}
    for name in ("KnowledgeGraph", "RuleSet", "Findings", "Finding", "Anomaly"):
        members = inspect.getmembers(things[name], lambda member: callable(member) or isinstance(member, property))
        things |= {f"{name}.{key}": member for key, member in members if not key.startswith("_")}
    # A dataclass without a docstring gets its signature for one.
    assert [name for name, thing in things.items() if (thing.__doc__ or f"{name}(").startswith(f"{name}(")] == []


@pytest.mark.parametrize(
    "name",
    ["open", "KnowledgeGraph", "mine", "audit", "parse_rule", "export_rules", "Rule", "RuleSet", "Findings", "Anomaly"],
)
def test_the_docstring_examples_run(name):
    thing = getattr(rudikpy, name)
    tests = doctest.DocTestFinder().find(thing, name, module=False, globs={"rudikpy": rudikpy})
    # A coroutine shares its docstring with its blocking twin.
    results = [doctest.DocTestRunner().run(test) for test in tests if not test.name.endswith("_async")]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


def test_importing_everything_leaves_the_builtin_open_alone():
    names = {}
    exec("from rudikpy import *", names)
    assert "mine" in names
    assert "open" not in names


def test_the_command_line_loads_no_heavy_library_until_it_runs():
    code = "import sys, rudikpy.cli; print({'numpy', 'aiohttp', 'rich', 'asyncio'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_predicates_may_be_any_iterable_or_none(tmp_path):
    (path := tmp_path / "g.tsv").write_text("".join(f"a{n}\t{p}\tb{n}\n" for n in range(200) for p in "pq"))
    assert [len(rudikpy.mine(path, names).targets) for names in (iter(["p"]), {"p"}, None)] == [1, 1, 2]
    assert len(rudikpy.audit(path, iter(["p"]), check="violations").rules.targets) == 1
