"""The temporal planner against an exhaustive search and VAL, on small random problems."""

from random import Random

import pytest

from and_or import Status, lifted
from and_or.translators import parse_problem, save_plan
from outside import val_value
from ticking import as_pddl, least_makespan, random_toy

pytestmark = pytest.mark.filterwarnings("ignore::and_or.AndOrWarning")
SEEDS = 30


def judged(seed, folder):
    """How the search ended, once all that it claims has been checked."""
    toy = random_toy(Random(seed))
    domain, problem = as_pddl(toy)
    (folder / "domain.pddl").write_text(domain)
    (folder / "problem.pddl").write_text(problem)
    model = parse_problem(domain, problem)
    if not model.domain.durative_actions:
        return None
    result, least = lifted.solve(model), least_makespan(toy)
    if result.plan is None:
        # Only happenings that need each other at one instant are beyond the search.
        assert least is None or "one and the same time" in " ".join(result.notes), seed
        assert result.reason if result.status is Status.UNSOLVABLE else result.notes
        return result.status
    # What it claims must hold whenever it is stopped.
    best = lifted.solve(model, optimal=True, timeout=0.5)
    assert not any("failed" in note for note in best.notes), seed
    for plan in {result.plan, best.plan} - {None}:
        save_plan(plan, folder / "plan")
        assert not plan.actions or val_value(folder, "plan", "0.0001") is not None, seed
    if least is None:  # the clock of the exhaustive search is too coarse for this one
        return "finer"
    assert best.bound is None or float(best.bound) <= least + 1e-9, seed
    return result.status


@pytest.mark.parametrize("batch", range(4, 7))
def test_verdicts_equal_those_of_exhaustive_search(batch, tmp_path):
    ends = [judged(seed, tmp_path) for seed in range(batch * SEEDS, (batch + 1) * SEEDS)]
    assert ends.count(Status.SOLVED) >= 5 and ends.count(Status.UNSOLVABLE) >= 5
    assert ends.count(Status.GAVE_UP) <= SEEDS // 6 and ends.count("finer") <= 1
