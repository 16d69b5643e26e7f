"""Scenes with a drawer and a door."""

from random import Random

from and_or.sim import Body, Box, Goal, Joint, Pose, Region, Scene

from .layout import BLUE, GREEN, RED, WHITE, SceneLayout


def drawer(size: int, random: Random) -> Scene:
    """Cubes come out of a drawer, another goes in, and the drawer ends shut."""
    cell, cube = SceneLayout("drawer", random, "top"), (0.04, 0.04, 0.04)
    cell.robot("arm", "panda")
    cell.table((0.35, 0), (1.2, 1.3))
    cell.block("cabinet", (0.7, 0), (0.28, 0.44, 0.09), hollow="-x")
    handle = Box((0.04, 0.02, 0.03), (-0.15, 0, 0.01))
    joint = Joint(slides=(-1, 0, 0), limits=(0, 0.22), handle=handle)
    cell.bodies["drawer"] = Body(
        Pose.at(0.69, 0, 0.042), box=(0.26, 0.41, 0.06), hollow="+z", joint=joint, colour=WHITE
    )
    cell.regions["inside"] = Region("drawer")
    cell.region("tray", (0.4, 0.42), (0.2, 0.2))
    for number in range(size):
        place = cell.near((0.65, 0.1 * (number - (size - 1) / 2)), 0.005)
        cell.thing(f"cube{number + 1}", place, cube, 0.022, colour=GREEN)
        cell.goal.append(Goal(f"cube{number + 1}", "in", "tray"))
    cell.thing("spare", cell.near((0.4, -0.4), 0.03), cube, colour=RED)
    cell.goal += [Goal("spare", "in", "inside"), Goal("drawer", "is", "shut")]
    return cell.scene()


def cupboard(size: int, random: Random) -> Scene:
    """Cans come out from behind a door, which ends shut."""
    cell = SceneLayout("cupboard", random, "side")
    cell.robot("arm", "panda")
    cell.table((0.35, 0), (1.2, 1.4))
    cell.block("plinth", (0.73, 0), (0.22, 0.36, 0.15))
    cell.block("cupboard", (0.73, 0), (0.22, 0.36, 0.34), 0.15, hollow="-x")
    handle = Box((0.04, 0.02, 0.08), (-0.025, -0.13, 0))
    joint = Joint(turns=(0, 0, -1), pivot=(0, 0.18, 0), limits=(0, 1.6), handle=handle)
    cell.bodies["door"] = Body(
        Pose.at(0.612, 0, 0.32), box=(0.01, 0.36, 0.34), joint=joint, colour=WHITE
    )
    cell.regions["shelf"] = Region("cupboard")
    cell.region("tray", (0.4, -0.48), (0.24, 0.24))
    for number in range(size):
        place = cell.near((0.68, 0.04 - 0.1 * number), 0.005)
        cell.thing(f"can{number + 1}", place, (0.025, 0.13), 0.16, colour=BLUE)
        cell.goal.append(Goal(f"can{number + 1}", "in", "tray"))
    cell.goal.append(Goal("door", "is", "shut"))
    return cell.scene()
