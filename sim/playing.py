"""Put a world in the states that a plan goes through."""

from .engine import Engine, Grasp
from .joints import joint_of, value_at
from .plan import Plan, Step
from .riding import ride, riders


class Player:
    """It changes the world for good. Time only goes forwards, from one event to the next."""

    def __init__(self, engine: Engine, plan: Plan) -> None:
        self.engine = engine
        #: Each robot's last move that has begun, and its grip on what it holds.
        self.moves: dict[str, Step] = {}
        self.grips: dict[str, Grasp] = {}
        #: What lies on each drawer and door that is held.
        self.riders: dict[str, list[str]] = {}
        self._todo = sorted(plan.steps, key=lambda step: step.times[:1])[::-1]

    def advance(self, time: float) -> None:
        """Begin all steps up to `time`, and show the world as it is then."""
        while self._todo and self._todo[-1].times[0] <= time:
            self.show(self._todo[-1].times[0])
            self.begin(self._todo.pop())
        self.show(time)

    def begin(self, step: Step) -> None:
        engine, body = self.engine, str(step.body)
        if step.path:
            self.moves[step.by] = step
        elif step.kind == "grasp":
            arm = engine.arms[step.by]
            arm.open(step.width)
            self.grips[step.by] = Grasp(body, arm.tool_pose().inverse().then(engine.poses[body]))
        elif step.kind == "release":
            engine.arms[step.by].open(engine.arms[step.by].opening)
            del self.grips[step.by]
        if engine.values and not step.path:
            loose = [name for name in engine.movable if not self.holders(name)]
            self.riders = {n: riders(engine, n, loose) for n in engine.values if self.holders(n)}

    def held_by(self, robot: str) -> str | None:
        return self.grips[robot].body if robot in self.grips else None

    def holders(self, body: str | None) -> int:
        return sum(grip.body == body for grip in self.grips.values())

    def show(self, time: float, robots: list[str] | None = None) -> None:
        engine = self.engine
        for robot in self.moves if robots is None else robots:
            engine.move(robot, self.moves[robot].at(time))
            if grip := self.grips.get(robot):
                pose = engine.arms[robot].tool_pose().then(grip.pose)
                if grip.body in engine.values:
                    body = engine.scene.bodies[grip.body]
                    low, high = sorted(joint_of(body).limits)
                    value = max(low, min(high, value_at(body, pose)))
                    ride(engine, grip.body, value, self.riders[grip.body])
                else:
                    engine.place(grip.body, pose)
