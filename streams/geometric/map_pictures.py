"""A picture of the cost maps for one placement, which shows why a spot is good."""

import io
import math
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from and_or.base.deadline import Deadline
from and_or.base.errors import InputError, StrPath, listing
from and_or.base.names import check_name
from and_or.base.output import write_files
from and_or.sim.engine import Engine
from and_or.sim.geometry import Pose
from and_or.sim.link_boxes import Array
from and_or.sim.masses import mass_properties
from and_or.sim.plan import Plan
from and_or.sim.playing import Player
from and_or.sim.resting import nearest_rest
from and_or.sim.scene import Scene
from and_or.sim.validation import replay
from and_or.sim.world import World, engine_of

from .cost_maps import CLIP, CostMaps, Solutions
from .footprints import ROTATIONS, TURNS, Imprint, outline_of
from .grasps import kind_at
from .guidance import PlacementGuide
from .placements import Site
from .reaches import Reach, reach_to
from .samplers import Samplers


def draw_placement_maps(
    scene: Scene,
    body: str,
    path: StrPath,
    *,
    region: str | None = None,
    plan: Plan | None = None,
    number: int = 1,
) -> None:
    """Draw the maps that guide a body's placement in a region, as ``.png``, ``.svg`` or ``.pdf``.

    With a `plan` they are for the `number`-th time that a robot puts it down in a region, with
    that grasp and the picks and placements that follow. Else they are for the scene's start.
    """
    if (kind := Path(path).suffix.lower()[1:]) not in ("png", "svg", "pdf"):
        raise InputError("maps are drawn as .png, .svg or .pdf", file=path)
    if type(number) is not int or number < 1 or (number > 1 and plan is None):
        raise InputError(f"there is no placement {number!r}", "count those of a plan, from 1")
    with World(scene) as world:
        engine = engine_of(world)
        check_name(body, scene.movable, "movable body")
        if region is not None:
            check_name(region, scene.regions, "region")
        if plan is None:
            site = _at_start(world, body, region)
            if (spot := next(PlacementGuide()(engine, site, Random(0)), None)) is None:
                raise InputError(f"{body!r} does not fit in {site.surface!r}", "name another")
        elif verdict := replay(scene, plan, motions=False):
            site, spot = _in_plan(engine, plan, body, region, number)
        else:
            raise InputError(f"the plan is not valid in this scene: {verdict.message}")
        file = io.BytesIO()
        _figure(CostMaps(engine, site, Solutions(starts=3)), spot).savefig(file, format=kind)
    write_files({Path(path): file.getvalue()})


def _at_start(world: World, body: str, region: str | None) -> Site:
    """In the region of its goal, if none is named; held handily by the robot nearest to that."""
    engine = engine_of(world)
    scene, pose = engine.scene, engine.poses[body]
    wanted = [str(goal.target) for goal in scene.goal if body in scene.bodies_of(goal)]
    regions = [name for name in (region, *wanted, *scene.surfaces(body)) if name in engine.regions]
    if not regions:
        raise InputError(f"there is no region for {body!r}", "name one, or add one to the scene")
    site = Site(body, str(regions[0]), engine.movable_poses())
    middle = engine.regions[site.surface].pose.position
    for arm in sorted(engine.arms.values(), key=lambda arm: math.dist(arm.shoulder, middle)):
        for grasp in Samplers(world).grasps(arm.name, body, pose):
            return _resting(engine, replace(site, robot=arm.name, grasp=grasp), pose)
    return _resting(engine, site, pose)


