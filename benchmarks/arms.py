"""Each fixed-base arm of example-robot-data and of PyBullet, by its path alone, moves a block.

    python benchmarks/arms.py [PART OF A PATH ...]

There is one scene, scaled by one rule. The arm stands on a table. The block and the tray are `OUT`
of its reach from its shoulder, `ASIDE` radians to either side of x. The block is a cube, half as
wide as the fingers open and at most `SIDE`. An arm passes if its plan is found, and replayed,
within `SECONDS` of processor time.
"""

import math
import sys
import time
import warnings
from importlib.metadata import distribution
from pathlib import Path

from and_or import AndOrError
from and_or.sim import Body, Goal, Pose, Region, Robot, Scene, describe_robot, replay
from and_or.sim.bullet import bundled
from and_or.streams import tamp

OUT, ASIDE, SIDE, SECONDS = 0.45, 0.45, 0.04, 20
#: The files that are an arm, or two, on a fixed base. The rest walk, drive, fly or are parts.
MAKERS = (
    "baxter_description/urdf/*.urdf",
    "kinova_description/robots/*.urdf",
    "panda_description/urdf/*.urdf",
    "so_arm_description/urdf/*.urdf",
    "talos_data/robots/talos_left_arm.urdf",
    "ur_description/urdf/ur*_*.urdf",
    "xarm_description/urdf/*.urdf",
    "z1_description/urdf/*.urdf",
)
PYBULLET = "franka_panda/*.urdf", "kuka_iiwa/*.urdf", "xarm/xarm6*.urdf"


def files() -> list[Path]:
    share = "cmeel.prefix/share/example-robot-data/robots"
    makers = Path(distribution("example-robot-data").locate_file(share))
    groups = (makers, MAKERS), (bundled(""), PYBULLET)
    return [path for top, own in groups for pattern in own for path in sorted(top.glob(pattern))]


def scene_for(path: Path) -> Scene:
    arm = describe_robot(path)[0]
    side = min(SIDE, (arm.narrowest + arm.opening) / 2) if arm.fingers else SIDE
    (x, y, _), out = arm.shoulder, OUT * arm.reach
    x, aside = x + out * math.cos(ASIDE), out * math.sin(ASIDE)
    bodies = {
        "table": Body(Pose.at(0, 0, -0.02), box=(4, 4, 0.04)),
        "block": Body(Pose.at(x, y - aside, side / 2), box=(side,) * 3, movable=True),
    }
    tray = Region("table", (x, y + aside), (3 * side, 3 * side))
    return Scene({"arm": Robot(str(path))}, bodies, {"tray": tray}, [Goal("block", "in", "tray")])


def trial(path: Path) -> tuple[float, str | None]:
    """The processor time, and why it failed, if it did."""
    start = time.process_time()
    try:
        scene = scene_for(path)
        result = tamp(scene, timeout=SECONDS)
        cause = replay(scene, result.plan).message or None if result.plan else result.reason
    except AndOrError as error:
        cause = str(error)
    seconds = time.process_time() - start
    return seconds, cause or ("too slow" if seconds > SECONDS else None)


def main(words: list[str]) -> None:
    warnings.simplefilter("ignore")
    chosen = [path for path in files() if not words or any(word in str(path) for word in words)]
    passed = 0
    print("| file | seconds | result |\n| --- | --- | --- |")
    for path in chosen:
        seconds, cause = trial(path)
        passed += cause is None
        print(
            f"| {path.parent.name}/{path.name} | {seconds:.1f} | {cause or 'solved'} |", flush=True
        )
    print(f"\n{passed} of {len(chosen)} moved the block.")


if __name__ == "__main__":
    main(sys.argv[1:])
