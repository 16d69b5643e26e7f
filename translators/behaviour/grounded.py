"""Whether the graph of a lifted problem may become a tree, which a robot will carry out."""

from and_or.base.errors import StrPath, UnsupportedError
from and_or.lifted import Problem

from ..hierarchical.to_graph import Grounding


def check_executable(
    problem: Problem, grounding: Grounding, sharing: str | None, source: StrPath
) -> None:
    """Each plan of the graph must be a plan of the problem, in any order that a tree may take."""
    remedy = "convert the graph or cell itself, or get a plan with `andor solve`"
    networks = [problem.network, *(method.network for method in problem.domain.methods.values())]
    is_read_back = grounding.graph.root != problem.name
    if not grounding.exact:
        loss = "is a relaxation"
    elif is_read_back:
        return
    elif any(network and network.order for network in networks):
        loss = "drops the order of its subtasks"
    elif sharing not in (None, grounding.graph.sharing):
        loss, remedy = f"is exact only under {grounding.graph.sharing}", "leave out --sharing"
    else:
        return
    cause = f"this problem's graph {loss}, so a behaviour tree of it may carry out an invalid plan"
    raise UnsupportedError(cause, remedy, file=source)
