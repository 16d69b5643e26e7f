"""A home for an arm that is given none: clear of all, with the tool down and room to move."""

from collections.abc import Callable, Iterator
from random import Random

import numpy as np

from .arm import Arm
from .geometry import Conf, Pose, rotated
from .hulls import Array
from .link_boxes import Screws

#: The search improves so many guesses side by side, with so many tries for each in each round.
GUESSES, TRIES, ROUNDS = 24, 24, 40
#: As shares of the arm's reach: how far out and how high above its foot the tool waits.
OUT, UP = 0.42, 0.33
#: Two links that touch in this share of so many random configurations touch by design.
MOSTLY, SAMPLES = 0.6, 30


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
