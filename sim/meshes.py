"""Mesh files, made fit for PyBullet, which reads them itself."""

import os
from pathlib import Path

from and_or.errors import InputError
from and_or.output import note_input
from and_or.text import encoding_of, read_text


def readable_mesh(path: Path, folder: Path) -> Path:
    """The file, or a plain copy in `folder` if PyBullet would misread how it was saved."""
    note_input(path)
    if path.suffix.lower() == ".stl":
        _check_binary(path)
    elif path.suffix.lower() == ".obj" and not is_plain(path.read_bytes()):
        copy = folder / f"{os.urandom(8).hex()}.obj"  # PyBullet remembers files by their names
        copy.write_text(read_text(path), encoding="utf-8")
        return copy
    return path


def is_plain(data: bytes) -> bool:
    """Without a byte-order mark, bare carriage returns and no-break spaces."""
    return not (encoding_of(data) or data.count(b"\r") > data.count(b"\r\n") or b"\xc2\xa0" in data)


def _check_binary(path: Path) -> None:
    """PyBullet reads STL in its binary form only, and crashes on any other."""
    with path.open("rb") as file:
        facets = int.from_bytes(file.read(84)[80:], "little")
    if not facets or path.stat().st_size != 84 + 50 * facets:
        raise InputError("this is not a binary STL file", "save it as one, or as OBJ", file=path)
