"""Work cells: Faroni's mosaic, Darvish's table, and a small scene to begin with."""

import math
from random import Random

from and_or.sim import Body, Goal, Pose, Scene

from .layout import BLUE, GREEN, GREY, ORANGE, WHITE, SceneLayout

CUBE = 0.04, 0.04, 0.04
LEG, TOP = (0.04, 0.04, 0.18), (0.22, 0.34, 0.02)


def pick_and_place(count: int, random: Random) -> Scene:
    """A block goes over a wall to a tray. Others lie on top of it."""
    layout = SceneLayout("pick_and_place", random, grasps="top")
    layout.table((0.3, 0), (1, 1.1))
    layout.robot("arm", "panda")
    layout.block("wall", (0.5, 0), (0.3, 0.03, 0.15), colour=GREY)
    layout.region("bench", (0.45, -0.3), (0.35, 0.35))
    layout.region("tray", (0.5, 0.28), (0.14, 0.14))
    at = layout.near((0.5, -0.28), 0.03)
    for level in range(count):
        name, colour = (f"block{level}", ORANGE) if level else ("goal_block", BLUE)
        layout.thing(name, at, (0.05, 0.05, 0.06), 0.06 * level, colour=colour)
    layout.goal.append(Goal("goal_block", "in", "tray"))
    return layout.scene()


def build_table(legs: int, random: Random) -> Scene:
    """The legs lie on the bench. They are stood up in two rows, and the top is laid on them."""
    layout = SceneLayout(f"build_table_{legs}", random, grasps="top")
    layout.table((0.3, 0), (1.3, 1.5), name="bench")
    layout.robot("arm", "kuka")
    (x, y), (thick, _, height) = (0.66, 0.06), LEG
    for number in range(legs):
        name, (column, row) = f"leg{number + 1}", divmod(number, 2)
        columns = (legs + 1 - row) // 2
        a, b = layout.near((0.42 - 0.09 * number, -0.52), 0.008)
        yaw = round(random.uniform(-0.12, 0.12), 3)
        lying = Pose.at(round(a, 4), round(b, 4), thick / 2, yaw, roll=1.5708)
        layout.bodies[name] = Body(lying, box=LEG, movable=True, symmetry=(2, 2, 4), colour=ORANGE)
        along = round(0.26 * (column / (columns - 1) - 0.5), 4) if columns > 1 else 0
        place = Pose.at(round(x + (-0.07 if row else 0.07), 4), round(y + along, 4), height / 2)
        layout.goal.append(Goal(name, "at", place))
    layout.thing("top", layout.near((0.25, 0.52)), TOP, symmetry=(2, 2, 2), colour=BLUE)
    layout.goal.append(Goal("top", "at", Pose.at(x, y, round(height + TOP[2] / 2, 4))))
    return layout.scene()


def mosaic_cell(slots: int, random: Random) -> Scene:
    """Any cube of the right colour will do for a slot. There are twice as many as slots."""
    layout = SceneLayout(f"mosaic_cell_{slots}", random, grasps="top")
    layout.table((0.1, 0), (1.5, 1.6))
    layout.robot("arm", "kuka")
    columns = math.ceil(math.sqrt(2 * slots))
    colours = {"blue": BLUE, "orange": ORANGE, "white": WHITE}
    for number in range(slots):
        row, column = divmod(number, columns)
        at = 0.45 + 0.055 * row, 0.055 * (column - (columns - 1) / 2)
        kind = random.choice(list(colours))
        layout.region(f"slot{number + 1}", at, (0.046, 0.046))
        layout.goal.append(Goal(f"${kind}", "in", f"slot{number + 1}"))
        for spare in "ab":
            place = layout.vacant((0.05, random.choice([-0.55, 0.55])), (0.9, 0.36), CUBE, 0.005)
            name, yaw = f"cube{number + 1}{spare}", random.uniform(-3, 3)
            layout.thing(name, place, CUBE, yaw=yaw, on=(), kind=kind, colour=colours[kind])
    return layout.scene()


def table_cell(legs: int, random: Random) -> Scene:
    """For the table examples. Legs lie by the left arm, by the right, between them, or far away."""
    layout = SceneLayout(f"table_cell_{legs}", random, grasps="top")
    layout.table((0.5, 0), (1.8, 2.4))
    layout.robot("left_arm", "panda", 0, 0.4)
    layout.robot("right_arm", "panda", 0, -0.4)
    layout.block("plate", (0.45, 0), (0.26, 0.3, 0.02), colour=BLUE)
    layout.region("plate", (0.45, 0), (0.26, 0.3), "plate")
    layout.region("middle", (0.2, 0), (0.1, 0.1))
    for number in range(legs):
        row, place = divmod(number, 4)
        x, y = [(0.3, 0.85), (0.3, -0.85), (0.62, 0.22), (1.25, 0)][place]
        at = layout.near((x, y + 0.12 * row) if place == 2 else (x - 0.13 * row, y))
        layout.thing(f"leg{number + 1}", at, (0.015, 0.12), colour=GREEN)
    return layout.scene(skills={"fetch": "pick", "present": "middle", "screw": "plate"})
