"""A model in the form that a planner reads: encoded for its kind, and without what it lacks."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from and_or import lifted
from and_or.base.deadline import Deadline
from and_or.base.errors import LimitError, UnsupportedError
from and_or.graph.plan import Plan
from and_or.grounding.instances import GroundAction, Grounder
from and_or.lifted.conditions import TRUE
from and_or.lifted.features import requirements
from and_or.lifted.model import has_time_or_numbers, is_temporal
from and_or.translators.compilers.comparisons import static_comparisons, without_numbers
from and_or.translators.compilers.encoding import same_plans
from and_or.translators.compilers.options import LIFTED
from and_or.translators.compilers.quantifiers import without_quantifiers, without_rules
from and_or.translators.compilers.strips import ground_strips
from and_or.translators.compilers.types import tree_types
from and_or.translators.export.exporting import for_planners, graph_export
from and_or.translators.export.pddl_export import translation_of
from and_or.translators.export.translation import Translation
from and_or.translators.export.work import WorkModel
from and_or.translators.hierarchical.from_classical import any_sequence
from and_or.translators.hierarchical.to_classical import progression
from and_or.translators.hierarchical.unrolling import unrolled

from .catalog import COST_FUNCTIONS, TIME_AND_NUMBERS, ExternalPlanner
from .ground_numbers import ground_numbers

#: Every planner has these, or gets a task without them anyway.
_BASIC = {"strips", "typing", "action-costs"}
_QUANTIFIERS = {"existential-preconditions", "universal-preconditions", "conditional-effects"}


def graph_for(
    planner: ExternalPlanner,
    work: WorkModel,
    encoding: str,
    detail: str,
    strips: bool,
    deadline: Deadline,
) -> Translation[Plan]:
    hierarchical = "hierarchy" in planner.reads
    if hierarchical and encoding == "any-order":
        raise UnsupportedError("this planner gets a graph as a hierarchy", "leave out the encoding")
    if encoding != LIFTED:
        export = translation_of(
            graph_export(work, encoding, detail, strips, hierarchical, deadline)
        )
        return export.then(unrolled) if hierarchical else export
    export = translation_of(graph_export(work, encoding, detail, False, hierarchical, deadline))
    # Its stages are far too many to try each pair of them.
    if planner.tries_all_tuples or planner.misreads_lifted or _lacking(planner, export.model):
        export = export.then(lambda problem: for_planners(ground_strips(problem, deadline)))
        export = replace(export, encoding=replace(export.encoding, notes={}))
    return replace(export, strips=strips)


def problem_for(
    planner: ExternalPlanner, problem: lifted.Problem, bound: int, strips: bool, deadline: Deadline
) -> Translation[lifted.Plan]:
    """The problem stays lifted, unless only grounding takes out what the planner lacks."""
    plain = static_comparisons(problem).problem
    if has_time_or_numbers(plain):
        return _with_time_or_numbers(planner, problem, strips, deadline)
    flattens = problem.network is not None and "hierarchy" not in planner.reads
    steps = progression(plain, bound, deadline) if flattens else same_plans(plain)
    if "derived-predicates" in _lacking(planner, steps.problem):
        steps = steps.then(without_rules)
    steps = steps.then(tree_types)
    if _QUANTIFIERS & _lacking(planner, steps.problem):
        with suppress(LimitError):
            if not _lacking(planner, (expanded := steps.then(without_quantifiers)).problem):
                steps = expanded
    if (
        _lacking(planner, steps.problem)
        or planner.misreads_lifted
        # Fast Downward makes an axiom of an empty goal, and LM-cut has none.
        or (steps.problem.network is None and steps.problem.goal == TRUE)
        # The facts that run a hierarchy have no types to narrow the tuples down.
        or (planner.tries_all_tuples and flattens)
        or (
            planner.sets_facts_once and _sets_a_fact_twice(steps.problem, planner.optimal, deadline)
        )
    ):
        steps = steps.then(lambda lifted_problem: ground_strips(lifted_problem, deadline))
    if steps.problem.network is None and not planner.classical:
        steps = steps.then(any_sequence)
    return Translation(problem, for_planners(steps), strips)


def _with_time_or_numbers(
    planner: ExternalPlanner, problem: lifted.Problem, strips: bool, deadline: Deadline
) -> Translation[lifted.Plan]:
    planner = replace(planner, reads=planner.reads | planner.reads_with_numbers)
    lacking = _lacking(planner, problem)
    _refuse([words for name, words in TIME_AND_NUMBERS.items() if name in lacking])
    if problem.network is not None:
        _refuse(["a hierarchy with numbers"])
    if strips and planner.max_cost is not None:
        without_numbers(problem, "PDDL without costs", "leave out strips")
    steps = same_plans(problem)
    if "derived-predicates" in lacking:
        steps = steps.then(without_rules)
    steps = steps.then(tree_types)
    if planner.misreads_lifted and planner.optimal and not is_temporal(problem):
        steps = steps.then(lambda lifted_problem: ground_numbers(lifted_problem, deadline))
    if _QUANTIFIERS & _lacking(planner, steps.problem):
        steps = steps.then(without_quantifiers)
    lacking = _lacking(planner, steps.problem) - {COST_FUNCTIONS}
    _refuse([f"{name.replace('-', ' ')} beside time or numbers" for name in sorted(lacking)])
    return Translation(problem, for_planners(steps))


def _refuse(features: list[str]) -> None:
    if features:
        raise UnsupportedError(
            f"this planner does not take {' or '.join(features)}", "use native or kairos"
        )


def _lacking(planner: ExternalPlanner, problem: lifted.Problem) -> set[str]:
    needs = set(requirements(problem))
    if problem.domain.functions and problem.metric and planner.max_cost:
        needs.add(COST_FUNCTIONS)
    if problem.network is None:
        needs -= {"hierarchy", "method-preconditions"}
    return needs - _BASIC - planner.reads


def _sets_a_fact_twice(problem: lifted.Problem, ever: bool, deadline: Deadline) -> bool:
    """Whether an action does so for all its arguments, or `ever`, which takes grounding to tell."""
    actions: Iterable[lifted.Action | GroundAction] = problem.domain.actions.values()
    if ever and any(len({e.atom.name for e in a.effects}) < len(a.effects) for a in actions):
        actions = chain(actions, Grounder(problem, deadline).actions())
    return any(len({e.atom for e in action.effects}) < len(action.effects) for action in actions)
