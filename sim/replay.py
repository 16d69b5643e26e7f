"""Check a plan by carrying it out in a fresh world.

This judges the planners, so it uses none of their collision checks. It asks PyBullet for the
distance of each pair of things that move against each other, and looks again before they could have
closed it, down to steps of 2 mm. So nothing can pass through anything between two looks.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from and_or.errors import expect
from and_or.validation import Verdict

from .arm import Arm
from .bullet import bullet
from .geometry import Conf, Pose, gap
from .plan import KINDS, Plan, Step
from .playing import Player
from .scene import Goal, Scene
from .shapes import RESTING
from .world import OVERLAP, World

#: Metres: the finest step, and how far a query looks.
FINEST, SIGHT = 0.002, 0.25
#: Metres between a gripper and what it holds; metres and radians from a goal's pose.
GRIP, NEAR, ALIGNED = 0.004, 0.005, 0.05

#: Two of PyBullet's bodies, and perhaps a link of the first or of both.
Pair = tuple[int, ...]


class _Fault(Exception):
    pass


def replay(scene: Scene, plan: Plan, *, motions: bool = True) -> Verdict:
    """Confirm limits, speeds, continuity, no collision, real grasps, support, and the goal.

    With `motions` off, a plan may jump between configurations, as when motions are not planned.
    """
    expect(plan, Plan, "a result has its plan, if any, in `.plan`")
    with World(scene) as world:
        run = _Run(world, plan, motions)
        try:
            run.all()
        except _Fault as fault:
            where = f"step {run.number} ({plan.steps[run.number - 1]}): " if run.number else ""
            return Verdict(valid=False, step=run.number, message=f"{where}{fault}")
    return Verdict(valid=True, cost=plan.cost)


class _Run:
    def __init__(self, world: World, plan: Plan, motions: bool) -> None:
        self.world, self.plan, self.motions, self.p = world, plan, motions, bullet()
        self.player, self.scene = Player(world, plan), world.scene
        self.number: int | None = None
        self.processed: set[tuple[str, str]] = set()
        self._numbers = {id(step): number for number, step in enumerate(plan.steps, 1)}
        #: For pairs that were looked at: how far apart they still are, at least.
        self._room: dict[Pair, float] = {}
        self._moving: set[str] = set()
        ball = self.p.createCollisionShape(
            self.p.GEOM_SPHERE, radius=1e-4, physicsClientId=world._client
        )
        self._probe = self.p.createMultiBody(0, ball, physicsClientId=world._client)

    def all(self) -> None:
        ends = dict.fromkeys(self.scene.robots, 0.0)
        for number, step in enumerate(self.plan.steps, 1):
            self.number = number
            self._check_form(step, ends)
        starting: dict[float, list[Step]] = {}
        for step in self.plan.steps:
            starting.setdefault(step.times[0], []).append(step)
        times = sorted({time for step in self.plan.steps for time in step.times})
        for now, then in pairwise([*times, math.inf]):
            self.player.show(now)
            for step in starting.get(now, ()):
                self.number = self._numbers[id(step)]
                self._begin(step)
            moves = self.player.moves
            self._forget({r for r, move in moves.items() if now < move.times[-1]})
            if moving := [
                r for r, move in moves.items() if now < move.times[-1] and move.kind == "move"
            ]:
                self._stretch(moving, now, then)
        self.number = None
        used: set[str] = set()
        for goal in sorted(self.scene.goal, key=lambda goal: goal.body not in self.scene.bodies):
            body = next(
                (
                    b
                    for b in self.scene.bodies_of(goal)
                    if (b == goal.body or b not in used) and self._holds(goal, b)
                ),
                None,
            )
            if body is None:
                raise _Fault(f"the plan ends without reaching the goal {goal}")
            used.update([body] * (body != goal.body))

    def _check_form(self, step: Step, ends: dict[str, float]) -> None:
        doers = self.scene.processes if step.kind == "process" else self.scene.robots
        if step.kind not in KINDS or step.by not in doers:
            raise _Fault("the scene has no such robot, process or kind of step")
        if len(step.times) < 2 or not all(0 <= a < b < 1e9 for a, b in pairwise(step.times)):
            raise _Fault("its times do not go forwards")
        if step.kind != "process":
            if step.times[0] < ends[step.by]:
                raise _Fault(f"it starts before the last step of {step.by} has ended")
            ends[step.by] = step.times[-1]
        if step.kind not in ("move", "jump"):
            if step.body not in self.scene.movable or step.path:
                raise _Fault("it needs a movable body of the scene, and no path")
            return
        arm = self.world._arms[step.by]
        if step.kind == "jump" and self.motions:
            raise _Fault("this motion was not planned")
        if len(step.path) != len(step.times) or any(
            len(conf) != len(arm.joints) for conf in step.path
        ):
            raise _Fault(f"it needs {len(arm.joints)} joint values for each of its times")
        for joint, name in enumerate(arm.joint_names):
            values = [conf[joint] for conf in step.path]
            for value in (v for v in values if not arm.lower[joint] <= v <= arm.upper[joint]):
                raise _Fault(f"{name} is at {value:.3f}, beyond its limits")
            for (a, start), (b, end) in pairwise(zip(values, step.times, strict=True)):
                if abs(b - a) > arm.speeds[joint] * (end - start) + 1e-9:
                    raise _Fault(f"{name} exceeds its speed limit at {start:.2f} s")

    def _begin(self, step: Step) -> None:
        world, grips, body = self.world, self.player.grips, str(step.body)
        if step.path and math.dist(step.path[0], world._confs[step.by]) > 1e-6:
            raise _Fault("it jumps: its path does not start where the robot is")
        if step.kind == "process":
            process = self.scene.processes[step.by]
            if not self._holds(Goal(body, "in", process.region), body):
                raise _Fault(f"{body} is not in {process.region}")
            if process.after and (body, process.after) not in self.processed:
                raise _Fault(f"{body} must first be {process.after}")
            self.processed.add((body, step.by))
        if step.kind == "grasp" and step.by in grips:
            raise _Fault(f"it already holds {grips[step.by][0]}")
        if step.kind == "release" and grips.get(step.by, [None])[0] != body:
            raise _Fault("it does not hold that")
        self.player.begin(step)
        holders = [robot for robot, (held, _) in grips.items() if held == body]
        if step.kind == "grasp":
            self._check_grasp(step, len(holders))
        elif step.kind == "release" and not holders:
            self._check_support(body)
        if step.kind in ("grasp", "release"):
            self._room.clear()
            self._stretch([step.by], step.times[0], step.times[0])

    def _forget(self, moving: set[str]) -> None:
        """A pair's room is kept up only while the same robots move, and none jumps."""
        if moving != self._moving or any(self.player.moves[r].kind == "jump" for r in moving):
            self._room.clear()
        self._moving = moving

    def _check_grasp(self, step: Step, holders: int) -> None:
        world, body, arm = self.world, str(step.body), self.world._arms[step.by]
        touching = {point[3] for point in self._near(arm.body, world._ids[body], GRIP)}
        if not (
            touching.issuperset(arm.fingers)
            and touching & arm.hand
            and 0 <= step.width <= arm.opening
        ):
            raise _Fault("the gripper does not touch it")
        kind = "top" if arm.tool_pose().tilt > 0.75 * math.pi else "side"
        if kind not in self.scene.bodies[body].grasps:
            raise _Fault(f"it may not be grasped from the {kind}")
        if holders > 1 and not self.scene.handovers:
            raise _Fault("the scene allows no handovers")
        for other in (other for other in self.scene.movable if self._rests_on(other, body)):
            raise _Fault(f"{other} stands on it")

    def _check_support(self, body: str) -> None:
        below = [other for other in self.scene.bodies if self._rests_on(body, other)]
        if not below:
            raise _Fault("nothing supports it there")
        goals = [goal for goal in self.scene.goal if (goal.body, goal.relation) == (body, "at")]
        goals += [
            Goal(body, "in" if s in self.scene.regions else "on", s)
            for s in self.scene.surfaces(body)
        ]
        goals.append(Goal(body, "at", self.scene.bodies[body].pose))
        if not any(self._holds(goal, body) for goal in goals):
            raise _Fault(f"it may not be put there, on {below[0]}")

    def _rests_on(self, body: str, other: str) -> bool:
        """Whether it stands upright, with the other right below the middle of its underside."""
        world, pose = self.world, self.world._poses[body]
        if other == body or pose.tilt > 0.02 or world._are_far(body, other):
            return False
        x, y, z = world._shapes[body].bottom(pose)
        self.p.resetBasePositionAndOrientation(self._probe, (x, y, z), (0, 0, 0, 1), world._client)
        return bool(self._near(self._probe, world._ids[other], RESTING))

    def _holds(self, goal: Goal, body: str) -> bool:
        world, target = self.world, goal.target
        held = any(name == body for name, _ in self.player.grips.values())
        if goal.relation == "is":
            return (body, target) in self.processed
        if goal.relation == "held" or held:
            return held and goal.relation == "held"
        if isinstance(target, Pose):
            distance, angle = gap(world._poses[body], target)
            return distance < NEAR and (angle < ALIGNED or world._shapes[body].is_round)
        if goal.relation == "on":
            return self._rests_on(body, str(target))
        return world._surfaces[str(target)].carries(
            world._shapes[body], world._poses[body], wholly=True
        )

    def _stretch(self, moving: list[str], start: float, end: float) -> None:
        """Between two times, over which every joint moves evenly."""
        shown = [robot for robot in moving if robot in self.player.moves]
        pairs = list(self._pairs(moving, start, end))
        count = max(1, math.ceil(max((row[1] for row in pairs), default=0) / FINEST))
        due: dict[int, list[tuple[str, float, Pair, str]]] = {}

        def put_off(row: tuple[str, float, Pair, str], look: int, room: float) -> None:
            """Until its room may be used up; or a little sooner, when others are due too."""
            _, speed, pair, _ = row
            self._room[pair] = left = room - speed * (1 - look / count)
            if left < 0 and look < count:
                ahead = max(1, int(room * count / speed) if speed else count)
                coarse = 1 << max(0, ahead.bit_length() - 2)
                due.setdefault(min(count, (look + ahead) // coarse * coarse), []).append(row)

        for row in pairs:
            if row[2] in self._room:
                put_off(row, 0, self._room[row[2]])
            else:
                due.setdefault(0, []).append(row)
        while due:
            time = start + (look := min(due)) / count * (end - start)
            self.player.show(time, shown)
            for row in due.pop(look):
                robot, speed, pair, collision = row
                distance = self._distance(robot, pair, min(SIGHT, 2 * speed + 0.05))
                if distance < -OVERLAP:
                    if end > start:
                        self.number = self._numbers[id(self.player.moves[robot])]
                    raise _Fault(f"{collision} at {time:.2f} s")
                put_off(row, look, distance)

    def _distance(self, robot: str, pair: Pair, sight: float) -> float:
        """A fixed body may touch a robot's foot."""
        arm, points = self.world._arms[robot], self._near(pair[0], pair[1], sight, *pair[2:])
        if len(pair) == 2 and pair[0] == arm.body:
            points = [point for point in points if point[3] in arm.moving]
        return float(min((point[8] for point in points), default=sight))

    def _pairs(
        self, moving: list[str], start: float, end: float
    ) -> Iterator[tuple[str, float, Pair, str]]:
        """Each with the most by which it can close, and the words for a collision."""
        world, grips = self.world, self.player.grips
        spans = {}
        for robot in moving:
            move = self.player.moves.get(robot)
            ends = (move.at(start), move.at(end)) if move else (world._confs[robot],) * 2
            extra = world._shapes[grips[robot][0]].span if robot in grips else 0.0
            spans[robot] = *ends, extra
        speeds = {robot: world._arms[robot].sweep(*span) for robot, span in spans.items()}
        speeds |= {grips[robot][0]: speeds[robot] for robot in moving if robot in grips}
        for robot in moving:
            arm, held = world._arms[robot], grips[robot][0] if robot in grips else ""
            if end > start and sum(name == held for name, _ in grips.values()) > 1:
                raise _Fault(f"{robot} moves while two robots hold {held}")
            for name, body in world._ids.items():
                speed = speeds[robot] + speeds.get(name, 0)
                if name not in (robot, held):
                    yield robot, speed, (arm.body, body), f"{robot} hits {name}"
                    if held and grips.get(name, [None])[0] != held:
                        yield robot, speed, (world._ids[held], body), f"{held} hits {name}"
            own = _Within(arm, *spans[robot])
            for one, two in arm.pairs:
                pair = arm.body, arm.body, one, two
                yield robot, own.speed(one, two), pair, f"{robot} hits itself"
            for link in arm.links if held else ():
                query = arm.body, world._ids[held], link
                yield robot, own.speed(link, arm.tool), query, f"{robot} hits {held}"

    def _near(self, one: int, two: int, distance: float, *links: int) -> Sequence[Any]:
        client = self.world._client
        return list(self.p.getClosestPoints(one, two, distance, *links, physicsClientId=client))


class _Within:
    """How far two links of an arm can move against each other, by the joints between them."""

    def __init__(self, arm: Arm, first: Conf, last: Conf, extra: float) -> None:
        self._arm = arm
        alone = ((*first[:n], last[n], *first[n + 1 :]) for n in range(len(first)))
        self._sweeps = [arm.sweep(first, conf, extra) for conf in alone]

    def speed(self, one: int, two: int) -> float:
        return sum([self._sweeps[n] for n in self._arm.moved_by(one) ^ self._arm.moved_by(two)])
