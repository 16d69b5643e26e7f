"""Small graphs that are hard: the sharing rule makes each an NP-hard problem."""

from random import Random

from and_or import Graph


def set_cover(jobs: int, random: Random) -> Graph:
    """Each job needs one of four tools, and a tool is bought once for all its jobs."""
    graph = Graph("all_done", name=f"set_cover_{jobs}", sharing="reuse")
    tools = [f"tool{number + 1}" for number in range(max(4, jobs // 2))]
    for tool in tools:
        graph.add_node(tool, cost=random.randint(5, 20))
    names = [f"job{number + 1}" for number in range(jobs)]
    graph.add_arc("all_done", names, name="finish")
    for job in names:
        for tool in random.sample(tools, 4):
            graph.add_arc(job, [tool], name=f"{job}_with_{tool}")
    return graph


def scarce_parts(products: int, random: Random) -> Graph:
    """Each product has four recipes of two parts, and each part exists once.

    One recipe of each product is drawn from parts that are dealt out, so there is a solution.
    """
    graph = Graph("all_built", name=f"scarce_parts_{products}", sharing="consume")
    parts = [f"part{number + 1}" for number in range(2 * products + products // 2)]
    dealt = random.sample(parts, len(parts))
    names = [f"product{number + 1}" for number in range(products)]
    graph.add_arc("all_built", names, name="finish")
    for product in names:
        recipes = [[dealt.pop(), dealt.pop()], *(random.sample(parts, 2) for _ in range(3))]
        random.shuffle(recipes)
        for number, recipe in enumerate(recipes, 1):
            graph.add_arc(product, recipe, random.randint(1, 20), name=f"{product}_recipe{number}")
    return graph
