"""Check a plan by carrying it out.

This module judges the solvers and the encodings, so it uses nothing of theirs: it goes by names,
through the public face of `Graph`, and adds the user's decimals rather than scaled integers.
"""

from collections import Counter
from collections.abc import Generator
from dataclasses import dataclass
from decimal import localcontext

from ..base.costs import EXACT, Cost, tidy
from ..base.errors import expect, listing
from ..base.result import Verdict
from .actions import Action, argument_texts
from .hierarchy import under
from .model import Arc, Graph, Sharing
from .plan import Assignment, Plan, Step


class _Fault(Exception):
    def __init__(self, message: str, step: int | None = None) -> None:
        self.message, self.step = message, step


def validate(graph: Graph, plan: Plan, *, sharing: Sharing | str | None = None) -> Verdict:
    """Price `plan` on `graph`, or name its first bad step."""
    expect(plan, Plan, "a result has its plan, if any, in `.plan`")
    return verdict_on(under(graph, sharing), plan, reads_args=True)


def price(graph: Graph, plan: Plan) -> Cost:
    """Of a valid plan, which may have objects where the graph has variables."""
    return verdict_on(graph, plan, reads_args=False).cost or 0


def verdict_on(top: Graph, plan: Plan, reads_args: bool) -> Verdict:
    """Without `reads_args`, the caller checks the arguments of the actions."""
    priced: dict[tuple[int, int], Cost] = {}  # a plan that serves many mentions is checked once
    stack = [((id(top), id(plan)), _carry_out(top, plan, 0, priced, reads_args))]
    try:
        with localcontext(EXACT):
            while stack:
                key, run = stack[-1]
                try:
                    subgraph, inner, offset = next(run)
                except StopIteration as end:
                    priced[key] = end.value
                    stack.pop()
                else:
                    key = (id(subgraph), id(inner))
                    stack.append((key, _carry_out(subgraph, inner, offset, priced, reads_args)))
    except _Fault as fault:
        return Verdict(valid=False, step=fault.step, message=fault.message)
    return Verdict(valid=True, cost=tidy(priced[id(top), id(plan)]))


def certified(graph: Graph, plan: Plan, cost: Cost) -> Plan:
    """One of our own plans with its cost, once the validator agrees on both."""
    verdict = validate(graph, plan)
    if verdict.cost != cost:
        found = verdict.message or f"it costs {verdict.cost}, not {cost}"
        raise RuntimeError(f"the solver's plan failed validation, which is a bug: {found}")
    return Plan(plan.steps, cost, _graph=graph)


def _carry_out(
    graph: Graph, plan: Plan, offset: int, priced: dict[tuple[int, int], Cost], reads_args: bool
) -> Generator[tuple[Graph, Plan, int], None, Cost]:
    """Return the cost of one graph's steps. Yield each inner plan that must be priced first."""
    nodes, arcs = graph.nodes, graph.arcs
    bench = _Bench(graph.sharing, plan)
    total: Cost = 0
    number = offset
    for step in plan.steps:
        start, number = number, number + 1 + (step.inner.size if step.inner else 0)
        try:
            node = nodes.get(step.node)
            if node is None:
                raise _Fault(f"the graph {graph.name!r} has no node {step.node!r}")
            arc = None if step.arc is None else arcs.get(step.arc)
            _check_arc(graph, step, arc)
            bench.do(step, arc.children if arc else (), number)
            cost = node.cost + _price(
                (arc.actions if arc else ()) + node.actions, step.actions, reads_args
            )
        except _Fault as fault:
            raise _blame(step, number, fault.message) from None
        if arc and arc.subgraph and step.inner:
            key = id(arc.subgraph), id(step.inner)
            if key not in priced:
                yield arc.subgraph, step.inner, start
            cost += priced[key]
        elif arc:
            cost += arc.cost
        total += cost * step.times
    bench.finish(graph)
    return total


def _blame(step: Step, number: int, cause: str) -> _Fault:
    return _Fault(f"step {number} ({step}): {cause}", number)


