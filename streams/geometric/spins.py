"""For an arm that cannot spin its tool, as many of four joints: a place has just one yaw."""

from and_or.sim.engine import Engine, Grasp
from and_or.sim.geometry import Pose
from and_or.sim.kinematics import is_stiff, spin_needed

from .grasps import kind_at, tool_at


def spun_grasps(engine: Engine, robot: str, grasps: list[Grasp], pose: Pose) -> list[Grasp]:
    """Suction holds at any yaw, and so do fingers around an upright cylinder."""
    arm = engine.arms[robot]
    if not (grasps and is_stiff(arm)) or (
        arm.fingers and not engine.shapes[grasps[0].body].is_round
    ):
        return grasps
    found = {}
    for grasp in grasps:
        if kind_at(grasp, pose) == "top":
            spin = _spin(engine, robot, grasp, pose)
            grasp = grasp._replace(pose=Pose.at(0, 0, 0, -spin).then(grasp.pose))
        found[tuple(round(part, 3) for row in grasp.pose for part in row)] = grasp
    return list(found.values())


def spun_place(engine: Engine, robot: str, grasp: Grasp, pose: Pose, surface: str) -> Pose:
    """Turned as the arm would put it down there, if it still fits."""
    if not is_stiff(engine.arms[robot]) or kind_at(grasp, pose) != "top":
        return pose
    spin = Pose.at(0, 0, 0, _spin(engine, robot, grasp, pose))
    turned, region = tool_at(grasp, pose).then(spin).then(grasp.pose), engine.regions.get(surface)
    fits = region is None or region.carries(engine.shapes[grasp.body], turned, wholly=True)
    return turned if fits else pose


def _spin(engine: Engine, robot: str, grasp: Grasp, pose: Pose) -> float:
    with engine.trying():
        return spin_needed(engine.arms[robot], tool_at(grasp, pose))
