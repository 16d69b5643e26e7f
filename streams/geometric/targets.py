"""The poses that will do for a goal, and roomy places at which to grasp a body anew."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, product

from and_or.sim.engine import Engine
from and_or.sim.geometry import Pose, Vector, rotated
from and_or.sim.kinematics import bearing
from and_or.sim.masses import mass_properties
from and_or.sim.resting import nearest_rest, stable_rests
from and_or.sim.shapes import Surface

from .hands import Hold
from .moves import Mover, Situation, Target

#: Radians from its handiest turn, at which a round body is tried; and the places on one surface.
TURNS, PLACES = (0, 0.6, -0.6, 1.57, -1.57), 3
#: The share of its reach at which an arm works best, and the metres of room that a hand wants.
HANDY, ROOM = 0.55, 0.2
#: The spots that are tried, and the points along a side among which they are chosen.
SPOTS, GRID = 4, 15


def end_poses(
    mover: Mover, robot: str, body: str, target: Target, now: Situation
) -> Callable[[Hold], list[Pose]]:
    """Gives, for a grasp, the poses to try."""
    engine = mover.engine
    if not isinstance(target, Pose):
        placed = list(_placed(mover, robot, body, target or (), now))
        return lambda _: placed
    symmetry, arm = engine.shapes[body].symmetry, engine.arms[robot]
    alike = [pose.then(turn) for pose in _within(engine, body, target) for turn in symmetry.turns]
    if not (axis := symmetry.axis):
        return lambda _: alike
    ahead = bearing(arm, target)

    def turned(hold: Hold) -> Iterator[Pose]:
        """So that the tool points down, or else away from the arm."""
        for pose in alike:
            is_level = abs(rotated(pose.orientation, axis)[2]) < 0.5
            easy = (0, 0, -1) if is_level else (math.cos(ahead), math.sin(ahead), 0)
            own = hold.approach
            if math.hypot(*_cross(own, axis)) < 0.1:
                own = rotated(hold.grasp.pose.inverse().orientation, (1, 0, 0))
            one, two = _cross(own, axis), _cross(rotated(pose.inverse().orientation, easy), axis)
            angle = math.atan2(_dot(_cross(one, two), axis), _dot(one, two))
            yield from (pose.then(symmetry.about(axis, angle + turn)) for turn in TURNS)

    return lambda hold: list(turned(hold))


def roomy_spots(
    engine: Engine,
    body: str,
    surfaces: Sequence[str],
    robots: Sequence[str],
    poses: Mapping[str, Pose],
) -> list[tuple[Surface, Vector]]:
    """Where all the arms work well and nothing is near; and then where each one does."""
    others = {**engine.poses, **poses}
    boxes = [engine.shapes[name].box(pose) for name, pose in others.items() if name != body]
    radius, points = engine.shapes[body].span / 2, []
    for surface in (engine.surface(name, poses) for name in dict.fromkeys(surfaces)):
        a, b = (max(0.0, half - radius) for half in surface.half)
        shares = [2 * number / (GRID - 1) - 1 for number in range(GRID)]
        for u, v in dict.fromkeys((a * u, b * v) for u, v in product(shares, shares)):
            x, y, z = point = surface.pose.apply((u, v, 0))
            gaps = (
                math.hypot(max(low[0] - x, x - high[0], 0), max(low[1] - y, y - high[1], 0))
                for low, high in boxes
                if high[2] > z + 0.003 and low[2] < z + 0.3
            )
            points.append((surface, point, max(0, 1 + (radius - min(gaps, default=9)) / ROOM)))

    def cost(point: Vector, robot: str) -> float:
        arm = engine.arms[robot]
        aside = math.remainder(bearing(arm, Pose(point)) - bearing(arm, arm.rest), math.tau)
        share = math.dist(arm.shoulder[:2], point[:2]) / arm.reach
        return 0 if arm.base else (6 * (share - HANDY)) ** 2 + 0.1 * aside**2

    spots: list[tuple[Surface, Vector]] = []
    for users in [robots, *([robot] for robot in robots if len(robots) > 1)]:
        rows = sorted(points, key=lambda row: 2 * row[2] + sum(cost(row[1], r) for r in users))
        apart = (row[:2] for row in rows if all(math.dist(row[1], p) > 0.1 for _, p in spots))
        for spot in islice(apart, SPOTS if users is robots else 1):
            spots.append(spot)
    return spots


def _within(engine: Engine, body: str, target: Pose) -> list[Pose]:
    """The target, and turned about the vertical by most of what its tolerance allows."""
    goals = (g for g in engine.scene.goal if (g.body, g.target) == (body, target) and g.tolerance)
    most = min((goal.tolerance[1] for goal in goals if goal.tolerance), default=0.0)
    turns = [share * most for share in (0.45, -0.45, 0.9, -0.9) if most > 0.2]
    turned = (
        Pose.at(*target.position, yaw).then(Pose(orientation=target.orientation)) for yaw in turns
    )
    return [target, *turned]


def _placed(
    mover: Mover, robot: str, body: str, surfaces: Sequence[str], now: Situation
) -> Iterator[Pose]:
    """As it rests now; and in every other way, if that does not fit or has been tried in vain."""
    engine, samplers = mover.engine, mover.samplers
    shape, centre = engine.shapes[body], mass_properties(engine.scene.bodies[body]).centre
    own = nearest_rest(shape, centre, now.poses[body])
    for surface in (name for name in surfaces if mover.may_reach(robot, [name], now.poses)):
        for rest in dict.fromkeys([own, *stable_rests(shape, centre)[:6]]):
            poses = {**now.poses, body: rest}
            drawn = islice(samplers.placements(body, surface, poses, robot=robot), 20)
            others = now.poses.items()
            free = (p for p in drawn if all(samplers.fits(body, p, *other) for other in others))
            yield from (found := list(islice(free, PLACES + 1 if rest is own else PLACES)))
            if found and rest is own and mover.effort < 3:
                break


def _cross(one: Vector, two: Vector) -> Vector:
    (a, b, c), (x, y, z) = one, two
    return b * z - c * y, c * x - a * z, a * y - b * x


def _dot(one: Vector, two: Vector) -> float:
    return one[0] * two[0] + one[1] * two[1] + one[2] * two[2]
