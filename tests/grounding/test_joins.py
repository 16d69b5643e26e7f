"""Queries against all combinations of objects."""

from itertools import product
from random import Random

from and_or.base.deadline import Deadline
from and_or.grounding.joins import Conjunction, Query, Relation, new_terms

OBJECTS, VARIABLES = ["a", "b", "c"], ["?u", "?v", "?w", "?x", "?y"]


def random_pattern(random):
    arity = random.randint(1, 3)
    rows = [row for row in product(OBJECTS, repeat=arity) if random.random() < 0.55]
    return Relation(rows), tuple(random.choices([*VARIABLES, *VARIABLES, "a"], k=arity))


def test_random_conjunctions_with_projection():
    for seed in range(300):
        random = Random(seed)
        present, absent = (
            [random_pattern(random) for _ in range(random.randint(0, n))] for n in (5, 2)
        )
        domains = {name: random.sample(OBJECTS, random.randint(2, 3)) for name in VARIABLES}
        outputs, expected = random.sample(VARIABLES, random.randint(0, 3)), set()
        for objects in product(*domains.values()):
            value = dict(zip(VARIABLES, objects, strict=True), a="a")
            found = [tuple(map(value.get, args)) in own.rows for own, args in present + absent]
            if value["?u"] != "c" and found == [True] * len(present) + [False] * len(absent):
                expected.add(tuple(map(value.get, outputs)))
        query = Query(Conjunction(new_terms(Deadline()), domains, present, absent), ["?u"], outputs)
        assert {row for rows in query.run([("a",), ("b",)]) for row in rows} == expected


def test_two_runs_of_a_query_can_take_turns():
    objects = [f"o{n}" for n in range(60)]
    body = Conjunction(new_terms(Deadline()), dict.fromkeys(VARIABLES[:3], objects), [])
    query = Query(body, ["?u"], VARIABLES[:3])
    first, second = zip(*zip(query.run([("o1",)]), query.run([("o2",)]), strict=True), strict=True)
    for name, batches in ("o1", first), ("o2", second):
        assert len(batches) > 1
        assert [row for rows in batches for row in rows] == list(product([name], objects, objects))
