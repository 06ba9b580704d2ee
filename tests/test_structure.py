"""The shape of the package, as docs/architecture.md describes it. Imports inside functions count too."""

import ast
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import rudikpy
from rudikpy.registry import CHECKS

PACKAGE = Path(rudikpy.__file__).parent
# Each may import only from those before it. The longest name that fits a module decides.
LAYERS = """
    version errors extras process arrays statistics registry context notebook textio rdf settings parallel rules
    rules.formats graph evidence readers sources.cache sources.sparql sources profile mining.examples mining.search
    mining.objectives mining.refinement mining.strategies mining model linking checks scoring findings fixing tasks
    session api text extend demo web server cli __init__ __main__
"""
ALGORITHMS = ("graph", "profile", "mining", "model", "linking", "checks", "scoring")
IO_LIBRARIES = {
    "aiohttp",
    "diskcache",
    "io",
    "lmdb",
    "os",
    "pathlib",
    "pyoxigraph",
    "shutil",
    "socket",
    "sqlite3",
    "xopen",
}


def name_of(path):
    parts = path.relative_to(PACKAGE).with_suffix("").parts
    return ".".join(parts[:-1] if parts[1:] and parts[-1] == "__init__" else parts)


TEXTS = {name_of(path): path.read_text() for path in PACKAGE.rglob("*.py")}
TREES = {name: ast.parse(text) for name, text in TEXTS.items()}


def imports_of(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[2] or "__init__" for alias in node.names if "rudikpy" in alias.name)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            if node.module.partition(".")[0] == "rudikpy":
                module = node.module.partition(".")[2]
                for alias in node.names:
                    inner = f"{module}.{alias.name}".lstrip(".")
                    yield inner if inner in TREES else module or "__init__"


IMPORTS = {name: set(imports_of(tree)) for name, tree in TREES.items()}


def within(module, *packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def rank(module):
    layers = LAYERS.split()
    return layers.index(max((layer for layer in layers if within(module, layer)), key=len))


def test_imports_lead_only_downwards():
    assert "tasks.context" in IMPORTS["server.worker"]
    assert [(name, other) for name, others in IMPORTS.items() for other in others if rank(other) > rank(name)] == []


def test_there_is_no_import_cycle():
    TopologicalSorter(IMPORTS).prepare()


def test_algorithms_see_neither_a_connection_nor_all_the_settings():
    for name in (name for name in TREES if within(name, *ALGORITHMS)):
        assert not [other for other in IMPORTS[name] if within(other, "sources")], name
        assert not re.search(r"connection(?!=)|\bSettings\b", TEXTS[name].replace('"""Settings', "")), name


def test_rules_and_scoring_cannot_reach_a_source():
    for name in (name for name in TREES if within(name, "rules", "graph", "evidence", "scoring")):
        reached, waiting = set(), {name}
        while waiting:
            reached |= waiting
            waiting = {other for module in waiting for other in IMPORTS[module]} - reached
        assert not [other for other in reached if within(other, "sources")], name


def does_io(name):
    libraries = set(re.findall(r"^ *(?:from|import) (\w+)", TEXTS[name], re.M))
    opens_files = "textio.opening" in IMPORTS[name] or re.search(r"(?<![\w.])open\(", TEXTS[name])
    return bool(libraries & IO_LIBRARIES or opens_files)


def test_graph_checks_and_scoring_do_no_io():
    assert does_io("readers.documents")
    assert [name for name in TREES if within(name, "graph", "checks", "scoring") and does_io(name)] == []


def test_checks_holds_only_checks():
    modules = {name.split(".")[1] for name in TREES if name.startswith("checks.")}
    assert modules == {*CHECKS._ours, "protocol", "by_profile", "by_rules", "regularity"}


def test_only_its_own_module_tests_for_a_strategy():
    assert [name for name, text in TEXTS.items() if re.search(r"\.strategy (==|!=|in) ", text)] == []


def test_no_two_classes_share_a_name():
    classes = Counter(n.name.strip("_") for t in TREES.values() for n in ast.walk(t) if isinstance(n, ast.ClassDef))
    assert [name for name, times in classes.items() if times > 1] == []


def is_number(node):
    if isinstance(node, ast.Tuple | ast.List):
        return bool(node.elts) and all(map(is_number, node.elts))
    if isinstance(node, ast.BinOp):
        return is_number(node.left) and is_number(node.right)
    if isinstance(node, ast.UnaryOp):
        return is_number(node.operand)
    if isinstance(node, ast.Call):
        return ast.unparse(node.func) == "np.array" and is_number(node.args[0])
    return isinstance(node, ast.Constant) and type(node.value) in (int, float)


def test_each_numeric_constant_has_a_line_of_its_own():
    assignments = [(name, node) for name, tree in TREES.items() for node in tree.body if isinstance(node, ast.Assign)]
    constants = [(name, node.targets[0]) for name, node in assignments if is_number(node.value)]
    assert len(constants) > 100
    assert [(name, ast.unparse(target)) for name, target in constants if not isinstance(target, ast.Name)] == []


def test_every_package_is_installed():
    listed = set(re.findall(r'^    "(rudikpy(?:\.[\w.]+)?)",', (PACKAGE.parent / "pyproject.toml").read_text(), re.M))
    assert listed == {".".join(path.parent.relative_to(PACKAGE.parent).parts) for path in PACKAGE.rglob("__init__.py")}
