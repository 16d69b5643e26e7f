"""A graph as PDDL, with the way back for plans."""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from and_or.collector import collector_paused
from and_or.costs import Cost, scaled, spelled, unscaled
from and_or.deadline import Deadline
from and_or.errors import InputError, StrPath, suggestion, warn
from and_or.graph import Graph, Sharing
from and_or.hierarchy import under
from and_or.plan import Plan
from and_or.solver.nested import solve_nested
from and_or.tables import LEAF
from and_or.validation import validate

from ..output import write_files
from ..plans.syntax import BadStep, Call, calls
from . import any_order, depth_first
from .builder import PREDICATES, Builder, Meaning
from .decoding import solution
from .naming import Namer, slug
from .strips import Task, domain_parts, problem_text

ENCODINGS = {"depth-first": depth_first.encode, "any-order": any_order.encode}
DETAILS = ("arc", "action")
#: Fast Downward and SymK keep the cost of a path in 30 signed bits.
MAX_PLANNER_COST = 2**29 - 1


def to_pddl(
    graph: Graph,
    *,
    sharing: Sharing | str | None = None,
    encoding: str = "depth-first",
    detail: str = "arc",
    strips: bool = False,
) -> "PddlExport":
    """Encode `graph` as a PDDL task with the same optimum and the same solvability.

    `encoding` is ``depth-first`` (the one that planners solve best) or ``any-order`` (the one that
    keeps every interleaving). `detail` is ``arc``, or ``action`` for an operator for each action
    and team. `strips` leaves out the costs, for planners that have none.
    """
    return PddlExport(under(graph, sharing), encoding, detail, strips, Deadline())


