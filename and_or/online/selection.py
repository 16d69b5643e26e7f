"""Which step of a graph to take up next, and which to hold back for an unknown object."""

from collections.abc import Iterable, Iterator

from . import lookup
from .action_state_table import Row
from .choice import why_none
from .graph_executor import GraphExecutor
from .graph_instance import StepRef
from .recovery import give_up

#: In place of a step's kind: under ``repeat``, the open copy of this arc's sub-graph is given up.
_ANEW = "anew"


def think(executor: GraphExecutor) -> bool:
    """Take up the best step, do a free one, or rule one out. False if there is none."""
    if executor.parked and _resume(executor):
        return True
    found = executor.context.decide(lambda: _best_step(executor))
    if found is None:
        return False
    step = lookup.find(executor.progress.top, found[1:], arc=found[0] != "node")
    for instance, _ in [step, *step.instance.trail()] if executor.context.looks_ahead else ():
        instance.foreseen = True
    if found[0] == _ANEW:
        executor.renewed.add((step.path, executor.context.spent))
        step.instance.drop_copy(step.item)
        step.instance.think_again()
        executor.context.ahead.surprise()
        executor.tidy()
    elif _is_automatic(executor, step):
        executor.complete(step)
    elif step in executor.parked and _must_wait(executor, executor.parked[step]):
        executor.parked[step].paused = True
        _hold(executor, step)
    elif row := executor.parked.pop(step, None):
        executor.row = row
    elif executor.objects.lacks_object(step):
        _hold(executor, step)
    elif row := executor.allocation.ground(step):
        before = executor.live.cost
        executor.revise(row)
        if not row.actions and executor.context.goal(step):  # the goal holds already
            executor.complete(step)
        elif step.instance.may_recur or (
            executor.live.cost == before if row.foreseen is None else row.foreseen
        ):
            if executor.context.looks_ahead:
                executor.context.ahead.adopt(executor, row)
            executor.row = row
        else:  # it is dearer than it seemed, so another step may now be better
            executor.parked[step] = row
    elif executor.objects.could_use_doubtful(step):
        _hold(executor, step)
    else:
        setting = executor.allocation.setting(step)
        why = why_none(step.actions, setting) if step.actions else "no plan for its goal works"
        executor.context.ahead.tell_of_shortage()  # now, as asking a person would hide it
        executor.unfit[step] = why
        give_up(executor, step, why)
    return True


def hold_back(executor: GraphExecutor, changed: list[Row]) -> None:
    """Choose anew what depended on unknown objects, and put aside what still does."""
    executor.held = set()
    for row in executor.rows():
        if row.seen and (row in changed or executor.objects.is_incomplete(row)):
            executor.allocation.ground_rest(row)
            executor.revise(row)
        elif not row.seen and row is not executor.row:  # its objects may be in doubt by now
            del executor.parked[row.step]
            executor.restore(row.step)
    if executor.row and executor.request and executor.request.action != executor.row.due:
        executor.withdraw()
    if executor.row and _must_wait(executor, executor.row):
        executor.row.paused = True
        _hold(executor, executor.row.step)
        executor.leave(keep=True)


def _best_step(executor: GraphExecutor) -> list[str] | None:
    steps = lookup.best_steps(executor.progress.top) if executor.live.cost is not None else ()
    anew: set[StepRef] = set()
    if executor.context.looks_ahead and executor.live.cost is not None:
        steps = _foreseen(executor, steps, anew)
    if executor.held:
        paused = [row.step for row in executor.parked.values() if row.paused]
        steps = (step for step in steps if step not in executor.held)
        steps = (s for s in steps if all(lookup.are_independent(s, other) for other in paused))
    step = next((step for step in steps if not executor.is_awaited(step)), None)
    return step and [_ANEW if step in anew else step.kind, *step.path]


def _foreseen(
    executor: GraphExecutor, otherwise: Iterable[StepRef], anew: set[StepRef]
) -> Iterator[StepRef]:
    """The steps of the look-ahead, if it has any. Adds to `anew` those that are arcs to begin."""
    found = False
    for step, is_anew in executor.context.ahead.steps(executor):
        again = is_anew and (step.path, executor.context.spent) in executor.renewed
        if again or (is_anew and executor.allocation.spent):  # it would only fail as before
            break
        found = True
        anew.update([step] if is_anew else ())
        yield step
    yield from () if found else otherwise


def _must_wait(executor: GraphExecutor, row: Row) -> bool:
    """A person knows what is in their hands, but a robot must be told."""
    if not executor.context.unknowns or row.asked or (due := row.due) is None:
        return False
    return not executor.context.index.is_manual(due.team) and executor.objects.awaits(row)


def _hold(executor: GraphExecutor, step: StepRef) -> None:
    executor.held.add(step)
    if step not in executor.ever_held:
        executor.ever_held.add(step)
        executor.say("held", f"{str(step)!r} is held back until the object is known", step)


def _resume(executor: GraphExecutor) -> bool:
    """Go on with a row that was put aside for an unknown object, if one can."""
    for row in [row for row in executor.parked.values() if row.paused]:
        if _must_wait(executor, row):
            _hold(executor, row.step)
        else:
            row.paused, executor.row = False, executor.parked.pop(row.step)
            return True
    return False


def _is_automatic(executor: GraphExecutor, step: StepRef) -> bool:
    """Nothing to do and nothing to pay. Where no step has actions, arcs are the work."""
    if step.actions or step.instance.own_cost(step.item) or executor.context.goal(step):
        return False
    return step.kind == "node" or bool(executor.context.index.action_names)
