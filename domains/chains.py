"""Large graphs that are easy: their parts never overlap, so the three rules agree."""

from random import Random

from and_or import Graph


def chain(parts: int, random: Random) -> Graph:
    """Join a row of parts: any run of them can be made from any two shorter runs."""
    runs = [[f"parts{i + 1}to{j + 1}" for j in range(parts)] for i in range(parts)]
    graph = Graph(runs[0][-1], name=f"chain_{parts}")
    for first in range(parts):
        graph.add_node(runs[first][first], cost=1)
    for length in range(1, parts):
        for first in range(parts - length):
            last = first + length
            for cut in range(first, last):
                halves = runs[first][cut], runs[cut + 1][last]
                graph.add_arc(runs[first][last], halves, random.randint(1, 20))
    return graph


def tower(height: int, random: Random) -> Graph:
    """Stack blocks one at a time, each in one of two ways."""
    graph = Graph(f"level{height}", name=f"tower_{height}")
    for level in range(1, height + 1):
        graph.add_node(f"block{level}", cost=1)
        for agent in ("robot", "human"):
            children = f"level{level - 1}", f"block{level}"
            graph.add_arc(f"level{level}", children, random.randint(1, 9), name=f"{agent}{level}")
    return graph
