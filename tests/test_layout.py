"""The folders import in one order, and the package installs all of them under one name."""

import ast
import tomllib

import pytest

from outside import PROJECT

ORDER = ["and_or", "sim", "translators", "planners", "streams", "domains", "compare", "cli"]


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parts = path.relative_to(PROJECT).parts[: -node.level] if node.level else ()
            top = ["and_or"] * (node.level > 0 and parts[:1] != ("and_or",))
            base = ".".join(filter(None, [*top, *parts, node.module]))
            yield from (f"{base}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("folder", ORDER)
def test_a_folder_imports_only_from_those_before_it(folder):
    later = {f"and_or.{name}" for name in ORDER[ORDER.index(folder) + 1 :]}
    files = sorted(PROJECT.glob(f"{folder}/**/*.py"))
    wrong = [
        (path.name, name)
        for path in files
        for name in imported(path)
        if ".".join(name.split(".")[:2]) in later or name.split(".")[0] in ORDER[1:]
    ]
    assert files and not wrong


def test_every_package_is_listed():
    listed = tomllib.loads((PROJECT / "pyproject.toml").read_text())["tool"]["setuptools"][
        "packages"
    ]
    folders = {p.parent.relative_to(PROJECT) for f in ORDER for p in PROJECT.glob(f"{f}/**/*.py")}
    names = {".".join(folder.parts).removeprefix("and_or").strip(".") for folder in folders}
    assert {f"and_or.{name}".strip(".") for name in names} == set(listed)
