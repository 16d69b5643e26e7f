"""A mesh as convex parts.

Each connected shell is taken alone. One with few flat faces is cut along them, which is exact. Any
other goes to CoACD (Wei et al. 2022), in a process of its own, since bad meshes can crash it.
"""

import hashlib
import io
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

from and_or.base.errors import warn

from .convex import Convex, Points, normals_of

Indices = NDArray[np.intp]

#: Shares of a shell's size: a hollow no deeper is filled, and points so near are on a plane.
SHALLOW, FLAT = 4e-3, 1e-5
#: The most shells that are kept apart, the most parts of one, and the most triangles that are cut.
SHELLS, PARTS, TRIANGLES = 64, 64, 2000
#: Seconds for CoACD.
PATIENCE = 120

_COACD = """
import sys, coacd, numpy
mesh = numpy.load(sys.argv[1])
parts = coacd.run_coacd(
    coacd.Mesh(mesh["points"], mesh["faces"]), threshold=0.08, merge=False, seed=0,
    preprocess_resolution=30, resolution=300, mcts_nodes=6, mcts_iterations=12, mcts_max_depth=1,
    decimate=True, max_ch_vertex=64,
)
numpy.savez(sys.argv[2], *(points for points, _ in parts))
"""
_known: dict[str, tuple[Convex, ...]] = {}


def convex_parts(objects: list[Points], path: Path) -> tuple[Convex, ...]:
    """The same triangles always give the same parts. The `path` is for warnings."""
    triangles = np.concatenate(objects)
    if (key := _digest(triangles)) not in _known:
        # Objects that touch stay apart, unless they are only patches of one surface.
        is_apart = len(objects) <= SHELLS and all(map(_is_closed, objects))
        shells = [shell for one in (objects if is_apart else [triangles]) for shell in _shells(one)]
        _known[key] = tuple(part for shell in shells for part in _parts(shell, path))
    return _known[key]


def _digest(triangles: Points) -> str:
    return hashlib.sha256(_COACD.encode() + triangles.tobytes()).hexdigest()


def _indexed(triangles: Points) -> tuple[Points, Indices]:
    corners = triangles.reshape(-1, 3)
    keys = corners.round(7) + 0.0
    _, first, numbers = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return corners[first], numbers.reshape(-1, 3)


