"""Problems of odd shapes, on which the classical kernels must take neither long nor much room."""

import pytest

from and_or.base.deadline import Deadline
from and_or.grounding.flat import flat_problem
from and_or.kernels import classical
from and_or.search.run import SolverRun
from and_or.translators import parse_problem


def problem_of(domain, objects, init, goal):
    return parse_problem(
        f"(define (domain d) (:constants first last) {domain})",
        f"""(define (problem p) (:domain d) (:objects {" ".join(f"o{n}" for n in range(objects))})
        (:init {init}) (:goal {goal}))""",
    )


@pytest.mark.parametrize(
    ("init", "goal", "cost"),
    [("", "(walk)", 2), ("(link first first) (link first last)", "(not (walk))", 1)],
)
def test_nested_quantifiers_are_not_multiplied_out(init, goal, cost):
    """There are 8 ** 14 walks."""
    stops = ["first", *(f"?v{n}" for n in range(14))]
    walk = f"(link {stops[-1]} last)"
    for before, stop in zip(stops[-2::-1], stops[:0:-1], strict=True):
        walk = f"(exists ({stop}) (and (link {before} {stop}) {walk}))"
    domain = f"""(:predicates (link ?a ?b) (walk)) (:derived (walk) {walk})
        (:action join :parameters (?a ?b) :effect (link ?a ?b))
        (:action cut :parameters (?a ?b) :effect (not (link ?a ?b)))"""
    flat = flat_problem(problem_of(domain, 6, init, goal), Deadline())
    search = classical.AStarSearch(classical.StateSpace(flat, lambda work: None, 0), True)
    while search.advance(10):
        pass
    assert len(search.plan()) == cost


def switches(count):
    domain = """(:predicates (on ?a) (off ?a))
        (:action turn :parameters (?a) :precondition (off ?a)
          :effect (and (on ?a) (not (off ?a))))"""
    names = ["first", "last", *(f"o{n}" for n in range(count - 2))]
    init = " ".join(f"(off {name})" for name in names)
    return problem_of(domain, count - 2, init, "(forall (?a) (on ?a))")


def test_shortening_gives_up_where_the_states_round_a_plan_would_not_fit():
    """They are 4.5 million, of 94 words each."""
    flat, work = flat_problem(switches(3000), Deadline()), []
    shortener = classical.PlanShortener(classical.StateSpace(flat, work.append, 0))
    assert len(shortener.shortened(range(3000), 10**6)) == 3000
    assert sum(work) < 10**8


def test_novelty_does_without_pairs_where_those_of_one_state_would_not_fit():
    """They would take 7.5 million words."""
    flat, work = flat_problem(switches(15_500), Deadline()), []
    classical.AlternationSearch(classical.StateSpace(flat, work.append, 0), None, False, 0)
    assert max(work) < 5 * 10**6


def test_a_plan_is_kept_if_the_memory_ends_before_it_is_validated():
    class Cramped(SolverRun):
        def _watch(self):
            if self.incumbent.plan:
                raise MemoryError

    [result] = Cramped(switches(300), None, None, None).results(optimal=True, hurry=False)
    assert (result.status, result.cost) == ("solved", 300)
    assert result.notes == ("the memory ran out before the proof",)
