"""A goal's pose may hover or sink by as much as its tolerance allows. Here it is set down."""

import warnings
from contextlib import closing
from dataclasses import replace

from and_or.base.errors import AndOrWarning

from .engine import Engine
from .geometry import Pose
from .scene import Scene
from .validation import ALIGNED, NEAR

#: Metres: a smaller gap is left as it is, and so much of a tolerance is not used.
SLIGHT = 5e-4


def settled(scene: Scene) -> Scene:
    """What reaches its goals reaches those of the given scene, as tolerances shrink to suit."""
    goals = list(scene.goal)
    posed = {n: goal.target for n, goal in enumerate(goals) if isinstance(goal.target, Pose)}
    if not posed:
        return scene
    # The planner's own world will say all that there is to say of the scene's files.
    quietly = warnings.catch_warnings(action="ignore", category=AndOrWarning)
    with quietly, closing(Engine(scene)) as engine:
        to_come = {goals[number].body for number in posed}
        below = [name for name in scene.bodies if name not in to_come]
        for number in sorted(posed, key=lambda n: posed[n].position[2]):
            goal, pose = goals[number], posed[number]
            engine.put(goal.body, pose)
            (near, aligned), own = goal.tolerance or (NEAR, ALIGNED), engine.ids[goal.body]
            points = (p for name in below for p in engine.closest(own, engine.ids[name], near))
            gap = min((point[8] for point in points if point[7][2] > 0.99), default=0.0)
            if SLIGHT < abs(gap) < near - SLIGHT:
                engine.put(goal.body, pose := pose.shifted(z=-gap))
                goals[number] = replace(goal, target=pose, tolerance=(near - abs(gap), aligned))
            below.append(goal.body)
    return replace(scene, goal=goals)