def _components(one: Indices, two: Indices, count: int) -> Indices:
    """A label for each of so many points, which is the same along the edges."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    graph = coo_matrix((np.ones(len(one)), (one, two)), shape=(count, count))
    return np.asarray(connected_components(graph, directed=False)[1])


def _shells(triangles: Points) -> list[Points]:
    points, faces = _indexed(triangles)
    labels = _components(faces.ravel(), np.roll(faces, 1, axis=1).ravel(), len(points))[faces[:, 0]]
    if labels.max() >= SHELLS:
        return [triangles]
    return [triangles[labels == label] for label in np.unique(labels)]


def _parts(shell: Points, path: Path) -> list[Convex]:
    hull = Convex.around(shell.reshape(-1, 3))
    size = float(np.linalg.norm(np.ptp(hull.vertices, axis=0)))
    middles, (normals, offsets, _) = shell.mean(axis=1), hull.faces
    batches = np.array_split(middles, 1 + len(middles) * len(normals) // 10**6)
    depth = max((offsets - batch @ normals.T).min(axis=1).max() for batch in batches if len(batch))
    if depth < SHALLOW * size:
        return [hull]
    shell = _capped(shell)
    is_simple = len(shell) <= TRIANGLES and _is_closed(shell)
    if is_simple and (parts := _cut(shell, hull, FLAT * size)):
        return parts
    if parts := _approximated(shell, hull):
        return parts
    warn(f"{path.name} could not be split into convex parts, so its hollows count as filled")
    return [hull]


def _is_closed(shell: Points) -> bool:
    """Whether each edge is run along as often in one direction as in the other."""
    points, faces = _indexed(shell)
    one, two = faces.ravel(), np.roll(faces, 1, axis=1).ravel()
    return np.array_equal(np.sort(one * len(points) + two), np.sort(two * len(points) + one))


def _capped(shell: Points) -> Points:
    """With a fan over each hole, through which CoACD would take it for a thin skin."""
    points, faces = _indexed(shell)
    one, two = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    keys = np.minimum(one, two) * len(points) + np.maximum(one, two)
    _, edge, counts = np.unique(keys, return_inverse=True, return_counts=True)
    one, two = one[counts[edge] == 1], two[counts[edge] == 1]
    holes, fans = _components(one, two, len(points))[one], [shell]
    for hole in np.unique(holes):
        starts, ends = points[one[holes == hole]], points[two[holes == hole]]
        middle = np.broadcast_to(starts.mean(axis=0), starts.shape)
        fans.append(np.stack([ends, starts, middle], axis=1))
    return np.concatenate(fans)


def _cut(shell: Points, hull: Convex, flat: float) -> list[Convex]:
    """Binary space partition. A cell with all its faces behind each other is convex and solid."""
    volume = np.linalg.det(shell - shell[0, 0]).sum() / 6
    todo, parts = [(hull, shell if volume > 0 else shell[:, ::-1])], list[Convex]()
    for _ in range(8 * PARTS):
        if not todo or len(parts) > PARTS:
            break
        cell, faces = todo.pop()
        sizes = np.linalg.norm(normals_of(faces), axis=1)
        faces, sizes = faces[sizes > flat**2], sizes[sizes > flat**2]
        normals = normals_of(faces) / sizes[:, None]
        offsets = (normals * faces[:, 0]).sum(axis=1)
        # Faces that lie in the cell's own surface cut nothing off.
        is_inner = (cell.vertices @ normals.T - offsets).max(axis=0, initial=0) > 10 * flat
        if not is_inner.any():
            parts.append(cell)
            continue
        best = int(np.argmax(sizes * is_inner))
        for side in 1, -1:
            normal, offset = side * normals[best], side * offsets[best]
            behind = _behind(faces[is_inner], normal, offset, flat)
            rim = _behind(cell.triangles, normal, offset, flat)
            if len(rim) and (side == 1 or len(behind)):
                todo.append((Convex.around(rim.reshape(-1, 3)), behind))
    is_exact = abs(sum(part.volume for part in parts) - abs(volume)) < 0.01 * abs(volume)
    return _merged(parts) if is_exact and not todo else []


def _behind(triangles: Points, normal: Points, offset: float, flat: float) -> Points:
    """What is left of them behind a plane, without those that lie in it."""
    heights = triangles @ normal - offset
    heights[abs(heights) < flat] = 0
    is_under, is_over = (heights < 0).any(axis=1), (heights > 0).any(axis=1)
    kept, crossing = list(triangles[is_under & ~is_over]), is_under & is_over
    for corners, own in zip(triangles[crossing], heights[crossing], strict=True):
        ring = []
        for a, b in (0, 1), (1, 2), (2, 0):
            if own[a] <= 0:
                ring.append(corners[a])
            if own[a] * own[b] < 0:
                ring.append(corners[a] + (corners[b] - corners[a]) * own[a] / (own[a] - own[b]))
        kept += [np.array([ring[0], ring[n - 1], ring[n]]) for n in range(2, len(ring))]
    return np.array(kept).reshape(-1, 3, 3)


def _merged(parts: list[Convex]) -> list[Convex]:
    """Two parts that are convex together become one."""
    kept: list[Convex] = []
    for part in parts:
        for number, other in enumerate(kept):
            both = Convex.around(np.vstack([part.vertices, other.vertices]))
            if both.volume < 1.0001 * (part.volume + other.volume):
                kept[number] = both
                break
        else:
            kept.append(part)
    return kept


def _approximated(shell: Points, hull: Convex) -> list[Convex]:
    """CoACD's parts may stand out a little, so they are cut back to the mesh's bounds."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
    file = folder / "andor" / f"{_digest(shell)}.npz"
    try:
        parts = _unpacked(file.read_bytes())
    except OSError:
        parts = []
    if not parts and (parts := _unpacked(data := _coacd(shell))):
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(data)
    least, most = hull.vertices.min(axis=0), hull.vertices.max(axis=0)
    return [Convex.around(part.clip(least, most)) for part in parts]


def _unpacked(data: bytes) -> list[Points]:
    """None, if the file is damaged."""
    from zipfile import BadZipFile

    try:
        with np.load(io.BytesIO(data)) as arrays:
            parts = [arrays[name].reshape(-1, 3) for name in arrays.files]
    except (ValueError, EOFError, OSError, BadZipFile):
        return []
    return [part for part in parts if len(part) > 3 and np.isfinite(part).all()]


def _coacd(shell: Points) -> bytes:
    """With one thread, so that its random search can be repeated."""
    with TemporaryDirectory(prefix="andor-") as folder:
        given, found = Path(folder, "mesh.npz"), Path(folder, "parts.npz")
        points, faces = _indexed(shell)
        np.savez(given, points=points, faces=faces)
        command = [sys.executable, "-P", "-c", _COACD, str(given), str(found)]
        env = os.environ | {"OMP_NUM_THREADS": "1"}
        try:
            subprocess.run(command, capture_output=True, check=True, env=env, timeout=PATIENCE)
            return found.read_bytes()
        except (OSError, subprocess.SubprocessError):
            return b""
