"""A PNG of a scene, a GIF of a plan, and a window on either."""

import io
import math
import time
from typing import Any

import numpy as np
from PIL import Image

from .bullet import bullet
from .plan import Plan
from .playing import Player
from .scene import Scene
from .world import World

#: Frames a second, and the most frames: a longer plan is shown faster.
RATE, MAX_FRAMES = 10, 120
STILL, MOVING, PROBE = (960, 720), (480, 360), (240, 180)


def png(scene: Scene) -> bytes:
    file = io.BytesIO()
    with World(scene, visuals=True) as world:
        _mark_regions(world)
        _frame(world, _view(world), STILL).save(file, "PNG")
    return file.getvalue()


def gif(scene: Scene, plan: Plan) -> bytes:
    file, count = io.BytesIO(), min(MAX_FRAMES, math.ceil(plan.makespan * RATE))
    with World(scene, visuals=True) as world:
        _mark_regions(world)
        player, view, frames = Player(world, plan), _view(world), []
        for number in range(count + 1):
            player.advance(plan.makespan * number / (count or 1))
            frames.append(_frame(world, view, MOVING))
    palette = frames[0].quantize(96, Image.Quantize.MAXCOVERAGE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    delays = [1000 // RATE] * count + [1500]
    first.save(
        file, "GIF", save_all=True, append_images=rest, duration=delays, loop=0, optimize=True
    )
    return file.getvalue()


def watch(scene: Scene, plan: Plan) -> None:
    """Play a plan once in PyBullet's window, in real time."""
    with World(scene, window=True) as world:
        _mark_regions(world)
        player, start = Player(world, plan), time.monotonic()
        while (now := time.monotonic() - start) < plan.makespan + 1 and bullet().isConnected(
            world._client
        ):
            player.advance(now)
            time.sleep(1 / 60)


def _mark_regions(world: World) -> None:
    p, client = bullet(), world._client
    wanted = {goal.target for goal in world.scene.goal} | {
        x.region for x in world.scene.processes.values()
    }
    for name, surface in world._surfaces.items():
        colour = [0.55, 0.75, 0.6, 1] if name in wanted else [0.7, 0.66, 0.6, 1]
        half = [*surface.half, 0.0008 if name in wanted else 0.0004]
        look = p.createVisualShape(
            p.GEOM_BOX, halfExtents=half, rgbaColor=colour, physicsClientId=client
        )
        p.createMultiBody(0, -1, look, *surface.pose, physicsClientId=client)


def _view(world: World) -> object:
    """Of the robots, the movable bodies and the regions, from where most of those bodies show."""
    p, points = bullet(), [world._poses[name].position for name in world._movable]
    for arm in world._arms.values():
        points += [corner for link in arm.links for corner in p.getAABB(arm.body, link, arm.client)]
    for surface in world._surfaces.values():
        x, y = surface.half
        points += [surface.pose.apply((a, b, 0)) for a in (-x, x) for b in (-y, y)]
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    distance, middle = 1.3 * float(np.linalg.norm(high - low)) + 0.2, ((low + high) / 2).tolist()
    middle[2] -= 0.05
    angles = [(yaw, pitch) for pitch in (-30, -14) for yaw in (55, 125, -50, -130)]
    views = [p.computeViewMatrixFromYawPitchRoll(middle, distance, *a, 0, 2) for a in angles]
    movable = {world._ids[name] for name in world._movable}
    return max(views, key=lambda v: len(movable.intersection(np.unique(_shot(world, v, PROBE)[4]))))


def _frame(world: World, view: object, size: tuple[int, int]) -> Image.Image:
    """Drawn at twice the size and then shrunk, which smooths the edges."""
    width, height = (2 * side for side in size)
    pixels = np.asarray(_shot(world, view, (width, height))[2], np.uint8)
    return Image.fromarray(pixels.reshape(height, width, 4)[:, :, :3]).reduce(2)


def _shot(world: World, view: object, size: tuple[int, int]) -> Any:
    lens = bullet().computeProjectionMatrixFOV(36, size[0] / size[1], 0.1, 100)
    return bullet().getCameraImage(*size, view, lens, [2, -1, 4], physicsClientId=world._client)
