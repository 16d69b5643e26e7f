"""Ways to take many steps for the price of one estimate. Each step is checked as it is taken."""

from ...kernels.numeric import Ints, Longs
from .problem import State
from .spaces import NumericStates

#: The most steps of one leap, and the most estimates of one pursuit.
_STEPS, _ROUNDS = 5000, 30
#: A jump to the limit is given up after so many steps.
_LIMIT = 100


class Leap:
    """Steps from a state. It goes no further once the goal holds."""

    def __init__(self, space: NumericStates, state: State) -> None:
        self._space, self.state = space, state
        self.steps: list[int] = []
        #: In nanoseconds, but for that of the kernels.
        self.work = 3000

    def jump(self, number: int, repeats: int) -> int:
        """Do an operator that often, or as often as it can be done. Returns how often that was."""
        space, done, repeats = self._space, 0, min(repeats, _STEPS - len(self.steps))
        while done < repeats and (made := space.stepper.tried(number, *self.state)):
            if space.is_goal(self.state):
                break
            self.state, done = made[:2], done + 1
        self.steps += [number] * done
        self.work += 600 * (done + 1)
        return done

    def exhaust(self, number: int) -> None:
        """Fill the tank: do an operator until it cannot be done, if that is soon."""
        state = self.state
        if self.jump(number, _LIMIT) == _LIMIT:
            self.state, self.steps[-_LIMIT:] = state, []

    def follow(self, plan: dict[int, int]) -> None:
        """Do as much of a relaxed plan as can be done."""
        before = -1
        while before < len(self.steps):
            before = len(self.steps)
            plan = {n: left for n, due in plan.items() if (left := due - self.jump(n, due))}

    def pursue(self, number: int, repeats: int, weights: Longs) -> bool:
        """Go straight for what an operator needs, and do it. False if that did not work."""
        relaxed = self._space.relaxed
        needs, visited = relaxed.graph.needs_of(relaxed.arcs[number]), set[State]()
        wanted = Ints(relaxed.thresholds[node] for node in needs if node in relaxed.thresholds)
        while len(visited) < _ROUNDS and self.state not in visited:
            if self.jump(number, repeats):
                return True
            visited.add(self.state)
            if self._approach(wanted):
                continue
            estimate = relaxed.estimate(*self.state, weights, needs)
            self.work += 6000
            # Half way only, since a step that serves two needs may overshoot one.
            for step, due in estimate.steps.items() if estimate else ():
                if self.jump(step, (due + 1) // 2):
                    break
        return False

    def _approach(self, wanted: Ints) -> bool:
        """Repeat the step that closes the gaps fastest, for as long as it does. It deletes nothing.

        The relaxed plan takes each comparison by itself, and its steps may undo each other.
        """
        ground, stepper = self._space.ground, self._space.stepper
        if not (gap := ground.readings.shortfall(wanted, self.state[1])):
            return False
        gain = 0.0
        for number in stepper.applicable(self.state[0]):
            self.work += 700
            made = None if ground.operators[number].deletes else stepper.tried(number, *self.state)
            if made and (own := gap - ground.readings.shortfall(wanted, made[1])) > gain:
                gain, best = own, number
        while gain and len(self.steps) < _STEPS and (made := stepper.tried(best, *self.state)):
            left = ground.readings.shortfall(wanted, made[1])
            if gap - left < gain or not self.jump(best, 1):
                break
            gap = left
        return gain > 0
