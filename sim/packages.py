"""Find the folder of a ROS package without ROS, in the places where people keep one."""

import os
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

#: How far up from a robot's file a workspace is looked for, and how far down from there.
UP, DOWN = 4, 3
#: The most folders that are listed in one search.
MAX_FOLDERS = 2000
_NAME = re.compile(rb"<name>\s*([^<\s]+)\s*</name>")
REMEDY = "put that package beside this file's own, or name a folder above it in ROS_PACKAGE_PATH"


def package_folders(name: str, file: Path) -> Iterator[Path]:
    """Those that have the name, themselves or in their package.xml; the likeliest first."""
    above = list(dict.fromkeys([*file.resolve().parents, *file.absolute().parents]))
    yield from (folder for folder in above if _is_called(folder, name))
    named = [
        Path(entry, suffix)
        for variable, suffix in (("ROS_PACKAGE_PATH", ""), ("AMENT_PREFIX_PATH", "share"))
        for entry in os.environ.get(variable, "").split(os.pathsep)
        if entry
    ]
    for folder in (*above, *named, Path.cwd()):
        yield from filter(os.path.isdir, (folder / name, folder / "share" / name))
    # Folders that all users or all jobs share are no workspace.
    near = [folder for folder in above[:UP] if len(folder.parts) > 2]
    for top in (*named, *near):
        yield from (own for own in islice(_within(top), MAX_FOLDERS) if _is_called(own, name))


def nameless_folders(file: Path) -> list[Path]:
    """Those just above it that may be any package, since a download is often renamed."""
    return [own for own in file.absolute().parents[:3] if not (own / "package.xml").exists()]


def _is_called(folder: Path, name: str) -> bool:
    try:
        found = _NAME.search((folder / "package.xml").read_bytes())
    except OSError:
        return folder.name == name
    return folder.name == name or bool(found and found[1] == name.encode())


def _within(top: Path) -> Iterator[Path]:
    """Level by level, and not into packages."""
    level = [top]
    for _ in range(DOWN + 1):
        yield from level
        level = [child for folder in level[:MAX_FOLDERS] for child in _children(folder)]


def _children(folder: Path) -> list[Path]:
    try:
        with os.scandir(folder) as found:
            entries = list(islice(found, MAX_FOLDERS))
        if any(entry.name == "package.xml" for entry in entries):
            return []
        return sorted(Path(e.path) for e in entries if e.is_dir() and not e.name.startswith("."))
    except OSError:
        return []
