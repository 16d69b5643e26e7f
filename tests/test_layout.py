"""The architecture: one order of imports, and files that keep to themselves."""

import ast
import tomllib
from collections import Counter
from functools import cache

import api
from outside import PROJECT

#: A folder imports only from those before it. Each is named as it is imported, after `and_or.`.
_ORDER = """
    base kernels graph solver lifted grounding search.control search.chart
    search.numeric search.temporal search
    cells binding assembly scheduling online
    sim
    perception perception.clouds perception.gestures perception.detections
    translators.syntax translators.compilers
    translators.pddl translators.graphfile translators.genova translators.cellfile
    translators.importers translators.plans
    translators.classical translators.hierarchical translators.firstorder
    translators.behaviour
    translators.export translators.exchange translators.drawing translators.temporal translators
    planners
    streams streams.geometric streams.planners streams.workcell
    domains.scenes domains compare cli
"""
ORDER = [f"and_or.{name}" for name in _ORDER.split()]
SETUP = tomllib.loads((PROJECT / "pyproject.toml").read_text())["tool"]["setuptools"]
#: Public in several packages, for a graph, a lifted problem, a scene and an experiment.
NAMESAKES = {"Action", "Comparison", "Goal", "Plan", "Step", "Summary"}


def source_files():
    for package, folder in SETUP["package-dir"].items():
        for path in sorted((PROJECT / folder).rglob("*.py")):
            parts = path.relative_to(PROJECT / folder).with_suffix("").parts
            yield ".".join([package, *parts]), ast.parse(path.read_text())


#: By module; a package's own file ends in `.__init__`.
TREES = dict(source_files())


def folder_of(module):
    return module.rpartition(".")[0]


def imports(module):
    """Each module or name that it imports, be that at the top, in a function or for types only."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = module.split(".")[: -node.level] if node.level else []
            base = ".".join(filter(None, [*above, node.module]))
            yield from (f"{base}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith("import_module"):
            texts = (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))
            yield from (text for text in texts if isinstance(text, str))


@cache
def folders_behind(name):
    """A package stands for all that it re-exports."""
    while name and name not in TREES and f"{name}.__init__" not in TREES:
        name = folder_of(name)
    if name in TREES:
        return {folder_of(name)}
    inner = (other for other in imports(f"{name}.__init__") if name and other.startswith("and_or"))
    return {name, *(folder for other in inner for folder in folders_behind(other))} - {"and_or"}


def test_a_folder_imports_only_from_those_before_it():
    wrong = [
        (module, name)
        for module in TREES
        if not module.endswith(".__init__")
        for name in imports(module)
        if name.startswith("and_or")
        and max(map(ORDER.index, folders_behind(name))) > ORDER.index(folder_of(module))
    ]
    assert not wrong


def test_only_and_or_is_a_top_level_name():
    roots = set(SETUP["package-dir"].values()) - {"and_or"}
    assert not [(m, name) for m in TREES for name in imports(m) if name.split(".")[0] in roots]
    assert {folder_of(module) for module in TREES} == set(SETUP["packages"]) == {"and_or", *ORDER}
    assert [module for module in TREES if folder_of(module) == "and_or"] == ["and_or.__init__"]


def test_a_packages_own_file_only_re_exports():
    definitions = ast.FunctionDef | ast.ClassDef | ast.Lambda
    packages = {module: tree for module, tree in TREES.items() if module.endswith(".__init__")}
    assert not [
        m for m, t in packages.items() if any(isinstance(n, definitions) for n in ast.walk(t))
    ]


def is_private(name):
    return name.startswith("_") and not name.endswith("_")


def foreign_privates(tree):
    """The underscore names that a file imports, or takes from objects of classes not its own."""
    own = {"_replace", "_asdict", "_fields"}  # public in a named tuple
    for kind in (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef)):
        own.update(
            getattr(getattr(n, "target", n), "id", getattr(n, "name", "")) for n in kind.body
        )
        own.update(
            node.attr
            for node in ast.walk(kind)
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self"
        )
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            yield from (alias.name for alias in node.names if is_private(alias.name))
        elif isinstance(node, ast.Attribute) and is_private(node.attr) and node.attr not in own:
            yield node.attr


def test_few_files_reach_inside_others():
    uses = [(module, name) for module, tree in TREES.items() for name in foreign_privates(tree)]
    assert len(uses) <= 25, uses


def test_a_class_name_stands_in_one_file():
    classes = (n.name for tree in TREES.values() for n in tree.body if isinstance(n, ast.ClassDef))
    counts = Counter(name for name in classes if not is_private(name))
    assert {name for name, count in counts.items() if count > 1} <= NAMESAKES


def test_every_public_name_has_a_docstring():
    assert not [
        f"{package}.{name}" for package, name, thing in api.public() if not api.doc(thing, name)
    ]


def test_the_api_reference_is_current():
    assert api.PAGE.read_text() == api.reference(), "run tests/support/api.py"
