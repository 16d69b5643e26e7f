"""The relaxed composition graph: a task is reached by its action, or by a method's subtasks."""

from .lists import Lists
from .meter import Meter
from .native import Ints, cclass, cfunc, final, i32
from .progression import ProgressionSpace
from .relaxation import RelaxedGraph
from .relaxing import TaskRelaxation, single


@final
@cclass
class RelaxedComposition:
    graph: RelaxedGraph
    #: After `load`: the nodes of the state; those of the goal and the tasks that are left; the
    #: counts of the arcs that these tasks can lead to; and how many of the tasks are repeats.
    start: Ints
    goals: Ints
    counts: Ints
    repeats: i32
    _space: ProgressionSpace
    _relaxation: TaskRelaxation
    _meter: Meter
    #: The node of task 0. For each task, its arcs, and the subtasks of all its methods.
    _first: i32
    _arcs: Lists
    _below: Lists
    _shared: Ints
    _is_met: Ints
    _met: Ints

    def __init__(self, space: ProgressionSpace, meter: Meter) -> None:
        self._space, self._meter, self._arcs, self._below = space, meter, Lists(), Lists()
        relaxation, tasks = TaskRelaxation(space.task, meter), space.methods.size - 1
        self._relaxation, self.graph = relaxation, relaxation.graph
        self._first = self.graph.nodes
        self.graph.nodes += tasks
        last_task, last_method = Ints([-1] * tasks), Ints([-1] * tasks)
        subtasks, operators = space.networks.subtasks, space.task.costs.size
        for task in range(tasks):
            if task < operators:
                self._arcs.items.append(relaxation.add_operator(task, self._first + task))
            for method in range(space.methods.data[task], space.methods.data[task + 1]):
                needs = relaxation.nodes_of(space.conditions.data[method])
                for i in range(subtasks.start(method), subtasks.end(method)):
                    subtask = subtasks.items.data[i]
                    if last_method.data[subtask] != method:
                        needs.append(self._first + subtask)
                    if last_task.data[subtask] != task:
                        self._below.items.append(subtask)
                    last_task.data[subtask], last_method.data[subtask] = task, method
                arc = self.graph.add_arc(needs, single(self._first + task), 0, operators + method)
                self._arcs.items.append(arc)
            self._arcs.close()
            self._below.close()
        relaxation.finish()
        self._shared, self._is_met, self._met = Ints(self.graph.counts), Ints([0] * tasks), Ints()
        for i in range(self._arcs.items.size):
            self._shared.data[self._arcs.items.data[i]] = 0
        self.goals, self.counts = Ints(), Ints()

    @cfunc
    def load(self, node: i32) -> i32:
        """The space has loaded it."""
        met, is_met, networks = self._met, self._is_met.data, self._space.networks
        self.start, self.repeats = self._relaxation.load(self._space.state), 0
        self.goals.assign(self._relaxation.goals)
        network = self._space.network(node)
        while network:
            task, network = networks.task(network), networks.rest(network)
            self.repeats += is_met[task]
            if not is_met[task]:
                is_met[task] = 1
                met.append(task)
                self.goals.append(self._first + task)
        self.counts.assign(self._shared)
        arcs, below, done, work = self._arcs, self._below, 0, self.counts.size // 4
        while done < met.size:
            task, done = met.data[done], done + 1
            work += 8 + 2 * (arcs.length(task) + below.length(task))
            for i in range(arcs.start(task), arcs.end(task)):
                self.counts.data[arcs.items.data[i]] = self.graph.counts.data[arcs.items.data[i]]
            for i in range(below.start(task), below.end(task)):
                if not is_met[below.items.data[i]]:
                    is_met[below.items.data[i]] = 1
                    met.append(below.items.data[i])
        while met.size:
            is_met[met.pop()] = 0
        return self._meter.spend(work + 5 * self.repeats)