def _check_arc(graph: Graph, step: Step, arc: Arc | None) -> None:
    if step.arc is None:
        if graph.arcs_of(step.node):
            raise _Fault(f"{step.node!r} is not a leaf; one of its arcs must make it")
    elif arc is None:
        raise _Fault(f"the graph {graph.name!r} has no arc {step.arc!r}")
    elif arc.parent != step.node:
        raise _Fault(f"the arc {arc.name!r} makes {arc.parent!r}, not {step.node!r}")
    subgraph = arc.subgraph if arc else None
    if subgraph and not step.inner:
        raise _Fault(f"the steps of its sub-graph {subgraph.name!r} are missing")
    if step.inner and not subgraph:
        raise _Fault("it has inner steps, but no sub-graph")


def _price(actions: tuple[Action, ...], done: tuple[Assignment, ...], reads_args: bool) -> Cost:
    if not done:
        return sum(min(option.cost for option in action.options) for action in actions)
    total: Cost = 0
    for action, work in zip(actions, done, strict=False):
        args = argument_texts(action)
        if work.action != action.name or (reads_args and tuple(work.args) != args):
            raise _Fault(f"the action due is '{Assignment(action.name, args)}', not '{work}'")
        fitting = [o.cost for o in action.options if sorted(o.team) == sorted(work.team)]
        if not fitting:
            teams = listing("+".join(option.team) or "no agent" for option in action.options)
            raise _Fault(f"'{work}' is not allowed; it may be done by {teams}")
        total += fitting[0]
    if len(done) != len(actions):
        raise _Fault(f"it has {len(actions)} action(s), but the plan gives {len(done)}")
    return total


@dataclass(slots=True)
class _Batch:
    """What one step made, and how much of it is unused."""

    step: Step
    number: int
    left: int
    inside: int  # a bit for each node that went into it, among those that several steps make


class _Bench:
    """The things made so far. Under ``repeat``, a step uses the latest copies of its children."""

    def __init__(self, sharing: Sharing, plan: Plan) -> None:
        self.sharing = sharing
        self.batches: dict[str, list[_Batch]] = {}
        self.used_by: dict[str, int] = {}
        counts = Counter(step.node for step in plan.steps if step.arc is not None)
        self.bits = {node: bit for bit, node in enumerate(n for n in counts if counts[n] > 1)}

    def do(self, step: Step, children: tuple[str, ...], number: int) -> None:
        if type(step.times) is not int or step.times < 1:
            raise _Fault(f"it cannot be done {step.times!r} times")
        again = step.node in self.batches or step.times > 1
        if again and self.sharing is not Sharing.REPEAT:
            raise _Fault(f"under {self.sharing}, {step.node!r} is taken or made only once")
        inside = 0
        for child in reversed(children):
            inside |= self._use(child, step.times, number)
        if step.node in self.bits:
            if inside >> self.bits[step.node] & 1:
                raise _Fault(f"{step.node!r} would be made from itself")
            inside |= 1 << self.bits[step.node]
        self.batches.setdefault(step.node, []).append(_Batch(step, number, step.times, inside))

    def _use(self, node: str, count: int, number: int) -> int:
        batches = self.batches.get(node)
        if batches is None:
            raise _Fault(f"it needs {node!r}, which no earlier step takes or makes")
        if self.sharing is Sharing.REUSE:
            batches[0].left = 0
            return 0
        inside = 0
        while count:
            if not batches:
                user = self.used_by[node]
                if user == number:
                    raise _Fault(f"it needs more of {node!r} than there is")
                raise _Fault(f"it needs {node!r}, which step {user} used up")
            self.used_by[node] = number
            batch = batches[-1]
            used = min(count, batch.left)
            count, batch.left, inside = count - used, batch.left - used, inside | batch.inside
            if not batch.left:
                batches.pop()
        return inside

    def finish(self, graph: Graph) -> None:
        if graph.root not in self.batches:
            raise _Fault(f"the steps of {graph.name!r} end without making its root {graph.root!r}")
        if self.batches[graph.root]:
            first = self.batches[graph.root][0]
            first.left = max(0, first.left - 1)
        spare = [batch for batches in self.batches.values() for batch in batches if batch.left]
        if spare:
            first = min(spare, key=lambda batch: batch.number)
            raise _blame(first.step, first.number, "no later step uses it")
