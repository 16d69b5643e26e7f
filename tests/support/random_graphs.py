"""Small seeded graphs with shared nodes, cycles, zero and decimal costs, actions and sub-graphs."""

from random import Random

from and_or import Action, Graph, Option, Variable

RULES = ["consume", "reuse", "repeat"]
COSTS = [0, 0, 1, 1, 2, 3, 5, 8, "0.1", "0.25", "1.5"]


def random_graph(seed, sharing=None, *, actions=True, depth=2, most=7):
    """Without `sharing`, each sub-graph has a rule of its own."""
    return _graph(Random(seed), sharing, actions, depth, most, "top")


def _graph(random, sharing, actions, depth, most, name):
    count = random.randint(min(3, most), most)
    nodes = [f"n{i}" for i in range(count)]
    graph = Graph("n0", name=name, sharing=sharing or random.choice(RULES))
    inner = None
    if depth and random.random() < 0.45:
        inner = _graph(random, sharing, actions, depth - 1, 4, f"{name}x")
    for node in nodes:
        cost = random.choice(COSTS) if random.random() < 0.5 else 0
        graph.add_node(node, cost, actions=_actions(random, actions, 0.1))
    for index, node in enumerate(nodes[:-1]):
        for _ in range(random.choice([0, 1, 1, 2, 2, 3]) or int(index == 0)):
            pool = nodes if random.random() < 0.15 else nodes[index + 1 :]
            size = random.choice([0, 1, 1, 1, 2, 2, 2, 2, 2, 3])
            if random.random() < 0.1:
                children = random.choices(pool, k=size)
            else:
                children = random.sample(pool, min(size, len(pool)))
            graph.add_arc(
                node,
                children,
                random.choice(COSTS) if size else 9,
                actions=_actions(random, actions, 0.25),
                subgraph=inner if random.random() < 0.3 else None,
            )
    return graph


def _actions(random, wanted, chance):
    if not wanted or random.random() > chance:
        return []
    teams = ["robot", "human", "left+right"]
    return [
        Action(
            random.choice(["pick", "screw"]),
            random.sample(["leg", Variable("x", "part"), (Variable("peg", "peg"), "tip")], 1),
            by=[
                Option(team, random.choice(COSTS), random.choice([None, 2, (1, "2.5")]))
                for team in random.sample(teams, random.randint(1, 2))
            ],
        )
        for _ in range(random.randint(1, 2))
    ]
