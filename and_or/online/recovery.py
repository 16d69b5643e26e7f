"""How a graph goes on when its plan breaks: another way, a retry, a person, or a branch."""

from ..base.errors import InputError
from ..cells.model import Branch
from ..graph.model import Graph
from . import lookup
from .graph_executor import GraphExecutor
from .graph_instance import StepRef


def action_failed(executor: GraphExecutor, why: str) -> None:
    """The step begins again with another team or object, if there is one."""
    row = executor.row
    assert row is not None
    work = row.due
    executor.withdraw(quietly=True)
    executor.leave(keep=False)
    executor.context.ahead.surprise()
    if work is None or row.asked or row.effects:
        give_up(executor, row.step, why, ask=not row.asked and bool(row.effects))
        return
    executor.allocation.spent.setdefault(row.step, set()).add(work)
    other = executor.allocation.ground(row.step)
    if other is None and executor.objects.could_use_doubtful(row.step):
        executor.say("note", f"{why}; another object may do, once it is known to be free", row.step)
    elif other is None:
        give_up(executor, row.step, why, ask=not executor.context.index.is_manual(work.team))
    else:
        executor.revise(other)
        executor.parked[row.step] = other
        executor.say("note", f"{why}; trying another way", row.step)


def give_up(executor: GraphExecutor, step: StepRef, why: str, ask: bool = True) -> None:
    """Rule a step out. If that leaves no way, try all again, or else ask a person."""
    executor.progress.fail(step)
    executor.context.ahead.surprise()
    if executor.row and executor.row.step == step:
        executor.leave(keep=False)
    executor.say("failed", f"{str(step)!r} has failed: {why}", step)
    executor.tidy()
    if executor.live.cost is not None:
        return
    people = executor.context.index.people
    if executor.retries < executor.context.cell.retries:
        executor.retries += 1
        _retry(executor)
        executor.say("branch", "no way is left, so all that failed is tried again", merge="here")
    elif ask and people and lookup.top_of(step.instance):
        step.instance.pardon({step.item})
        if row := executor.allocation.ground_asked(step, people[0]):
            executor.row = row
        else:
            step.instance.fail(step.item)
        executor.context.ahead.surprise()


def reconsider(executor: GraphExecutor) -> None:
    """The knowledge has changed: steps may have become possible, or the chosen one not."""
    row, top = executor.row, executor.progress.top
    executor.context.ahead.surprise()
    for step in list(executor.unfit):
        if lookup.top_of(step.instance) is top and executor.allocation.ground(step):
            del executor.unfit[step]
            step.instance.pardon({step.item})
            executor.context.ahead.surprise()
            if row and row.asked and not row.seen:
                executor.leave(keep=False)
    if row and not row.seen and not executor.allocation.still_holds(row):
        executor.leave(keep=False)
    executor.tidy()


def branch(executor: GraphExecutor, name: str, branch: Branch) -> None:
    """Raises `InputError`, with nothing changed, if the branch cannot be taken now."""
    live, graph = executor.live, branch.graph
    made, begun = executor.progress.history, executor.row and executor.row.seen
    if branch.merge == "here":
        _retry(executor, graph)
    elif branch.merge == "start":
        live.restart(graph)
        executor.forget()
    elif branch.merge == "next":
        _skip(executor, graph)
    elif branch.merge != "previous":
        _merge_at(executor, branch.merge.partition("/")[2], graph)
    elif not made and not begun and executor.part:
        raise InputError("the last step was of the part before, which is closed")
    elif made or not begun or graph is not None:
        live.repeat(graph)
    if branch.merge != "here":
        executor.leave(keep=False)
    executor.context.ahead.surprise()
    executor.say("branch", f"branch {name!r}", name=name, merge=branch.merge)
    executor.tidy()


def _skip(executor: GraphExecutor, graph: Graph | None) -> None:
    executor.progress.prepare_branch(graph)
    if executor.row is None:
        raise InputError("no step is under way")
    executor.meet_prerequisites(executor.row.step)
    if executor.context.goal(executor.row.step):
        executor.account_rest(executor.row.step, executor.row)
    executor.progress.skip(executor.row.step, graph)


def _merge_at(executor: GraphExecutor, node: str, graph: Graph | None) -> None:
    """The branch leaves at the node that was met last, of those that are unused."""
    state = executor.progress.main.state
    if not state.stock:
        raise InputError("no node is met yet, to branch at")
    executor.live.branch([state.tables.node_names[next(reversed(state.stock))]], [node], graph)


def _retry(executor: GraphExecutor, graph: Graph | None = None) -> None:
    executor.live.retry(graph)
    executor.allocation.spent = {}
