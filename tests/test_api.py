import asyncio
import subprocess
import sys
from pathlib import Path

import pytest

import rudikpy

LAYERS = ["rdf", "rules", "sparql", "exporting", "graph", "mining", "curation", "evaluation", "web", "server", "cli"]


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


def test_each_package_imports_only_from_those_before_it():
    for place, layer in enumerate(LAYERS):
        for path in (Path(rudikpy.__file__).parent / layer).glob("*.py"):
            assert not [later for later in LAYERS[place + 1 :] if f"from rudikpy.{later}" in path.read_text()], path


def test_the_command_line_loads_no_heavy_library_until_it_runs():
    code = "import sys, rudikpy.cli; print({'numpy', 'aiohttp', 'rich', 'asyncio'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
