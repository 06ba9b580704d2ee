"""The docs cannot drift. After changing a setting, run `python -m tests.test_docs` to rewrite what follows from it."""

import json
import re
import sys
import tomllib
from importlib import import_module
from pathlib import Path
from types import ModuleType

import pytest

import rudikpy
from rudikpy.registry import CHECKS, RULE_FORMATS, STRATEGIES
from rudikpy.rules.formats.text import parse_rules
from rudikpy.settings.declarations import DECLARATIONS, Settings
from tests.data import typed, write_graph

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SETTINGS = ROOT / "docs" / "settings.md"
STUB = ROOT / "rudikpy" / "settings" / "keywords.pyi"
MARK = "<!-- The tables below are written by `python -m tests.test_docs`. -->\n"


def settings_page():
    lines = [SETTINGS.read_text().split(MARK)[0] + MARK.strip()]
    for group in dict.fromkeys(declared.group for declared in DECLARATIONS.values()):
        lines += ["", f"## {group.capitalize()}", "", "| setting | default | meaning |", "|---|---|---|"]
        for name, declared in DECLARATIONS.items():
            if declared.group == group:
                default = getattr(Settings, name)
                notes = f" One of {', '.join(f'`{c}`' for c in declared.choices)}." if declared.choices else ""
                notes += " A list." * (declared.type is tuple) + " It has no flag." * declared.secret
                lines.append(
                    f"| `{name}` | {'' if default in (None, ()) else f'`{default}`'} | {declared.help}{notes} |"
                )
    return "\n".join(lines) + "\n"


def keywords_stub():
    lines = ["# Written by `python -m tests.test_docs`.", "from collections.abc import Sequence"]
    lines += ["from os import PathLike", "from typing import Literal, TypedDict", ""]
    lines += ["from rudikpy.context import Progress", "", "class Keywords(TypedDict, total=False):"]
    for name, declared in DECLARATIONS.items():
        kinds = ["str", "Sequence[str]"] if declared.type is tuple else [declared.type.__name__]
        if isinstance(declared.choices, tuple) and declared.choices:
            kinds = [f"Literal{json.dumps(declared.choices)}"]
        kinds += ["PathLike[str]"] * (declared.metavar in ("FILE", "FOLDER", "DIR"))
        kinds += ["None"] * (getattr(Settings, name) is None)
        lines.append(f"    {name}: {' | '.join(kinds)}")
    lines += ["", "class TaskKeywords(Keywords, total=False):", "    progress: Progress | None"]
    return "\n".join(lines) + "\n"


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def test_every_setting_is_documented():
    assert SETTINGS.read_text() == settings_page()


def test_every_setting_is_a_typed_keyword():
    assert STUB.read_text() == keywords_stub()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_python_examples_run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(blocks("python.md", "python")), {})
    assert "=>" in capsys.readouterr().out


def test_each_formula_is_where_the_architecture_says():
    rows = re.findall(r"\| `([\w/]+)\.py` \| `(\w+)` \|", (ROOT / "docs" / "architecture.md").read_text())
    assert len(rows) > 20
    for path, name in rows:
        module = f"rudikpy.{path.replace('/', '.')}"
        assert getattr(import_module(module), name).__module__ == module


def test_the_examples_of_extensions_work(monkeypatch, tmp_path):
    example = ModuleType("my_package")
    exec("\n".join(blocks("architecture.md", "python")), vars(example))
    monkeypatch.setitem(sys.modules, "my_package", example)
    groups = tomllib.loads(*blocks("architecture.md", "toml"))["project"]["entry-points"]
    for registry in (STRATEGIES, CHECKS, RULE_FORMATS):
        monkeypatch.setattr(registry, "_others", groups[registry._group])
    graph = write_graph(tmp_path / "g.nt", [("a", "p", "b"), ("b", "p", "a"), ("a", "n", typed(-1, "integer"))])
    found = rudikpy.audit(graph, ["p", "n"], strategy="mirror")
    assert [anomaly.check for anomaly in found.anomalies] == ["negatives"]
    (tmp_path / "rules.md").write_text(rudikpy.export_rules(found.rules, "bullets").text)
    assert list(rudikpy.read_rules(tmp_path / "rules.md")) == list(found.rules) != []
    assert example.MY_STORE.recognises("server: MyStore 1.0")


def test_the_rule_examples_parse():
    assert all(parse_rules(block) for block in blocks("rules.md", "text"))


if __name__ == "__main__":
    SETTINGS.write_text(settings_page())
    STUB.write_text(keywords_stub())
