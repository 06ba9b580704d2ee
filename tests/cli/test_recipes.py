"""The hook and the workflow of docs/vetting.md, in a real repository."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from tests.data import typed, write_graph
from tests.families import families

PAGE = (Path(__file__).parents[2] / "docs" / "vetting.md").read_text()
SOUND = [("ann", "born", typed("1800-02-03", "date")), ("ann", "died", typed("1870-02-03", "date"))]
WRONG = [("zed", "born", typed("1900-02-03", "date")), ("zed", "died", typed("1850-02-03", "date"))]

pytestmark = pytest.mark.slow


@pytest.fixture
def shell(tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    own = {"PATH": path, "RUNNER_TEMP": str(tmp_path), "GITHUB_STEP_SUMMARY": str(tmp_path / "summary.md")}
    environment = os.environ | own | {"GIT_CONFIG_GLOBAL": os.devnull}

    def run(script):
        done = subprocess.run(["sh", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, check=False)
        return done.returncode

    assert run("git init -q . && git config user.name Tester && git config user.email tester@example.org") == 0
    return run


def commit(shell, folder, triples):
    write_graph(folder / "graph.ttl", [*families(), *triples])
    return shell("git add graph.ttl && git commit -qm Edit")


def test_the_hook_stops_only_a_harmful_commit(shell, tmp_path):
    hook = tmp_path / ".git" / "hooks" / "pre-commit"
    hook.parent.mkdir(exist_ok=True)
    hook.write_text(re.search(r"```sh\n(#!/bin/sh.*?)```", PAGE, re.DOTALL)[1])
    hook.chmod(0o755)
    assert [commit(shell, tmp_path, triples) for triples in ([], SOUND, SOUND + WRONG)] == [0, 0, 1]


def test_the_workflow_fails_and_says_why(shell, tmp_path):
    step = textwrap.dedent(re.search(r"- run: \|\n(.*?)```", PAGE, re.DOTALL)[1])
    assert [commit(shell, tmp_path, triples) for triples in ([], WRONG)] == [0, 0]
    assert shell(step) == 4
    assert re.match(r"### This change brings 1 finding\n\n- .*zed", (tmp_path / "summary.md").read_text())
