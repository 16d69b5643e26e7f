"""A model in the form that a planner reads: encoded for its kind, and without what it lacks."""

from and_or import lifted
from and_or.deadline import Deadline
from and_or.errors import UnsupportedError, listing
from and_or.graph import Graph
from and_or.lifted.features import requirements
from and_or.plan import Plan
from and_or.translators.compilers.quantifiers import without_quantifiers, without_rules
from and_or.translators.compilers.strips import ground_strips
from and_or.translators.compilers.types import tree_types
from and_or.translators.encoding import Encoding, same_plans
from and_or.translators.export import PddlExport
from and_or.translators.exporting import as_classical, for_planners, graph_export
from and_or.translators.hierarchical.from_classical import any_sequence
from and_or.translators.hierarchical.unrolling import unrolled

from .catalog import Planner

#: Every planner has these, or gets a task without them anyway.
_BASIC = {"strips", "typing", "action-costs"}
_QUANTIFIERS = {"existential-preconditions", "universal-preconditions", "conditional-effects"}


def graph_for(
    planner: Planner, graph: Graph, encoding: str, detail: str, strips: bool, deadline: Deadline
) -> PddlExport[Plan]:
    if "hierarchy" not in planner.reads:
        return graph_export(graph, encoding, detail, strips, deadline)
    if encoding != "depth-first":
        raise UnsupportedError("this planner gets a graph as a hierarchy", "leave out the encoding")
    export = graph_export(graph, None, detail, strips, deadline)
    return PddlExport(graph, export._encoding.then(unrolled), strips)


def problem_for(
    planner: Planner, problem: lifted.Problem, bound: int, strips: bool, deadline: Deadline
) -> PddlExport[lifted.Plan]:
    if problem.network is not None and "hierarchy" in planner.reads:
        steps = _written_out(planner, same_plans(problem))
        if not (lacking := _lacking(planner, steps)):
            return PddlExport(problem, for_planners(steps), strips)
        if not planner.classical:
            cause = f"the planner has no {listing(lacking)}, and a hierarchy cannot do without"
            raise UnsupportedError(cause, "use a classical planner, such as fast-downward")
    steps = as_classical(problem, bound, deadline).then(tree_types)
    if "derived-predicates" in _lacking(planner, steps):
        steps = steps.then(without_rules)
    # The facts that run a hierarchy have no types, which a planner that tries all tuples needs.
    if _lacking(planner, steps) or (planner.tries_all_tuples and problem.network is not None):
        steps = steps.then(lambda classical: ground_strips(classical, deadline))
    if not planner.classical:
        steps = steps.then(any_sequence)
    return PddlExport(problem, for_planners(steps), strips)


def _written_out(planner: Planner, steps: Encoding[lifted.Plan]) -> Encoding[lifted.Plan]:
    if "derived-predicates" in _lacking(planner, steps):
        steps = steps.then(without_rules)
    steps = steps.then(tree_types)
    return steps.then(without_quantifiers) if _QUANTIFIERS & {*_lacking(planner, steps)} else steps


def _lacking(planner: Planner, steps: Encoding[lifted.Plan]) -> list[str]:
    return [name for name in requirements(steps.problem) if name not in _BASIC | planner.reads]
