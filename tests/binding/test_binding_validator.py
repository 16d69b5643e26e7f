"""`validate` on the plans of cells."""

from dataclasses import replace
from random import Random

import pytest

from and_or import Action, Assignment, Graph, Plan, Step, Variable, solve, validate
from and_or.binding.validation import checked
from and_or.cells.model import index_of
from and_or.online import Cell, Knowledge
from random_cells import optimum, random_cell
from samples import cart


def mounting(*words):
    works = [text.split() for text in words]
    done = [(Assignment("mount", (w[0],), (w[1],)),) if w else () for w in works]
    made = Step("one_wheel", "arc1", done[0]), Step("two_wheels", "arc2", done[1])
    return Plan((Step("frame"), *made))


@pytest.mark.parametrize(
    ("first", "second", "answer"),
    [
        ("near robot", "far human", 6),
        ("far human", "near human", 10),
        ("$wheel robot", "$wheel human", 6),
        ("$wheel human", "near robot", 6),
        ("", "", 6),
        ("near human", "", 10),
        ("near robot", "near robot", "step 3 (make two_wheels by arc2): 'near' is exclusive"),
        ("near robot", "far robot", "far is not reachable_by robot"),
        ("frame robot", "far human", "step 2 (make one_wheel by arc1): 'frame' is no object for"),
        ("near cat", "far human", "it may be done by"),
        ("$wheel robot", "$wheel robot", "no objects fit"),
        ("$wheel robot", "near human", "no objects fit"),
    ],
)
def test_a_plan_is_priced_or_its_first_fault_named(first, second, answer):
    verdict = validate(cart("near", "far"), mounting(first, second))
    assert answer == verdict.cost if verdict else str(answer) in verdict.message


def with_one_object_changed(plan, random, names):
    steps = list(plan.steps)
    index = random.randrange(len(steps))
    step = steps[index]
    if step.inner and random.random() < 0.7:
        steps[index] = replace(step, inner=with_one_object_changed(step.inner, random, names))
    elif step.actions:
        old = random.choice(random.choice(step.actions).args).split("-")[0]
        new = random.choice(names) if old in names and old != "leg0" else old
        work = [replace(w, args=tuple(a.replace(old, new) for a in w.args)) for w in step.actions]
        steps[index] = replace(step, actions=tuple(work))
    return Plan(tuple(steps))


def test_no_plan_with_other_objects_is_valid_below_the_optimum():
    """The bare graph's plan is cheap, so whatever objects it gets, only the rule stops it."""
    accepted = refused = 0
    for seed in range(150):
        cell, random = random_cell(seed), Random(seed)
        if (best := optimum(cell)) is None or not index_of(cell).rule.bears:
            continue
        lax = Knowledge(cell.knowledge.types)
        for name, kind in cell.knowledge.objects.items():
            lax.add(name, kind)
        plan = solve(replace(cell, knowledge=lax)).plan
        for _ in range(10):
            verdict = validate(cell, plan)
            assert not verdict or verdict.cost >= best, seed
            accepted, refused = accepted + bool(verdict), refused + (not verdict)
            plan = with_one_object_changed(plan, random, list(cell.knowledge.objects))
    assert min(accepted, refused) > 100


def without_work(plan):
    steps = (replace(s, actions=(), inner=s.inner and without_work(s.inner)) for s in plan.steps)
    return Plan(tuple(steps))


def test_the_arcs_alone_are_completed_at_the_least_cost():
    for cell in map(random_cell, range(100)):
        if plan := solve(cell).plan:
            verdict, filled = checked(cell, without_work(plan))
            assert verdict.cost == plan.cost == validate(cell, filled).cost


def one_action(action, known, times=1):
    graph = Graph("done", sharing="repeat")
    graph.add_arc("done", ["part"] * times)
    graph.add_node("part", actions=[action])
    return Cell.of(graph, knowledge=known)


def test_dashes_in_names_are_told_from_those_between_the_parts_of_an_argument():
    known = Knowledge()
    known.add("m-8", "bolt")
    known.add("hole-a-1", "hole")
    both = Variable("bolt", "bolt"), Variable("hole", "hole"), "pose"
    cell = one_action(Action("drive", [both]), known)
    assert solve(cell).plan.steps[0].actions[0].args == ("m-8-hole-a-1-pose",)


def test_a_step_that_is_done_several_times_cannot_have_one_exclusive_object():
    known = Knowledge(exclusive="bolt")
    known.add("m8", "bolt")
    cell = one_action(Action("drive", [Variable("bolt", "bolt")]), known, times=2)
    twice = Step("part", None, (Assignment("drive", ("m8",)),), times=2)
    assert "cannot serve each time" in validate(cell, Plan((twice, Step("done", "arc1")))).message


def test_two_mentions_of_a_sub_graph_cannot_share_a_plan_with_an_exclusive_object():
    cell = cart("near", "far")
    inner = solve(cell).plan
    twice = Plan((Step("after_part1", "part1", (), inner), Step("after_part2", "part2", (), inner)))
    assert "is exclusive" in validate(replace(cell, parts=2), twice).message
