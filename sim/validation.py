"""Check a plan by carrying it out in a fresh world."""

import math
from bisect import bisect_left
from contextlib import closing
from itertools import pairwise

from and_or.base.errors import expect
from and_or.base.result import Verdict

from .clearance import Clearance, MotionFault
from .closed_chain import check_chain
from .engine import OVERLAP, Engine
from .following import check_following, holds_handle
from .form import Hands, check_form
from .geometry import Pose
from .joints import is_in_state, joint_of
from .plan import Plan, Step
from .playing import Player
from .resting import open_surfaces, turning_table
from .scene import Goal, Scene, matched
from .sliding import check_push, check_sliding
from .speeding import check_speeds
from .statics import statics_of

#: Metres between a gripper and what it holds; metres and radians from a goal's pose.
GRIP, NEAR, ALIGNED = 0.004, 0.005, 0.05


def replay(scene: Scene, plan: Plan, *, motions: bool = True) -> Verdict:
    """Check a plan by carrying it out in a fresh world.

    It confirms limits, speeds, continuity, no collision, real grasps, that all stands, and the
    goal. With `motions` off, a plan may jump between configurations that were not joined.
    """
    expect(plan, Plan, "a result has its plan, if any, in `.plan`")
    with closing(Engine(scene)) as engine:
        run = _Run(engine, plan, motions)
        try:
            run.all()
        except MotionFault as fault:
            number = run.numbers[id(fault.step)] if fault.step else run.number
            where = f"step {number} ({plan.steps[number - 1]}): " if number else ""
            return Verdict(valid=False, step=number, message=f"{where}{fault}")
    return Verdict(valid=True, cost=plan.cost)


