import pytest

from and_or import InputError, LimitError, count_paths, solve
from and_or.domains import example, examples


@pytest.mark.parametrize("name", examples())
@pytest.mark.parametrize("size", [None, 1, 2, 20])
@pytest.mark.filterwarnings("ignore:one graph leaves out the cell's objects")
def test_every_example_is_solvable_and_repeatable(name, size):
    graph = example(name, size=size, seed=3)
    assert solve(graph).status == "optimal"
    assert graph == example(name, size=size, seed=3)


def test_the_two_tables_are_one_task():
    for graph in example("table", size=10), example("nested-table", size=10):
        assert (solve(graph).cost, count_paths(graph)) == (17, 4**10)


@pytest.mark.parametrize("name", ["set-cover", "scarce-parts"])
def test_the_rule_matters_in_the_hard_families(name):
    graph = example(name, size=20)
    assert solve(graph).cost != solve(graph, sharing="repeat").cost
    assert graph != example(name, size=20, seed=1)


def test_bad_requests():
    with pytest.raises(InputError, match="did you mean 'table'"):
        example("tabel")
    with pytest.raises(InputError, match="not a size"):
        example("table", size=0)
    with pytest.raises(LimitError):
        example("chain", size=10**6)
