"""Compile the kernels if there is a C compiler. All else about the package is in pyproject.toml.

A unit becomes one extension, with all the kernels that it imports, so that they call each other
at C's speed. `ANDOR_KERNELS=python` builds none, and `ANDOR_KERNELS=compiled` fails if it cannot.
"""

import ast
import os
import re
import runpy
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError, CompileError

FOLDER = Path("and_or/kernels")
WAY = os.environ.get("ANDOR_KERNELS")
DIRECTIVES = (
    "language_level=3, infer_types=True, cdivision=True, boundscheck=False, wraparound=False, "
    "auto_pickle=False, binding=False"
)
# Fused multiplication would round differently from Python. The user's own flags have the last word.
FLAGS = [
    "-O2",
    "-ftree-vectorize",
    "-g0",
    "-w",
    "-ffp-contract=off",
    *os.environ.get("CFLAGS", "").split(),
]


def own_imports(path):
    nodes = ast.parse(path.read_text()).body
    return [node for node in nodes if isinstance(node, ast.ImportFrom) and node.level == 1]


def files_of(unit):
    """Its source files, each after those that it imports."""
    needs, due = {}, [unit]
    while due:
        name = due.pop()
        if name not in needs:
            needs[name] = [node.module for node in own_imports(FOLDER / f"{name}.py")]
            due += needs[name]
    names = TopologicalSorter(needs).static_order()
    return [FOLDER / f"{name}.py" for name in names if name != "native"]


def as_cython(path):
    """The file without its imports of kernels, and with typed constants in C. No line moves."""
    lines = path.read_text().splitlines()
    for node in own_imports(path):
        lines[node.lineno - 1 : node.end_lineno] = [""] * (node.end_lineno - node.lineno + 1)
    for node in filter(gives_a_number, ast.walk(ast.parse(path.read_text()))):
        # Otherwise Cython would ask Python for an exception after each call, even an inlined one.
        if not lines[above := node.decorator_list[0].lineno - 2]:
            lines[above] = " " * node.col_offset + "@cython.exceptval(-1, check=True)"
    return re.sub(r"(?m)^(\w+): ([iuf]\d\d) =", r"cdef const \2 \1 =", "\n".join(lines)) + "\n"


def gives_a_number(node):
    return (
        isinstance(node, ast.FunctionDef)
        and any(ast.unparse(decorator) in ("cfunc", "ccall") for decorator in node.decorator_list)
        and ast.unparse(node.returns) in ("i32", "i64", "u64", "f64", "bool")
    )


class BuildKernels(build_ext):
    def run(self):
        self.parallel, self.force = self.parallel or os.cpu_count(), True
        if self.inplace:
            self.extensions = [unit for unit in self.extensions if self.is_stale(unit)]
            for unit in self.extensions:  # an old one would hide the new source
                Path(self.get_ext_fullpath(unit.name)).unlink(missing_ok=True)
        super().run()

    def is_stale(self, unit):
        built = Path(self.get_ext_fullpath(unit.name))
        newest = max(Path(file).stat().st_mtime for file in unit.depends)
        return not built.exists() or built.stat().st_mtime < newest

    def build_extensions(self):
        if WAY == "compiled" or self.has_compiler():
            super().build_extensions()
        else:
            self.warn("no C compiler was found, so the kernels will run as Python, more slowly")

    def has_compiler(self):
        probe = Path(self.build_temp, "probe.c")
        probe.parent.mkdir(parents=True, exist_ok=True)
        probe.write_text("#include <Python.h>\n")
        try:
            self.compiler.compile([str(probe)], output_dir=self.build_temp)
        except (BaseError, CCompilerError):
            return False
        return True

    def build_extension(self, unit):
        from Cython import Tempita

        Path(self.get_ext_fullpath(unit.name)).unlink(missing_ok=True)
        name = unit.name.rpartition(".")[2]
        folder = Path(self.build_temp, name)
        folder.mkdir(parents=True, exist_ok=True)
        parts = {"native.pxi": Tempita.sub((FOLDER / "native.pxi").read_text())}
        parts |= {f"{path.name}.pxi": as_cython(path) for path in files_of(name)}
        whole = "".join(f'include "{part}"\n' for part in parts)
        for file, text in {**parts, "unit.pyx": f"# cython: {DIRECTIVES}\n{whole}"}.items():
            (folder / file).write_text(text)
        cython = [sys.executable, "-m", "cython", "--module-name", unit.name]
        if subprocess.run([*cython, str(folder / "unit.pyx")]).returncode:
            raise CompileError(f"Cython could not translate {unit.name}")
        sources, unit.sources = unit.sources, [str(folder / "unit.c")]
        try:
            super().build_extension(unit)
        finally:
            unit.sources = sources


def extension(unit):
    files = [str(path) for path in [*files_of(unit), FOLDER / "native.pxi", "setup.py"]]
    return Extension(
        f"and_or.kernels.{unit}",
        [str(FOLDER / f"{unit}.py")],
        depends=files,
        extra_compile_args=FLAGS,
        optional=WAY != "compiled",
    )


units = () if WAY == "python" else runpy.run_path(str(FOLDER / "loading.py"))["UNITS"]
setup(ext_modules=list(map(extension, units)), cmdclass={"build_ext": BuildKernels})
