"""The triangles of a glTF file, as text or binary. PyBullet reads neither."""

import json
import logging
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from and_or.base.errors import InputError, UnsupportedError, excerpt, install_command, listing

_REMEDY = "export it again, or as STL or OBJ"
_COMPRESSIONS = "KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_mesh_quantization"


def gltf_triangles(data: bytes, path: Path) -> NDArray[Any]:
    """By triangle, corner and axis, wherever its nodes put them. No axis is turned to be up."""
    try:
        import trimesh
    except ImportError:
        raise UnsupportedError("glTF meshes need trimesh", install_command("trimesh")) from None
    logging.getLogger("trimesh").setLevel(logging.CRITICAL)
    is_binary = data.startswith(b"glTF")
    try:
        text = data[20 : 20 + int.from_bytes(data[12:16], "little")] if is_binary else data
        header = json.loads(text)
        _check(header, path)
        scene = trimesh.load_scene(
            BytesIO(data if is_binary else json.dumps(header).encode()),
            "glb" if is_binary else "gltf",
            resolver=trimesh.resolvers.FilePathResolver(str(path)),
            skip_materials=True,
        )
        parts = [part.triangles for part in scene.dump() if isinstance(part, trimesh.Trimesh)]
    except InputError:
        raise
    except Exception as error:  # trimesh lets through whatever a broken file causes
        cause = f"this glTF file cannot be read ({excerpt(str(error) or type(error).__name__)})"
        raise InputError(cause, _REMEDY, file=path) from None
    return np.concatenate([np.empty((0, 3, 3)), *parts])


def _check(header: Any, path: Path) -> None:
    """For what would be left out without a word."""
    if packed := [name for name in header.get("extensionsRequired", ()) if name in _COMPRESSIONS]:
        cause = f"this mesh is compressed by {listing(packed)}"
        raise InputError(cause, "export it without compression", file=path)
    for uri in (buffer.get("uri", "data:") for buffer in header.get("buffers", ())):
        if not uri.startswith("data:") and not (path.parent / uri).is_file():
            cause = f"its buffer {excerpt(uri)} is missing"
            raise InputError(cause, "keep that file beside it", file=path)
    for part in (part for mesh in header.get("meshes", ()) for part in mesh["primitives"]):
        if part.get("mode") == 6:
            raise InputError("fans of triangles are not read", _REMEDY, file=path)
