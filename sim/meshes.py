"""Mesh files, made fit for PyBullet, which leaves out what it cannot read and says nothing."""

import math
import os
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from and_or.base.errors import InputError, excerpt
from and_or.base.output import note_input
from and_or.base.text import bounded, decoded, encoding_of

from .collada import collada_triangles
from .gltf import gltf_triangles

_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_COMMENT_ON_A_FACE = re.compile(r"^([ \t]*f[ \t][^#\n]*)#.*", re.MULTILINE)
_REMEDY = "export it again"
_SUFFIXES = ".stl", ".obj", ".dae", ".gltf", ".glb"


def mesh_triangles(path: Path) -> NDArray[Any]:
    """Of an STL, OBJ, COLLADA or glTF file: by triangle, corner and axis."""
    return np.concatenate(mesh_objects(path))


def mesh_objects(path: Path) -> list[NDArray[Any]]:
    """The triangles of each object of an OBJ file. Any other file is one object."""
    note_input(path)
    if (suffix := path.suffix.lower()) not in _SUFFIXES:
        remedy = "give OBJ, STL, COLLADA or glTF"
        raise InputError("this kind of mesh is not read", remedy, file=path)
    if suffix == ".obj":
        return _obj_objects(_obj_text(_bytes(path), path), path)
    if suffix == ".dae":
        triangles = collada_triangles(path)
    elif suffix != ".stl":
        triangles = gltf_triangles(_bytes(path), path)
    elif _is_binary_stl(data := _bytes(path)):
        triangles = np.frombuffer(data, _FACET, offset=84)["corners"]
    else:
        triangles = _text_stl(data, path)
    _check(triangles, path)
    return [triangles.astype(float)]


def readable_mesh(path: Path, folder: Path) -> Path:
    """The file if PyBullet reads all of it, or else a copy in `folder` of which it does."""
    objects, suffix = mesh_objects(path), path.suffix.lower()
    copy = folder / os.urandom(8).hex()  # PyBullet remembers files by their names
    if suffix == ".obj":
        text = _obj_text(data := _bytes(path), path)
        if text.encode() == data.replace(b"\r\n", b"\n"):
            return path
        copy.with_suffix(".obj").write_text(text, encoding="utf-8")
        return copy.with_suffix(".obj")
    return path if suffix == ".stl" and _is_binary_stl(_bytes(path)) else _as_stl(objects[0], copy)


def _bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return bounded(file, path)
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror})", "check it", file=path) from None


def _is_binary_stl(data: bytes) -> bool:
    return len(data) == 84 + _FACET.itemsize * int.from_bytes(data[80:84], "little")


def _obj_text(data: bytes, path: Path) -> str:
    return _COMMENT_ON_A_FACE.sub(r"\1", _text(data, path).replace("\\\n", " "))


def _text(data: bytes, path: Path) -> str:
    """Only names and comments can be other than ASCII, and no shape depends on those."""
    return decoded(data if encoding_of(data) else data.decode("utf-8", "replace").encode(), path)


def _check(triangles: NDArray[Any], path: Path) -> None:
    if not len(triangles):
        raise InputError("this mesh has no faces", _REMEDY, file=path)
    if not (abs(triangles) < 1e30).all():
        raise InputError("this mesh has a vertex that is not finite", _REMEDY, file=path)


def _as_stl(triangles: NDArray[Any], copy: Path) -> Path:
    """PyBullet reads STL in its binary form only, and crashes on any other."""
    facets = np.zeros(len(triangles), _FACET)
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    facets["normal"] = normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    facets["corners"] = triangles
    file = copy.with_suffix(".stl")
    file.write_bytes(bytes(80) + len(facets).to_bytes(4, "little") + facets.tobytes())
    return file


def _text_stl(data: bytes, path: Path) -> NDArray[Any]:
    cut_short = InputError("this STL file is not whole", "was it cut short?", file=path)
    if b"\0" in data and not encoding_of(data):
        raise cut_short
    points, facets, last = [], 0, ""
    for number, words in enumerate(map(str.split, _text(data, path).lower().split("\n")), 1):
        last = words[0] if words else last
        if words[:1] == ["vertex"]:
            points.append(_vertex(words, path, number))
        elif words[:1] == ["facet"]:
            facets += 1
    if last not in ("endsolid", "end") or len(points) != 3 * facets:
        raise cut_short
    return np.array(points).reshape(-1, 3, 3)


def _vertex(words: list[str], path: Path, line: int) -> list[float]:
    try:
        point = [float(word) for word in words[1:4]]
    except ValueError:
        point = []
    if len(point) < 3 or not all(map(math.isfinite, point)):
        cause = f"{excerpt(' '.join(words))} is not a vertex"
        raise InputError(cause, "give three numbers like 0.25", file=path, line=line)
    return point


def _obj_objects(text: str, path: Path) -> list[NDArray[Any]]:
    points: list[list[float]] = []
    objects: list[list[tuple[int, int, int]]] = [[]]
    highest, highest_line = 0, None
    for number, line in enumerate(text.split("\n"), 1):
        words = line.partition("#")[0].split()
        if words[:1] == ["v"]:
            points.append(_vertex(words, path, number))
        elif words[:1] in (["o"], ["g"]):
            objects.append([])
        elif words[:1] == ["f"]:
            try:
                corners = [int(word.partition("/")[0]) for word in words[1:]]
            except ValueError:
                corners = []
            if not corners or 0 in corners or min(corners) < -len(points):
                cause = f"{excerpt(line)} is not a face"
                raise InputError(cause, _REMEDY, file=path, line=number)
            if len(corners) > 2 and (own := max(1, *corners)) > highest:
                highest, highest_line = own, number
            first, *rest = (n - 1 if n > 0 else len(points) + n for n in corners)
            objects[-1] += [(first, *edge) for edge in pairwise(rest)]
        elif words[:1] == ["surf"]:
            cause = "free-form surfaces are not read"
            raise InputError(cause, "export it as polygons", file=path, line=number)
    if not highest:
        raise InputError("this mesh has no faces", _REMEDY, file=path)
    if highest > len(points):
        cause = f"a face has vertex {highest}, and the mesh has {len(points)}"
        raise InputError(cause, _REMEDY, file=path, line=highest_line)
    vertices = np.array(points)
    return [vertices[np.array(faces)] for faces in objects if faces]