def _in_plan(
    engine: Engine, plan: Plan, body: str, region: str | None, number: int
) -> tuple[Site, Pose]:
    found, later = list[tuple[Site, Pose]](), list[Reach]()
    with World(engine.scene) as world:
        played = engine_of(world)
        player = Player(played, plan)
        for step in sorted(plan.steps, key=lambda step: step.times[0]):
            if step.kind not in ("grasp", "release") or step.body not in engine.movable:
                continue
            player.advance(step.times[0] - 1e-9 if step.kind == "release" else step.times[0])
            if (grasp := player.grips.get(step.by)) is None:
                continue
            pose, conf = played.poses[grasp.body], played.confs[step.by]
            grasp = grasp._replace(kind=kind_at(grasp, pose))
            if len(found) >= number:
                if grasp.body == body:
                    break  # from then on it is no longer there
                reach = reach_to(engine, step.by, grasp, pose, conf, Random(0), Deadline(None))
                later += [reach] if isinstance(reach, Reach) else []
            elif step.kind == "release" and step.body == body:
                under = [
                    (math.prod(surface.half), name)
                    for name, surface in played.regions.items()
                    if region in (None, name) and surface.carries(engine.shapes[body], pose, False)
                ]
                if under:
                    site = Site(body, min(under)[1], played.movable_poses(), step.by, grasp, later)
                    found.append((_resting(engine, site, pose), pose))
                    values = dict(played.values)
    if len(found) < number:
        where = listing([region]) if region else "a region"
        cause = f"the plan has {len(found)} placements of {body!r} in {where}"
        raise InputError(cause, "ask for one that a robot makes, or leave out the plan")
    for name, value in values.items():
        engine.set_joint(name, value)
    site, pose = found[-1]
    return site, pose.then(site.rest.inverse())


def _resting(engine: Engine, site: Site, pose: Pose) -> Site:
    centre = mass_properties(engine.scene.bodies[site.body]).centre
    return site.resting(nearest_rest(engine.shapes[site.body], centre, pose))


def _figure(maps: CostMaps, spot: Pose) -> Any:
    """At the rotation that is nearest to the spot's, and in the region's frame."""
    from matplotlib.colors import LogNorm, Normalize
    from matplotlib.figure import Figure

    local, site = maps.surface.pose.inverse().then(spot), maps.site
    turn = round(local.yaw / TURNS[1]) % ROTATIONS
    cells = turn * maps.x.size + np.arange(maps.x.size)
    robot, avoid = maps.robot(cells), maps.avoid(cells)
    weights = maps.weights(cells, robot, avoid)
    panels = {
        "out of reach": maps.reach(cells),
        "the body collides": maps.body[turn],
        "the arm collides" + ("" if maps.has_ik else " (not rated)"): robot,
        "in the way later": avoid,
        "room wasted": maps.compactness[turn],
        "weight": np.ma.masked_equal(weights / (weights.max() or 1), 0),
    }
    (a, b), (x, y, _) = maps.surface.half, local.apply(maps.shape.centre)
    own = Imprint(outline_of(maps.shape), x, y, local.yaw, 0, 0)
    figure = Figure(figsize=(11, min(10, max(4, 1.5 + 6 * b / a))), layout="constrained")
    figure.suptitle(
        f"{site.body} in {site.surface}{f', by {site.robot}' if site.robot else ''}, turned by "
        f"{math.degrees(TURNS[turn]):g}°. Red speaks against a cell; the spot is blue. Metres."
    )
    (i, j), (n, m) = maps.lattice
    extent = -(n + 0.5) * i, (n + 0.5) * i, -(m + 0.5) * j, (m + 0.5) * j
    for axes, (title, values) in zip(figure.subplots(2, 3).flat, panels.items(), strict=True):
        is_weight = title == "weight"
        image = axes.imshow(
            values.reshape(maps.x.shape).T.astype(float),
            "Greens" if is_weight else "Reds",
            LogNorm(CLIP**2, 1) if is_weight else Normalize(0, 1.5),
            origin="lower",
            extent=extent,
        )
        for one in maps.obstacles:
            if one.bottom < 2 * maps.shape.half[2]:
                axes.fill(*_rim(one), facecolor="0.75", edgecolor="0.2", linewidth=0.7)
        axes.plot([-a, a, a, -a, -a], [-b, -b, b, b, -b], "k--", linewidth=0.7)
        axes.fill(*_rim(own), fill=False, edgecolor="tab:blue", linewidth=2.5)
        axes.set(title=title, xlim=(-a - 0.03, a + 0.03), ylim=(-b - 0.03, b + 0.03))
    figure.colorbar(image, ax=axes)
    return figure


def _rim(one: Imprint) -> tuple[Array, Array]:
    width, depth, radius = one.outline
    corners = np.array([1, -1, -1, 1]) * width + 1j * np.array([1, 1, -1, -1]) * depth
    points = radius * np.exp(1j * np.linspace(0, math.tau, 40)) if radius else corners
    points = points * np.exp(1j * one.yaw)
    return one.x + points.real, one.y + points.imag
