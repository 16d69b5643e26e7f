import json
from dataclasses import replace

import pytest

from and_or import AndOrWarning, InputError, lifted
from and_or.cells.model import index_of
from and_or.domains import example_cell
from and_or.planners import schedule_with
from and_or.scheduling import schedule, validate
from and_or.translators import (
    load_cell,
    load_plan,
    load_schedule,
    parse_problem,
    save_plan,
    save_schedule,
    to_temporal,
)
from outside import data, require_planner, val_makespan
from patience import with_enough_time
from scheduling_by_hand import random_cell

SEEDS = 20


def through_val(cell, found, folder):
    export = to_temporal(cell)
    export.write(folder)
    (folder / "plan").write_text(export.plan(found))
    assert load_schedule(cell, folder / "plan").makespan == found.makespan
    return val_makespan(folder, "plan")


def test_val_accepts_our_schedules_as_plans_of_the_export(tmp_path):
    cells = [random_cell(seed) for seed in range(75)]
    cells += [replace(cell, holds=list(index_of(cell).action_names)[::2]) for cell in cells[:30]]
    cells += [
        example_cell(name, size=2) for name in ("inspection", "hrc-table", "chain", "nested-table")
    ]
    cells.append(load_cell(data("mosaic/cybernetics_5x10.ddl")))
    accepted = 0
    for cell in cells:
        if found := schedule(cell, timeout=1).schedule:
            late = through_val(cell, found, tmp_path) - float(found.makespan)
            assert 0 < late < 0.1 + 0.06 * len(found.tasks) + 0.3
            accepted += 1
    assert accepted > 60


def test_the_native_planner_and_the_validator_agree_with_the_scheduler(tmp_path):
    solved, plan = 0, tmp_path / "plan"
    for cell in map(random_cell, range(SEEDS)):
        export, best = to_temporal(cell), schedule(cell).schedule
        result = lifted.solve(export.model, timeout=60 if best else 0.2)
        assert (result.plan is None) == (best is None)
        if best and best.tasks:
            assert parse_problem(export.domain, export.problem) == export.model
            plan.write_text(export.plan(best))
            assert 0 < load_plan(export.model, plan).cost - best.makespan < 1
            save_plan(result.plan, plan)
            assert export.schedule(plan.read_text()).makespan >= best.makespan
            solved += 1
    assert solved > SEEDS / 3


def test_val_and_we_reject_a_plan_in_which_an_agent_does_two_things(tmp_path):
    cell = replace(example_cell("mosaic", size=6), synergy=(), before=())
    through_val(cell, schedule(cell).schedule, tmp_path)
    lines = (tmp_path / "plan").read_text().splitlines(keepends=True)
    first, second = [n for n, line in enumerate(lines) if "by-robot" in line][:2]
    lines[second] = f"{float(lines[first].split(':')[0]) + 1}:{lines[second].split(':')[1]}"
    for text, message in (
        ("".join(lines), "needs the agent 'robot'"),
        ("".join(lines[:first]), "does not finish"),
    ):
        (tmp_path / "plan").write_text(text)
        assert val_makespan(tmp_path, "plan") is None
        with pytest.raises(InputError, match=message):
            load_schedule(cell, tmp_path / "plan")


@pytest.mark.parametrize("seed", [0, 3, 4, 6])
def test_aries_finds_a_valid_schedule_where_there_is_one(seed):
    require_planner("aries")
    cell = random_cell(seed)
    ours = schedule(cell)
    theirs = schedule_with(cell, "aries", timeout=60 if ours.schedule else 4)
    assert (theirs.status == "solved") == (ours.status == "optimal")
    assert not ours.schedule or (
        validate(cell, theirs.schedule) and theirs.makespan >= ours.makespan
    )


def test_aries_improves_to_the_optimum_of_the_small_mosaic():
    require_planner("aries")
    cell = load_cell(data("mosaic/cybernetics_2x2.ddl"))
    result = with_enough_time(
        lambda limit: schedule_with(cell, "aries-opt", timeout=limit),
        lambda r: r.makespan == 69,
        12,
    )
    assert (result.status, result.makespan) == ("solved", 69)


def test_a_planner_without_time_says_so():
    assert schedule_with(random_cell(0), "pyperplan").status in ("unsupported", "error")


def test_dropped_synergies_are_told():
    with pytest.warns(AndOrWarning, match="leaves out the synergies"):
        to_temporal(example_cell("mosaic", size=8))


def test_schedules_are_saved_and_read_back(tmp_path):
    path = tmp_path / "s.json"
    for cell in [*map(random_cell, range(20)), example_cell("inspection", size=2)]:
        if found := schedule(cell).schedule:
            save_schedule(found, path)
            assert load_schedule(cell, path) == found
    stored = json.loads(path.read_text())
    stored["steps"][1] |= {"start": 0, "end": 15}
    path.write_text(json.dumps(stored))
    with pytest.raises(InputError, match="starts before"):
        load_schedule(cell, path)


def test_the_gantt_chart_has_a_row_for_each_agent(tmp_path):
    found = schedule(example_cell("table")).schedule
    save_schedule(found, tmp_path / "g.svg")
    assert (tmp_path / "g.svg").read_text() == found._repr_svg_()
    assert all(
        text in found._repr_svg_()
        for text in (">left_arm<", ">human<", f"makespan {found.makespan}")
    )
