"""The plan that a search of the chart has found."""

from ...base.deadline import Deadline
from ...kernels import hierarchies
from ...lifted.conditions import Atom
from ...lifted.plan import Draft, Plan
from .stages import ACT, END, Program


def chart_plan(program: Program, search: hierarchies.ChartSearch, deadline: Deadline) -> Plan:
    draft, roots, names = Draft(), [], program.symbols.names
    #: The events that are left of a call, and the subtasks of the method that they are in.
    stack: list[tuple[list[tuple[int, list[int], int]], list[int]]] = [(search.events(-1), [])]
    due: tuple[Atom, list[int], int] | None = None
    while stack:
        deadline.spend(3000)
        events, steps = stack.pop()
        number, objects, answer = events.pop()
        stage, routine = program.stages[number], program.routine(number)
        way = stage.way
        assert way is not None
        if stage.index == 0:
            steps = [0] * len(way.tasks)
            if due is None:
                roots = steps
            else:
                due[1][due[2]] = draft.decompose(due[0], way.name, steps)
        if routine.kind == END:
            continue
        stack.append((events, steps))
        name, position = way.tasks[stage.index].name, way.method.network.sequence[stage.index]
        if answer >= 0:
            stack.append((inner := search.events(answer), []))
            given, opened = iter(objects), iter(inner[0][1])
            objects = [next(opened if o else given) for o in program.stages[routine.callee].pattern]
        task = Atom(name, tuple([names[value] for value in objects]))
        if routine.kind == ACT:
            steps[position] = draft.act(task)
        else:
            due = task, steps, position
    return draft.plan(roots)
