"""Each classical search alone, against exhaustive search; and the whole, in both ways."""

from functools import partial

from and_or.base.costs import unscaled
from and_or.base.deadline import Deadline
from and_or.lifted import validate
from and_or.search.classical import ClassicalPortfolio
from and_or.search.control.incumbent import Incumbent
from and_or.search.control.time_sharing import time_sharing
from progression import UNKNOWN, optimum
from random_problems import random_classical


def outcome_of(search, turns=20):
    with time_sharing() as searches:
        searches.add(search)
        for _ in range(turns):
            if (outcome := searches.play(Deadline())) is not None:
                assert not isinstance(outcome, BaseException), outcome
                return outcome
    return None


def grounded(problem, limit=None):
    portfolio = ClassicalPortfolio(problem, incumbent := Incumbent(problem))
    outcome_of(lambda thread: portfolio.ground(thread) or False)
    if limit is not None:
        incumbent.limit = limit
    return portfolio, incumbent


def cost_of(problem, incumbent):
    if incumbent.plan is None:
        return None
    cost = unscaled(incumbent.limit, incumbent.digits)
    assert validate(problem, incumbent.plan).cost == cost
    return cost


def test_each_search_agrees_with_exhaustive_search():
    answers = {True: 0, False: 0}
    for seed in range(400):
        problem = random_classical(seed)
        if (wanted := optimum(problem, most_nodes=400)) == UNKNOWN:
            continue
        answers[wanted is None] += 1
        for options in (False, True, 0), (True, False, seed):
            portfolio, incumbent = grounded(problem)
            assert outcome_of(partial(portfolio.greedy, *options)) == (wanted is None), seed
            assert wanted is None or cost_of(problem, incumbent) >= wanted, seed
        for is_informed in True, False:
            portfolio, incumbent = grounded(problem, 10**9)
            assert outcome_of(partial(portfolio.cheapest, is_informed))
            assert cost_of(problem, incumbent) == wanted, seed
        portfolio, incumbent = grounded(problem, 10**9)
        assert not outcome_of(portfolio.improving) or cost_of(problem, incumbent) == wanted, seed
    assert min(answers.values()) > 50
