"""Put a world in the states that a plan goes through."""

from .geometry import Pose
from .plan import Plan, Step
from .world import World


class Player:
    """It changes the world for good. Time only goes forwards, from one event to the next."""

    def __init__(self, world: World, plan: Plan) -> None:
        self.world = world
        #: Each robot's last move that has begun, and its grip on what it holds.
        self.moves: dict[str, Step] = {}
        self.grips: dict[str, tuple[str, Pose]] = {}
        self._todo = sorted(plan.steps, key=lambda step: step.times[0])[::-1]

    def advance(self, time: float) -> None:
        """Begin all steps up to `time`, and show the world as it is then."""
        while self._todo and self._todo[-1].times[0] <= time:
            self.show(self._todo[-1].times[0])
            self.begin(self._todo.pop())
        self.show(time)

    def begin(self, step: Step) -> None:
        world, body = self.world, str(step.body)
        if step.path:
            self.moves[step.by] = step
        elif step.kind == "grasp":
            arm = world._arms[step.by]
            arm.open(step.width)
            self.grips[step.by] = body, arm.tool_pose().inverse().then(world._poses[body])
        elif step.kind == "release":
            world._arms[step.by].open(world._arms[step.by].opening)
            del self.grips[step.by]

    def show(self, time: float, robots: "list[str] | None" = None) -> None:
        world = self.world
        for robot in self.moves if robots is None else robots:
            arm = world._arms[robot]
            world._confs[robot] = self.moves[robot].at(time)
            arm.set(world._confs[robot])
            if robot in self.grips:
                body, grip = self.grips[robot]
                world.place(body, arm.tool_pose().then(grip))