class PddlExport:
    """What `to_pddl` returns. The same graph and options always give the same text."""

    @collector_paused()
    def __init__(
        self, graph: Graph, encoding: str, detail: str, strips: bool, deadline: Deadline
    ) -> None:
        if encoding not in ENCODINGS:
            raise InputError(f"{encoding!r} is not an encoding", f"use {' or '.join(ENCODINGS)}")
        if detail not in DETAILS:
            raise InputError(f"{detail!r} is not a level of detail", f"use {' or '.join(DETAILS)}")
        self._graph, self._strips = graph, strips
        self._options = {"sharing": graph.sharing.value, "encoding": encoding, "detail": detail}
        builder = self._builder = Builder(graph, detail == "action", deadline)
        self._repeats = any(copy.graph.sharing is Sharing.REPEAT for copy in builder.copies)
        goal = ENCODINGS[encoding](builder)
        used = {goal[0], *(fact[0] for fact in builder.init)}
        for operator in builder.operators.values():
            change = operator.change
            used.update(fact[0] for fact in change.pre + change.add + change.delete)
        costs = f"Costs are the graph's{f' times {self.scale}' * (self.scale > 1)}."
        comment = [
            f"The AND/OR graph {json.dumps(graph.name)}, exported by up-and-or.",
            f"Sharing: {graph.sharing}. Encoding: {encoding}, by {detail}.",
            "Costs are left out: the shortest plan need not be the cheapest." if strips else costs,
        ]
        self._task = Task(
            Namer()(slug(graph.name)),
            comment,
            builder.constants,
            {name: entry for name, entry in PREDICATES.items() if name in used},
            builder.operators,
            builder.init,
            goal,
        )

    @cached_property
    def domain(self) -> str:
        return "".join(domain_parts(self._task, not self._strips))

    @cached_property
    def problem(self) -> str:
        return problem_text(self._task, not self._strips)

    @property
    def scale(self) -> int:
        """A cost in the PDDL is the graph's times this power of ten."""
        return int(10**self._builder.digits)

    @cached_property
    def names(self) -> dict[str, Any]:
        """The content of ``names.json``: what the PDDL's names, in lower case, stand for."""
        builder = self._builder
        return {
            "format": "and-or-pddl-names",
            "version": 1,
            **self._options,
            "scale": None if self._strips else self.scale,
            "copies": [
                {
                    "graph": copy.graph.name,
                    "in_copy": copy.outer and copy.outer[0].number,
                    "arc": copy.outer and copy.outer[0].graph._tables.arc_names[copy.outer[1]],
                }
                for copy in builder.copies
            ],
            "nodes": {
                name.lower(): {"copy": copy.number, "node": copy.graph._tables.node_names[node]}
                for copy in builder.copies
                for node, name in copy.constants.items()
            },
            "operators": {name: _described(meaning) for name, meaning in builder.meanings.items()},
        }

    def write(self, folder: StrPath) -> None:
        """Write ``domain.pddl``, ``problem.pddl`` and ``names.json``."""
        texts = {
            "domain.pddl": self.domain,
            "problem.pddl": self.problem,
            "names.json": json.dumps(self.names, indent=1, ensure_ascii=False) + "\n",
        }
        write_files({Path(folder, name): text for name, text in texts.items()})
        if self._total_cost() > MAX_PLANNER_COST:
            text = f"scaled by {self.scale}, the costs add up to more than most planners can hold"
            warn(f"{text}; round them, or use a larger unit", folder)

    def decode(self, plan: str) -> Plan:
        """The solution that a planner's plan, as text, stands for: validated, with its true cost.

        Raises `InputError`, naming the first bad step, if it does not solve this task.
        """
        found, note = self._decode(calls(plan))
        if note:
            warn(note)
        return found

    def _total_cost(self) -> int:
        """How high a planner may have to count."""
        if self._strips:
            return 0
        total = sum(operator.cost for operator in self._task.operators.values())
        if self._repeats:  # then one plan can cost more than all operators together
            quick = solve_nested(self._graph, Deadline(0))
            plan = unscaled(quick.top.cost or quick.top.bound or 0, quick.digits)
            total += scaled(plan, self._builder.digits)
        return total

    def _decode(self, steps: Sequence[Call]) -> tuple[Plan, str]:
        """The solution, and a note if the plan paid for more."""
        paid = self._replay(steps)
        meanings = (self._builder.meanings.get(call.head) for call in steps)
        plan = solution(self._builder.copies[0], filter(None, meanings))
        verdict = validate(self._graph, plan)
        if verdict.cost is None or verdict.cost > paid:
            raise RuntimeError(
                f"a plan of the export fails on the graph, which is a bug: {verdict}"
            )
        note = ""
        if verdict.cost < paid:
            note = "steps that the solution does not need were left out"
            note += f"; with them it costs {spelled(paid)}"
        return Plan(plan.steps, verdict.cost), note

    def _replay(self, steps: Sequence[Call]) -> Cost:
        """Apply the operators, and return what they cost in the graph's units."""
        task, state, paid = self._task, set(self._task.init), 0
        for number, call in enumerate(steps, 1):
            operator = task.operators.get(call.head)
            if operator is None or call.args:
                remedy = suggestion(call.head, task.operators, "is the plan for another graph?")
                raise BadStep(
                    f"step {number} {call} is no action of the export", remedy, number, call
                )
            for fact in operator.change.pre:
                if fact not in state:
                    cause = f"step {number} {call} needs ({' '.join(fact)}), which does not hold"
                    raise BadStep(cause, "", number, call)
            state.difference_update(operator.change.delete)
            state.update(operator.change.add)
            paid += operator.cost
        if task.goal not in state:
            raise BadStep(f"the plan ends without making the root {self._graph.root!r}")
        return unscaled(paid, self._builder.digits)


def _described(meaning: Meaning) -> dict[str, Any]:
    tables = meaning.copy.graph._tables
    data: dict[str, Any] = {
        "copy": meaning.copy.number,
        "node": tables.node_names[meaning.node],
        "arc": None if meaning.arc == LEAF else tables.arc_names[meaning.arc],
    }
    if meaning.work:
        work = meaning.work[1]
        data |= {"action": work.action, "args": list(work.args), "team": list(work.team)}
    return data
