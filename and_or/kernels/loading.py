"""A unit has a source file and, if compiled, an extension of the same name, which wins."""

import os
import sys
from functools import cache
from importlib.machinery import FileFinder, SourceFileLoader
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

#: The files that the rest of the library imports. Each is compiled with all that it imports.
UNITS = "classical", "geometry", "graphs", "grounding", "hierarchies", "numeric"

_FOLDER = Path(__file__).parent


def choose_way() -> None:
    """`ANDOR_KERNELS=python` hides the extensions."""
    if os.environ.get("ANDOR_KERNELS") == "python":
        finder = FileFinder(str(_FOLDER), (SourceFileLoader, [".py"]))
        sys.path_importer_cache[str(_FOLDER)] = finder


def are_compiled() -> bool:
    specs = (find_spec(f"{__package__}.{unit}") for unit in UNITS)
    return not any(spec is None or isinstance(spec.loader, SourceFileLoader) for spec in specs)


@cache
def interpreted(unit: str) -> ModuleType:
    """A unit from its source. Its integers have no limit, for when 64 bits are too few."""
    spec = spec_from_file_location(f"{__package__}.{unit}", _FOLDER / f"{unit}.py")
    assert spec is not None and spec.loader is not None
    spec.loader.exec_module(module := module_from_spec(spec))
    return module
