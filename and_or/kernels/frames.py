"""Rigid motions. A frame is 12 numbers of an array: its x, y and z axes, and then its origin."""

from collections.abc import Sequence

from .native import FloatArray, Floats, cfunc, f64, i32, inline

FRAME: i32 = 12
#: Metres, beyond any scene.
FAR: f64 = 1e9


@cfunc
def write_pose(out: FloatArray, at: i32, pose: Sequence[Sequence[float]]) -> i32:
    """From a position and a quaternion (x, y, z, w), of any length."""
    x: f64
    y: f64
    z: f64
    w: f64
    out[at + 9], out[at + 10], out[at + 11] = pose[0]
    x, y, z, w = pose[1]
    s = 2 / (x * x + y * y + z * z + w * w)
    out[at], out[at + 4] = 1 - s * (y * y + z * z), 1 - s * (x * x + z * z)
    out[at + 8] = 1 - s * (x * x + y * y)
    out[at + 1], out[at + 3] = s * (x * y + z * w), s * (x * y - z * w)
    out[at + 6], out[at + 2] = s * (x * z + y * w), s * (x * z - y * w)
    out[at + 5], out[at + 7] = s * (y * z + x * w), s * (y * z - x * w)
    return 0


@cfunc
def append_pose(frames: Floats, pose: Sequence[Sequence[float]]) -> i32:
    frames.resize(frames.size + FRAME, 0.0)
    return write_pose(frames.data, frames.size - FRAME, pose)


@cfunc
@inline
def compose(out: FloatArray, at: i32, one: FloatArray, i: i32, two: FloatArray, j: i32) -> i32:
    """The second frame, which is given in the first."""
    a, b, c, d, e, f = one[i], one[i + 1], one[i + 2], one[i + 3], one[i + 4], one[i + 5]
    g, h, k = one[i + 6], one[i + 7], one[i + 8]
    for n in range(3):
        x, y, z = two[j + 3 * n], two[j + 3 * n + 1], two[j + 3 * n + 2]
        out[at + 3 * n] = a * x + d * y + g * z
        out[at + 3 * n + 1] = b * x + e * y + h * z
        out[at + 3 * n + 2] = c * x + f * y + k * z
    x, y, z = two[j + 9], two[j + 10], two[j + 11]
    out[at + 9] = a * x + d * y + g * z + one[i + 9]
    out[at + 10] = b * x + e * y + h * z + one[i + 10]
    out[at + 11] = c * x + f * y + k * z + one[i + 11]
    return 0


@cfunc
@inline
def relate(out: FloatArray, frames: FloatArray, i: i32, j: i32) -> i32:
    """The second frame as the first sees it."""
    x, y = frames[j + 9] - frames[i + 9], frames[j + 10] - frames[i + 10]
    z = frames[j + 11] - frames[i + 11]
    for n in range(3):
        a, b, c = frames[i + 3 * n], frames[i + 3 * n + 1], frames[i + 3 * n + 2]
        out[n] = a * frames[j] + b * frames[j + 1] + c * frames[j + 2]
        out[3 + n] = a * frames[j + 3] + b * frames[j + 4] + c * frames[j + 5]
        out[6 + n] = a * frames[j + 6] + b * frames[j + 7] + c * frames[j + 8]
        out[9 + n] = a * x + b * y + c * z
    return 0
