"""A seeded simulation of a schedule's execution, with Faroni's measures of it."""

from dataclasses import dataclass
from decimal import Decimal
from random import Random

from ..cells.model import Cell
from ..costs import Cost, total
from ..errors import InputError
from ..graph import Graph
from .dispatcher import Dispatcher
from .model import Schedule, Task

#: Durations are drawn in this many steps across their interval.
STEPS = 1000


@dataclass(frozen=True, slots=True, kw_only=True)
class Execution:
    #: What was done and when. None if refusals left no way to finish.
    record: Schedule | None
    #: Until the last task ends.
    execution_time: Cost
    #: In per cent of that: between the ends of the people's and the robots' work; and until the
    #: earlier of the two, less the time that robots were held up.
    idle_time: float
    concurrent_time: float
    replans: int
    refusals: int


def execute(
    model: Graph | Cell,
    schedule: Schedule,
    *,
    seed: int = 0,
    refusals: float = 0.0,
    overruns: float = 0.0,
    replan: bool = True,
) -> Execution:
    """Dispatch a schedule to simulated agents, with durations drawn evenly from their intervals.

    `refusals` is the chance that an uncontrollable task is refused, and `overruns` that a task
    which we do not control takes up to twice its longest time. Where two tasks overlap, their
    synergy is added to the robot's.
    """
    if not (0 <= refusals <= 1 and 0 <= overruns <= 1):
        raise InputError("a chance lies between 0 and 1")
    dispatcher, random = Dispatcher(model, schedule, replan=replan), Random(seed)
    network, refused = dispatcher._network, 0
    people = set(network.rules.cell._people)
    now: Cost = 0
    held: Cost = 0
    ends: dict[Task, Cost] = {}
    last: dict[bool, Cost] = {True: 0, False: 0}

    def is_manual(task: Task) -> bool:
        return not people.isdisjoint(task.action.team)

    while not (dispatcher.finished or dispatcher.stuck):
        task = next(iter(dispatcher.ready), None)
        if task is None:
            task = min(ends, key=lambda running: ends[running])
            now = ends.pop(task)
            dispatcher.finish(task, now)
            last |= {agent in people: now for agent in task.action.team}
        elif task.control == "uncontrollable" and random.random() < refusals:
            refused += 1
            dispatcher.refuse(task, now)
        else:
            dispatcher.start(task, now)
            others, ends[task] = list(ends), total(now, _drawn(task, random, overruns))
            for other in (other for other in others if min(ends[other], ends[task]) > now):
                terms = (dispatcher._picks.mode(network, one.id).terms for one in (task, other))
                if value := network.rules.synergy(*terms):
                    slowed = other if is_manual(task) and not is_manual(other) else task
                    ends[slowed], held = (
                        max(now, total(ends[slowed], value)),
                        total(held, max(0, value)),
                    )
    first, second = sorted(map(float, last.values()))
    whole = float(now) or 1.0
    return Execution(
        record=dispatcher.record() if dispatcher.finished else None,
        execution_time=now,
        idle_time=100 * (second - first) / whole,
        concurrent_time=100 * max(0.0, first - float(held)) / whole,
        replans=dispatcher.replans,
        refusals=refused,
    )


def _drawn(task: Task, random: Random, overruns: float) -> Cost:
    least, most = task.duration
    if task.control == "controllable":
        return least
    if random.random() < overruns:
        least, most = most, 2 * most
    return total(least, (most - least) * Decimal(random.randint(0, STEPS)) / STEPS)
