"""A cell as a lifted problem, classical or hierarchical, with the way back for plans."""

from dataclasses import replace
from typing import Any

from and_or import lifted
from and_or.base.deadline import Deadline
from and_or.cells.binding import assigned
from and_or.cells.model import Cell, index_of
from and_or.graph.actions import Action
from and_or.graph.hierarchy import decimal_places, needed_graphs
from and_or.graph.model import Sharing, tables_of
from and_or.graph.plan import Assignment, Plan, Step
from and_or.graph.tables import LEAF
from and_or.lifted.conditions import TRUE, bound, names_of
from and_or.solver.steps import step_of

from ..compilers.encoding import Encoding
from ..syntax.naming import TIMES, Namer, slug
from .arguments import Arguments
from .bookkeeping import fact
from .course import course_of
from .hierarchy import StageHierarchy
from .lifetimes import lifetimes
from .moves import Ending, GraphCopy, shortened
from .operators import Operators
from .vocabulary import RESERVED_WORDS

#: It has nothing of one problem, so that all with the same actions can share it.
_DOMAIN = "and-or-work"


def cell_as_lifted(cell: Cell, hierarchical: bool, deadline: Deadline) -> Encoding[Plan]:
    whole, rule, arguments = index_of(cell).whole, index_of(cell).rule, Arguments(cell)
    digits = decimal_places(needed_graphs(whole.graph))
    course = course_of(whole, rule, digits, (), deadline)
    lives = lifetimes(course, arguments)
    if lives.chosen:
        course = course_of(whole, rule, digits, lives.chosen, deadline)
    operators = Operators(course, shortened(course), arguments, lives, digits)
    deadline.check()
    words, top = operators.words, course.copies[0]
    hierarchy = StageHierarchy(operators) if hierarchical else None
    words.init.add(fact(words, "current", operators.stage(top.start)))
    end = words.name("stage", top.end.name, top.end)
    operators.state_moves()
    operators.stage(top.end)
    words.init.update(fact(words, "unmade", operators.stage(node)) for node in course.shared)
    network = hierarchy.network() if hierarchy else None
    domain = lifted.Domain(
        name=_DOMAIN,
        types=words.types,
        constants=words.constants,
        predicates=words.predicates,
        functions=words.functions,
        actions=operators.actions,
        tasks=hierarchy.tasks if hierarchy else {},
        methods=hierarchy.methods if hierarchy else {},
    )
    kinds = {kind: rank for rank, kind in enumerate(words.types)}
    stages = words.own_type("stage")
    problem = lifted.Problem(
        name=Namer(RESERVED_WORDS)(slug(cell.name)) + (f"{TIMES}{10**digits}" if digits else ""),
        domain=domain,
        objects=dict(
            sorted(words.objects.items(), key=lambda pair: (stages in pair[1], kinds[pair[1][0]]))
        ),
        init=frozenset(words.init),
        values=dict(words.values),
        goal=TRUE if hierarchy else fact(words, "current", end),
        network=network,
        metric=True,
    )
    return Encoding(
        problem,
        lambda plan: _solution(operators, plan),
        digits,
        notes=words.notes,
        legend=lambda: _legend(operators),
    )


def _legend(operators: Operators) -> dict[str, Any]:
    words, moves = operators.words, {}
    for permit, doing in operators.doings.items():
        entry: dict[str, Any] = {"completes": list(map(_described, doing.move.endings))}
        if isinstance(action := doing.move.what, Action):
            work = assigned(action, doing.team, {})
            entry |= {"action": work.action, "args": list(work.args), "team": list(work.team)}
        moves[str(permit).lower()] = entry
    return {
        "operators": {n.lower(): {"action": own.name} for n, own in operators.signatures.items()},
        "objects": {name.lower(): own for name, own in words.originals.items() if own},
        "moves": moves,
    }


def _described(ending: Ending) -> dict[str, Any]:
    copy, node, arc = ending
    tables = tables_of(copy.graph)
    name = None if arc == LEAF else tables.arc_names[arc]
    return {"graph": copy.graph.name, "node": tables.node_names[node], "arc": name}


def _solution(operators: Operators, plan: lifted.Plan) -> Plan:
    """The moves come in the order of work, and one copy of a graph runs at a time at each depth."""
    steps: dict[GraphCopy, list[Step]] = {}
    taken: dict[GraphCopy, set[int]] = {}
    work: list[Assignment] = []
    rule, originals = operators.arguments.rule, operators.words.originals
    for name, args in plan.actions:
        parameters = dict(zip(names_of(operators.actions[name].parameters), args, strict=True))
        move, _, team, slots = operators.doings[bound(operators.permits[name], parameters)]
        if isinstance(move.what, Action) and move.job:
            binding = rule.in_hand([move.what], move.job.copy.part)
            pairs = zip(slots, args, strict=False)
            binding |= {slot.holder.variable: originals[x] for slot, x in pairs if slot.holder}
            work.append(assigned(move.what, team, binding))
        for copy, node, arc in move.endings:
            graph, own, had = copy.graph, steps.setdefault(copy, []), taken.setdefault(copy, set())
            for child in () if arc == LEAF else tables_of(graph).children[arc]:
                if child in copy.given and not (graph.sharing is Sharing.REUSE and child in had):
                    own.append(step_of(graph, child, LEAF, None))
                    had.add(child)
            inner = None
            if below := copy.inner.get(arc):
                inner = Plan(tuple(steps.pop(below)))
                del taken[below]
            own.append(replace(step_of(graph, node, arc, inner), actions=tuple(work)))
            work = []
    return Plan(tuple(steps[operators.course.copies[0]]))
