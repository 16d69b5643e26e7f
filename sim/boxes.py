"""Bodies that are made of several boxes, such as a cabinet, or a drawer with its handle."""

from itertools import product

from .body import Body, Box
from .bullet import bullet
from .geometry import Pose, Vector


def boxes_of(body: Body) -> list[Box]:
    """With the handle last. There are none if it is one plain box, a cylinder or a mesh."""
    handle = [body.joint.handle] if body.joint else []
    if body.box and body.hollow:
        return _walls(body) + handle
    if body.box and handle:
        return [Box(body.box), *handle]
    return [*(body.boxes or ()), *handle]


def corners(box: Box) -> list[Vector]:
    sides = ((at - size / 2, at + size / 2) for at, size in zip(box.at, box.size, strict=True))
    return [(x, y, z) for x, y, z in product(*sides)]


def inner_floor(body: Body) -> tuple[Pose, tuple[float, float]] | None:
    """Of a hollow box that has one: its middle in the body's frame, and half of its sides."""
    if not (body.box and body.hollow) or body.hollow == "-z":
        return None
    (x, y, z), (a, b, _) = _hollow(body)
    return Pose(((x + a) / 2, (y + b) / 2, z)), ((a - x) / 2, (b - y) / 2)


def solid_of(body: Body, client: int, frame: Pose) -> int:
    """PyBullet's collision shape, with the boxes shifted by `frame`."""
    kinds, halves, places = _rows(body, frame)
    form = {"halfExtents": halves, "collisionFramePositions": places}
    return int(bullet().createCollisionShapeArray(kinds, **form, physicsClientId=client))


def create_boxes(
    body: Body, client: int, colour: list[float] | None, mass: float, centre: Vector
) -> int:
    """Without a `colour` it is not drawn."""
    p, on, look = bullet(), {"physicsClientId": client}, -1
    if colour:
        kinds, halves, places = _rows(body, Pose())
        look = p.createVisualShapeArray(
            kinds, halfExtents=halves, visualFramePositions=places, **on
        )
    solid = solid_of(body, client, Pose())
    made: int = p.createMultiBody(mass, solid, look, *body.pose, centre, **on)
    if colour:
        p.changeVisualShape(made, -1, rgbaColor=[*colour, 1], specularColor=[0.1] * 3, **on)
    return made


def _rows(body: Body, frame: Pose) -> tuple[list[int], list[list[float]], list[list[float]]]:
    boxes = boxes_of(body)
    halves = [[side / 2 for side in box.size] for box in boxes]
    places = [[a + b for a, b in zip(box.at, frame.position, strict=True)] for box in boxes]
    return [bullet().GEOM_BOX] * len(boxes), halves, places


def _hollow(body: Body) -> tuple[list[float], list[float]]:
    """The least and the greatest corner of the room inside."""
    low, high = (
        [
            sign * (side / 2 - (0 if body.hollow == mark + axis else body.wall))
            for axis, side in zip("xyz", body.box or (), strict=True)
        ]
        for sign, mark in ((-1, "-"), (1, "+"))
    )
    return low, high


def _walls(body: Body) -> list[Box]:
    """They do not overlap: each is cut off what is left of the box."""
    inner, walls = _hollow(body), []
    left = [[sign * side / 2 for side in body.box or ()] for sign in (-1, 1)]
    for axis, end in product((2, 0, 1), (0, 1)):
        if inner[end][axis] != left[end][axis]:
            wall = [list(corner) for corner in left]
            wall[1 - end][axis] = left[end][axis] = inner[end][axis]
            spans = list(zip(*wall, strict=True))
            walls.append(Box([b - a for a, b in spans], [(a + b) / 2 for a, b in spans]))
    return walls
