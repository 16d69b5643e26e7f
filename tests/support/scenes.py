"""Small scenes for tests."""

from and_or.sim import Body, Goal, Pose, Region, Robot, Scene

TABLE = Body(Pose.at(0.3, 0, -0.02), box=(3, 3, 0.04))


def cube(x, y, z=0.0, **fields):
    return Body(Pose.at(x, y, z + 0.025), box=(0.05,) * 3, movable=True, **fields)


def small(robot=None, goal=None, tray=(0.45, 0.25), **bodies):
    """A cube is to go to a tray."""
    regions = {"tray": Region("table", tray, (0.15, 0.15))}
    regions["bench"] = Region("table", (0.4, -0.3), (0.3, 0.3))
    bodies = {"table": TABLE, "cube": cube(0.45, -0.25), **bodies}
    goal = goal or [Goal("cube", "in", "tray")]
    return Scene({"arm": robot or Robot("panda")}, bodies, regions, goal)


def wall(height=0.3):
    return Body(Pose.at(0.5, 0, height / 2), box=(0.3, 0.02, height))
