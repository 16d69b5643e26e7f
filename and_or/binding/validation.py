"""Validate a cell's plan: its arcs on the cell's graph, and its objects by the rule."""

from ..base.deadline import Deadline
from ..base.errors import expect
from ..base.result import Verdict
from ..cells.model import Cell, index_of
from ..graph.plan import Plan
from .checking import ObjectCheck


def checked(cell: Cell, plan: Plan) -> tuple[Verdict, Plan]:
    """The verdict, and the plan with its cost and with the cheapest of all that it left open."""
    expect(plan, Plan, "a result has its plan, if any, in `.plan`")
    whole, rule = index_of(cell).whole, index_of(cell).rule
    check = ObjectCheck(whole, rule, plan)
    if check.verdict and check.is_open:
        from .completion import Completion
        from .explanation import shortage

        completion = Completion(whole, rule, plan)
        if (filled := completion.plan()) is None:
            why = shortage(completion.whole, rule, Deadline(), completion.narrow).text
            message = f"no objects fit the variables that the plan leaves open; {why}"
            return Verdict(valid=False, message=message), plan
        plan, check = filled, ObjectCheck(whole, rule, filled)
    if not check.verdict:
        return check.verdict, plan
    return check.verdict, Plan(plan.steps, check.verdict.cost, _graph=whole.graph)
