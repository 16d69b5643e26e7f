"""A home for an arm that is given none: clear of all, with the tool down and room to move."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from random import Random
from typing import Any

import numpy as np

from .arm import Arm
from .bullet import bullet
from .geometry import Conf, Pose, rotated
from .hulls import Array
from .link_boxes import Screws
from .scene import MODELS, Scene
from .urdf import completed

Closest = Callable[..., Any]

#: The search improves so many guesses side by side, with so many tries for each in each round.
GUESSES, TRIES, ROUNDS = 24, 24, 40
#: As shares of the arm's reach: how far out and how high above its foot the tool waits.
OUT, UP = 0.4, 0.27
#: Metres by which things may overlap at the start.
SUNK = 0.0015
#: Two links that touch in this share of so many random configurations touch by design.
MOSTLY, SAMPLES = 0.6, 30


def find_homes(
    arms: Mapping[str, Arm], ids: Mapping[str, int], scene: Scene, closest: Closest
) -> None:
    """For the robots that are given none. Those that are still to move are in no one's way.

    One whose scene describes its tool starts at zeros, unless that is inside another robot or
    what it stands on.
    """
    fixed = [ids[name] for name, body in scene.bodies.items() if not (body.movable or body.joint)]
    waiting = [name for name, robot in scene.robots.items() if completed(robot).home is None]
    for name, arm in arms.items():
        if scene.robots[name].model not in MODELS:
            _ground(arm, fixed, closest)
    for number, name in enumerate(waiting):
        arm, robot = arms[name], scene.robots[name]
        others = [own for n, own in ids.items() if n not in waiting[number:]]
        ruling = others
        if robot.tool or robot.fingers:
            lows = (own for own in fixed if _bears(arm, own, robot.pose, closest))
            ruling = [*lows, *(arms[n].body for n in arms if ids[n] in others)]
        if not arm.has_fair_home or _is_near(arm, ruling, closest, 0):
            arm.settle(choose_home(arm, robot.pose, partial(_is_near, arm, others, closest)))


def _bears(arm: Arm, body: int, foot: Pose, closest: Closest) -> bool:
    is_below = bullet().getAABB(body, -1, arm.client)[1][2] < foot.position[2] + 0.01
    return is_below or any(point[3] not in arm.moving for point in closest(arm.body, body, 0.01))


def _is_near(arm: Arm, others: list[int], closest: Closest, room: float) -> bool:
    """The first links stay near the foot, so no home gives them room."""
    points = (point for other in others for point in closest(arm.body, other, room))
    return any(
        point[8] < -SUNK or (room and len(arm.movers[point[3]]) > arm.base + 2)
        for point in points
        if point[3] in arm.moving
    )


def _ground(arm: Arm, fixed: list[int], closest: Closest) -> None:
    """A column that only spins, and touches a fixed body however it stands, is part of the foot."""
    if arm.base or not arm.swivel:
        return
    for link in [
        link for link in arm.moving if arm.movers[link] == {0} and link not in arm.swinging
    ]:
        is_sunk = True
        for angle in np.linspace(0, math.tau, 6, endpoint=False).tolist():
            arm.set((angle, *arm.home[1:]))
            is_centred = math.dist(np.mean(arm.box(link), axis=0)[:2], arm.shoulder[:2]) < 0.01
            is_sunk &= is_centred and any(closest(arm.body, own, 0.004, link) for own in fixed)
        if is_sunk and len(arm.moving) > 1:
            arm.moving.remove(link)
    arm.set(arm.home)


def choose_home(arm: Arm, foot: Pose, obstacle: Callable[[float], bool]) -> Conf:
    """`obstacle` tells whether anything else is within a distance of the arm as it stands now.

    If no home is free, it is the one in which the arm touches itself the least.
    """
    random = Random(0)
    anywhere = _random(arm, random, 10 * SAMPLES)
    counts: dict[tuple[int, int], int] = {}
    for conf in anywhere[:SAMPLES]:
        arm.set(tuple(conf))
        for pair in arm.touching():
            counts[pair] = counts.get(pair, 0) + 1
    designed = {pair for pair, count in counts.items() if count >= MOSTLY * SAMPLES}
    faults: dict[Conf, int] = {}
    for conf in _candidates(arm, foot, random, anywhere):
        arm.set(conf)
        faults[conf] = 100 * obstacle(0.01) + 1000 * obstacle(0)
        faults[conf] += len({*arm.touching()} - designed)
        if not faults[conf]:
            break
    return min(faults, key=faults.__getitem__)


def _candidates(arm: Arm, foot: Pose, random: Random, anywhere: Array) -> Iterator[Conf]:
    screws = Screws(arm)
    lower, upper = _ranges(arm)
    best = anywhere[np.argsort(_unease(arm, screws, foot, anywhere))[:GUESSES]]
    noise = np.random.RandomState(random.getrandbits(32))  # its stream is the same in all versions
    for spread in np.geomspace(0.2, 0.004, ROUNDS):
        steps = noise.normal(0, spread, (GUESSES, TRIES, len(lower))) * (upper - lower)
        steps[:, 0] = 0
        tries = _kept(arm, np.clip(best[:, None] + steps, lower, upper))
        costs = _unease(arm, screws, foot, tries.reshape(-1, len(lower))).reshape(GUESSES, TRIES)
        best = tries[range(GUESSES), costs.argmin(axis=1)]
    for confs in best, anywhere:
        for conf in confs[np.argsort(_unease(arm, screws, foot, confs), kind="stable")]:
            plain = np.clip(conf.round(2) + 0.0, lower, upper)
            yield arm.coupling.kept(plain.tolist())


def _unease(arm: Arm, screws: Screws, foot: Pose, confs: Array) -> Array:
    motions, (lower, upper) = screws.motions(confs), _ranges(arm)
    points = motions[-1] @ (*screws.tool.position, 1)
    down = motions[-1, :, 2, :3] @ rotated(screws.tool.orientation, (0, 0, 1))
    offsets = (points[:, :3] - (*arm.shoulder[:2], foot.position[2])) / arm.reach
    out = np.hypot(offsets[:, 0], offsets[:, 1])
    ahead = offsets[:, :2] @ (np.cos(foot.yaw), np.sin(foot.yaw)) / np.maximum(out, 1e-9)
    rows = zip(motions, screws.lines, strict=False)
    heights = np.mean([motion[:, 2] @ (*point, 1) for motion, (point, _) in rows], axis=0)
    bent = (2 * confs - lower - upper) / np.maximum(upper - lower, 1e-3)
    cost = 4 * (1 + down) + 12 * (out - OUT) ** 2 + 12 * (offsets[:, 2] - UP) ** 2
    cost += 0.3 * (1 - ahead) - 2 * heights / arm.reach
    return np.asarray(cost + (0.15 * bent**2 + 0.5 * bent**8).sum(axis=1))


def _ranges(arm: Arm) -> tuple[Array, Array]:
    """One turn is enough, and a mobile base stays."""
    lower, upper = np.array(arm.lower), np.array(arm.upper)
    middle, half = (lower + upper) / 2, np.where(arm.slides, np.inf, np.pi)
    lower, upper = np.maximum(lower, middle - half), np.minimum(upper, middle + half)
    lower[: arm.base] = upper[: arm.base] = arm.home[: arm.base]
    return lower, upper


def _random(arm: Arm, random: Random, count: int) -> Array:
    ranges = list(zip(*_ranges(arm), strict=True))
    return _kept(arm, np.array([[random.uniform(*own) for own in ranges] for _ in range(count)]))


def _kept(arm: Arm, confs: Array) -> Array:
    for place, rule in arm.coupling.tied.items():
        confs[..., place] = rule.multiplier * confs[..., rule.place] + rule.offset
    return confs
