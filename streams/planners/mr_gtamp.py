"""MR-GTAMP: a tree search over task skeletons, grounded backwards (Zhang 2024, chapter 3).

Going backwards, each placement can keep out of the way of all that follows. If a step needs more
bodies moved, what is grounded stays, and a new task graph is made for what must come before it.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from and_or.base.errors import UnsupportedError, listing
from and_or.graph.model import Graph
from and_or.sim.geometry import Pose

from ..geometric.building import MotionPlanBuilder, Move
from ..geometric.moves import MoveOption, Mover, Situation, Target
from ..geometric.samplers import REACHES, Samplers, sampling_of
from .blueprint import Blueprint
from .standing import GaveUp, assigned, bodies_left, is_met, target_of
from .task_graph import PickAction, ReachFacts, TaskGraph

#: The weight of exploration; and the visits after which a search begins anew, with more effort.
EXPLORE, VISITS = 0.5, 40


@dataclass(eq=False, slots=True)
class _Arm:
    """A skeleton, and the nodes that its partial groundings have led to."""

    skeleton: list[PickAction]
    visits: int = 0
    reward: float = 0.0
    nodes: "list[_Node]" = field(default_factory=list)


@dataclass(eq=False, slots=True)
class _Node:
    #: The end of the plan, and skeletons for what must come before.
    moves: list[Move]
    skeletons: Iterator[list[PickAction]]
    arms: list[_Arm] = field(default_factory=list)
    visits: int = 0


class MrGtamp:
    def __init__(
        self, samplers: Samplers, builder: MotionPlanBuilder, blueprint: Blueprint
    ) -> None:
        sampling = sampling_of(samplers)
        self._engine, self._mover = sampling.engine, Mover(samplers)
        self._start, self._deadline = builder, sampling.deadline
        self._targets, self._unmet = self._goals(builder.poses)
        for pile in (pile for pile in blueprint.piles if len(blueprint.order(pile)) > 1):
            cause = f"mr-gtamp builds no piles, and the goal has one of {listing(pile.poses)}"
            raise UnsupportedError(cause, "use idan or lazy")
        self._done: MotionPlanBuilder | None = None if self._unmet else builder
        self.graphs: list[Graph] = []

    def run(self) -> MotionPlanBuilder:
        reason = GaveUp("no skeleton could be grounded")
        while self._done is None:
            if self._mover.effort > REACHES:
                raise reason
            self._facts = ReachFacts(self._mover, self._targets)
            try:
                root = self._node([], self._unmet)
                while self._done is None and root.visits < VISITS:
                    self._visit(root)
            except GaveUp as error:
                reason = error
            self._mover.effort += 1
        return self._done

    def _goals(self, poses: dict[str, Pose]) -> tuple[dict[str, Target], list[str]]:
        engine, scene = self._engine, self._engine.scene
        goals, open_goals = assigned(engine, poses)
        for goal in (goal for goal in scene.goal if goal.body in scene.bodies):
            is_placing = goal.relation not in ("is", "held") and goal.target not in engine.movable
            if not is_placing or goal.body in goals:
                cause = "mr-gtamp moves each body once, to a fixed place"
                raise UnsupportedError(f"{cause}, and the goal has '{goal}'", "use idan or lazy")
            goals[goal.body] = goal
        for goal in open_goals:
            middle = engine.regions[str(goal.target)].pose.position
            free = bodies_left(scene, goal, goals)
            goals[min(free, key=lambda body: math.dist(poses[body].position, middle))] = goal
        unmet = [body for body, goal in goals.items() if not is_met(engine, goal, body, poses)]
        return {body: target_of(goal) for body, goal in goals.items()}, unmet

    def _node(self, moves: list[Move], wanted: Sequence[str]) -> _Node:
        tasks = TaskGraph(self._facts, wanted, [move.body for move in moves])
        self.graphs.append(tasks.graph)
        return _Node(moves, tasks.skeletons(self._deadline))

    def _visit(self, node: _Node) -> float:
        """Nodes and arms get more children as their visits grow."""
        node.visits += 1
        if len(node.arms) < math.sqrt(node.visits):
            node.arms += map(_Arm, islice(node.skeletons, 1))
        if not node.arms:
            return 0.0

        def promise(arm: _Arm) -> float:
            prior = len(node.arms[0].skeleton) / len(arm.skeleton)
            return (arm.reward + EXPLORE * prior * math.sqrt(node.visits)) / (1 + arm.visits)

        arm = max(node.arms, key=promise)
        arm.visits += 1
        if arm.nodes and len(arm.nodes) + 1 > math.sqrt(arm.visits):
            reward = self._visit(min(arm.nodes, key=lambda child: child.visits))
        else:
            reward = self._ground(arm, node.moves)
        arm.reward += reward
        return reward

    def _ground(self, arm: _Arm, later: list[Move]) -> float:
        """The reward is the share of the moves that is grounded."""
        moves, first = list(later), self._facts.poses
        for number in reversed(range(len(arm.skeleton))):
            earlier = {action.body for action in arm.skeleton[:number]}
            poses = {body: pose for body, pose in first.items() if body not in earlier}
            avoid = [reach for move in moves for reach in move.reaches]
            now = Situation(poses, {move.body for move in moves}, avoid)
            found = self._option(arm.skeleton[number], now)
            if found is None:
                return 0.0
            moves.insert(0, found.move)
            if found.blockers:
                break
        blockers = self._mover.blockers(moves, first)
        moved = {move.body for move in moves}
        if wanted := [body for body in dict.fromkeys(self._unmet + blockers) if body not in moved]:
            try:
                arm.nodes.append(self._node(moves, wanted))
            except GaveUp:
                return 0.0
            return len(moves) / (len(moves) + len(wanted))
        builder = self._start.fork()
        if all(map(builder.add, moves)):
            self._done = builder
            return 1.0
        self._mover.failures.update(filter(None, [builder.culprit]))
        return 0.0

    def _option(self, action: PickAction, now: Situation) -> MoveOption | None:
        """With the action's own pick if that works, and else with another of the same robot."""
        mover, robot, target = self._mover, action.pick.robot, self._facts.target(action.body)
        picks = mover.picks(action.body, [robot], now)
        picks.sort(key=lambda pick: (mover.price(pick), pick.reach is not action.pick))
        return mover.best(picks, target, now, hand_over=action.placer != robot)
