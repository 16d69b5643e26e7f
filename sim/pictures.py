"""A PNG of a scene, a GIF of a plan, and a window on either."""

import io
import math
import time

import numpy as np
from PIL import Image

from .bullet import bullet
from .geometry import Pose
from .plan import Plan
from .playing import Player
from .scene import Scene
from .world import World

#: Frames a second, and the most frames: a longer plan is shown faster.
RATE, MAX_FRAMES = 10, 120
STILL, MOVING = (960, 720), (480, 360)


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
    """From above one corner, with the robots, the movable bodies and the regions in sight."""
    points = [world._poses[name].position for name in world.scene.movable]
    points += [
        (*arm.shoulder[:2], z) for arm in world._arms.values() for z in (0, arm.shoulder[2] + 0.45)
    ]
    for surface in world._surfaces.values():
        x, y = surface.half
        points += [surface.pose.then(Pose((a, b, 0))).position for a in (-x, x) for b in (-y, y)]
    low, high = np.min(points, axis=0), np.max(points, axis=0)
    distance = 1.25 * float(np.linalg.norm(high - low)) + 0.2
    middle = ((low + high) / 2 - [0, 0, 0.08]).tolist()
    return bullet().computeViewMatrixFromYawPitchRoll(middle, distance, 55, -32, 0, 2)


def _frame(world: World, view: object, size: tuple[int, int]) -> Image.Image:
    """Drawn at twice the size and then shrunk, which smooths the edges."""
    p, (width, height) = bullet(), (2 * side for side in size)
    lens = p.computeProjectionMatrixFOV(36, width / height, 0.1, 100)
    shot = p.getCameraImage(
        width,
        height,
        view,
        lens,
        [2, -1, 4],
        flags=p.ER_NO_SEGMENTATION_MASK,
        physicsClientId=world._client,
    )
    pixels = np.asarray(shot[2], np.uint8).reshape(height, width, 4)[:, :, :3]
    return Image.fromarray(pixels).reduce(2)
