"""A hierarchical problem as a classical one, still lifted, and back: see `layout` and `chains`."""

from collections.abc import Mapping
from dataclasses import replace

from and_or.base.deadline import Deadline
from and_or.lifted import Atom, Method, Plan, Problem
from and_or.lifted.conditions import TRUE, all_of, bound
from and_or.lifted.implied import TOP
from and_or.lifted.model import top_method
from and_or.lifted.plan import Draft

from ..compilers.comparisons import without_numbers
from ..compilers.costs import without_costs
from ..compilers.encoding import Encoding
from ..compilers.rewriting import with_constants, with_domain
from .chains import Chain, Encoder, MethodMove
from .layout import CallLayout


def progression(problem: Problem, limit: int, deadline: Deadline) -> Encoding[Plan]:
    """It has the same plans and costs, except those with over `limit` recursive calls open."""
    problem = without_numbers(problem, "the classical form of a hierarchy")
    problem = problem if problem.metric else without_costs(problem)
    layout = CallLayout(problem)
    places, cut = layout.places(limit)
    encoder = Encoder(problem, layout)
    for name in layout.methods:
        deadline.check()
        Chain(encoder, name).build()
    constants: dict[str, tuple[str, ...]] = {}
    init: set[Atom] = set()
    top: tuple[str, ...] = ()
    if layout.lanes:
        names = [encoder.fresh(f"place{number}") for number in range(len(places) + 1)]
        constants, top = dict.fromkeys(names, (encoder.place,)), (names[0],)
        for name, (above, lane) in zip(names[1:], places, strict=True):
            init.add(Atom(encoder.below[lane], (names[above], name)))
    problem = encoder.problem
    goal = all_of([encoder.done(Atom(TOP), top), problem.goal])
    init.add(encoder.todo(Atom(TOP), top))
    mentioned = {term for task in top_method(problem).network.tasks for term in task.args}
    if any(term[0] != "?" for term in mentioned) or top_method(problem).network.constraints != TRUE:
        problem = with_constants(problem)
    problem = with_domain(
        replace(problem, objects={**problem.objects, **constants}, init=problem.init | init),
        predicates={**problem.domain.predicates, **encoder.predicates},
        constants={**problem.domain.constants, **encoder.points},
        actions=encoder.operators,
        tasks={},
        methods={},
    )
    problem = replace(problem, goal=goal, network=None, parameters=(), metric=True)
    return Encoding(
        problem,
        lambda plan: _retraced(plan, encoder.moves, layout.methods),
        bound=limit if cut else None,
    )


def _retraced(plan: Plan, moves: Mapping[str, MethodMove], methods: Mapping[str, Method]) -> Plan:
    """At one place, a method is under way at most once, and at most one call is open."""
    draft = Draft()
    subtasks: dict[tuple[str | None, str], list[int]] = {}
    callers: dict[str | None, tuple[list[int], int]] = {}
    roots: list[int] = []
    for name, args in plan.actions:
        move = moves[name]
        method, binding = methods[move.method], dict(zip(move.variables, args, strict=True))
        place = binding.get(move.place)
        if move.begins:
            steps = subtasks[place, move.method] = [0] * len(method.network.tasks)
            if move.method == TOP:
                roots = steps
            else:
                siblings, position = callers.pop(place)
                siblings[position] = draft.decompose(
                    bound(method.task, binding), move.method, steps
                )
        if move.position is None:
            continue
        steps = subtasks[place, move.method]
        if move.callee is None:
            steps[move.position] = draft.act(bound(method.network.tasks[move.position], binding))
        else:
            callers[binding[move.callee[0]] if move.callee else None] = steps, move.position
    return draft.plan(roots)