class _Run:
    def __init__(self, engine: Engine, plan: Plan, motions: bool) -> None:
        self.engine, self.plan, self.motions = engine, plan, motions
        self.player, self.scene = Player(engine, plan), engine.scene
        self.number: int | None = None
        self.processed: set[tuple[str, str]] = set()
        self.numbers = {id(step): number for number, step in enumerate(plan.steps, 1)}
        self._busy: dict[str, float] = {}
        self._hands = Hands()
        #: For each robot that pushes: where the body was at first, and what it rested on.
        self._slid: dict[str, tuple[Pose, list[str]]] = {}
        self._clearance, self._statics = Clearance(self.player), statics_of(engine)

    def all(self) -> None:
        ends: dict[str, float] = {}
        for number, step in enumerate(self.plan.steps, 1):
            self.number = number
            check_form(self.engine, step, ends, self.motions)
        self.number = None
        check_speeds(self.engine, self.plan)
        starting: dict[float, list[Step]] = {}
        for step in self.plan.steps:
            starting.setdefault(step.times[0], []).append(step)
        times = sorted({time for step in self.plan.steps for time in step.times})
        events = {time for step in self.plan.steps for time in (step.times[0], step.times[-1])}
        marks = {bisect_left(times, time) for time in (*events, *self.plan.removed.values())}
        for first, last in pairwise(sorted({*marks, len(times)})):
            for step in self.player.reach(now := times[first]):
                self.number = self.numbers[id(step)]
                self._end(step)
            for step in starting.get(now, ()):
                self.number = self.numbers[id(step)]
                self._begin(step)
            self._move(times[first : last + 1])
        self.number = None
        named = (goal for goal in self.scene.goal if goal.body in self.scene.bodies)
        unmet = [goal for goal in named if not self._holds(goal, goal.body)]
        for goal in unmet + matched(self.scene, self._holds)[1]:
            raise MotionFault(f"the plan ends without reaching the goal {goal}")

    def _move(self, times: list[float]) -> None:
        """From one event to the next, through the rows of all moves."""
        player = self.player
        moves = {r: move for r, move in player.moves.items() if times[0] < move.times[-1]}
        if not (moving := [robot for robot, move in moves.items() if move.kind == "move"]):
            return
        held = [body for robot in moving if (body := player.held_by(robot))]
        is_bound = any(body in self.engine.values or player.holders(body) > 1 for body in held)
        if not (is_bound or player.pushes or len(moving) < len(moves)):
            self._clearance.check(moving, times)
            return
        for now, then in pairwise(times):
            player.show(now)
            for robot in moving:
                check_chain(player, robot, now, then)
                check_following(player, robot, now, then)
                if robot in player.pushes:
                    check_sliding(player, robot, *self._slid[robot], now, then)
            self._clearance.check(moving, [now, then])

    def _begin(self, step: Step) -> None:
        engine, body = self.engine, str(step.body)
        if step.path and math.dist(step.path[0], engine.confs[step.by]) > 1e-6:
            raise MotionFault("it jumps: its path does not start where the robot is")
        if not step.path and step.times[0] < self._busy.get(body, 0):
            raise MotionFault("a process on it has not ended")
        if step.kind == "process":
            self._busy[body] = step.times[-1]
            process = self.scene.processes[step.by]
            if not self._holds(Goal(body, "in", process.region), body):
                raise MotionFault(f"{body} is not in {process.region}")
            if process.after and (body, process.after) not in self.processed:
                raise MotionFault(f"{body} must first be {process.after}")
            self.processed.add((body, step.by))
        self._hands.begin(step)
        self.player.begin(step)
        if step.kind == "grasp":
            self._check_grasp(step)
        elif step.kind == "release" and body in engine.movable and not self.player.holders(body):
            self._check_support(body)
        elif step.kind in ("take", "put"):
            self._check_person(step)
        elif step.kind == "push":
            self._check_lifting(body)
            poses = self._standing() | {body: engine.poses[body]}
            self._slid[step.by] = engine.poses[body], self._statics.supports(body, poses)
            check_push(self.player, step, self.plan, poses)
        if step.kind in ("grasp", "release", "close", "open", "push"):
            self._clearance.check([step.by], step.times[:1])

    def _end(self, step: Step) -> None:
        body = str(step.body)
        if step.kind == "put" and not self.player.holders(body):
            self._check_support(body)
        elif step.kind == "push" and (collapse := self._statics.collapse(self._standing(), [body])):
            raise MotionFault(str(collapse))

    def _check_person(self, step: Step) -> None:
        engine, body = self.engine, str(step.body)
        if not self.scene.people[step.by].reaches(engine.poses[body].position):
            raise MotionFault(f"that is beyond the reach of {step.by}")
        if step.kind == "take":
            if self.player.holders(body) == 1:
                self._check_lifting(body)
            elif not self.scene.handovers:
                raise MotionFault("the scene allows no handovers")
            return
        for name, other in engine.ids.items():
            points = engine.closest(engine.ids[body], other, 0) if name != body else ()
            if any(point[8] < -OVERLAP for point in points):
                raise MotionFault(f"{name} is in the way")

    def _check_grasp(self, step: Step) -> None:
        engine, body, arm = self.engine, str(step.body), self.engine.arms[step.by]
        touching = {point[3] for point in engine.closest(arm.body, engine.ids[body], GRIP)}
        is_closed = touching.issuperset(arm.fingers) and not touching.isdisjoint(arm.hand)
        if not (is_closed and arm.coupling.narrowest <= step.width <= arm.opening):
            raise MotionFault("the gripper does not touch it")
        if body in engine.values:
            if not holds_handle(engine, step.by, body, GRIP):
                raise MotionFault("the gripper is not on its handle")
            return
        kind = "top" if arm.tool_pose().tilt > 0.75 * math.pi else "side"
        if kind not in self.scene.bodies[body].grasps:
            raise MotionFault(f"it may not be grasped from the {kind}")
        if self.player.holders(body) > 1 and not self.scene.handovers:
            raise MotionFault("the scene allows no handovers")
        self._check_lifting(body)

    def _check_lifting(self, body: str) -> None:
        poses = self._standing() | {body: self.engine.poses[body]}
        for other in self._statics.burdens(body, poses):
            raise MotionFault(f"{other} stands on it")
        if collapse := self._statics.without(body, poses):
            raise MotionFault(f"without it, {collapse}")

    def _check_support(self, body: str) -> None:
        if not (below := self._statics.supports(body, poses := self._standing())):
            raise MotionFault("nothing supports it there")
        if collapse := self._statics.collapse(poses, [body]):
            raise MotionFault(str(collapse))
        goals = [goal for goal in self.scene.goal if (goal.body, goal.relation) == (body, "at")]
        others = *turning_table(self.engine, body), *open_surfaces(self.scene, body)
        for surface in *self.scene.surfaces(body), *others:
            goals.append(Goal(body, "in" if surface in self.scene.regions else "on", surface))
        goals.append(Goal(body, "at", self.scene.bodies[body].pose))
        if not any(self._holds(goal, body) for goal in goals):
            raise MotionFault(f"it may not be put there, on {below[0]}")

    def _standing(self) -> dict[str, Pose]:
        """The movable bodies that nobody holds."""
        poses = self.engine.movable_poses()
        return {body: pose for body, pose in poses.items() if not self.player.holders(body)}

    def _holds(self, goal: Goal, body: str) -> bool:
        shape, pose = self.engine.shapes[body], self.engine.poses[body]
        target, held = goal.target, self.player.holders(body) > 0
        if body in self.engine.values:
            return is_in_state(joint_of(self.scene.bodies[body]), self.engine.values[body], target)
        if goal.relation == "is":
            return (body, target) in self.processed
        if goal.relation == "held" or held:
            return held and goal.relation == "held"
        if isinstance(target, Pose):
            distance, angle = shape.gap(pose, target)
            near, aligned = goal.tolerance or (NEAR, ALIGNED)
            return distance < near and angle < aligned
        if goal.relation == "on":
            return target in self._statics.supports(body, self._standing())
        return self.engine.regions[str(target)].carries(shape, pose, wholly=True)
