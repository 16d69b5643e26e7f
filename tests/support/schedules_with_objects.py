"""The least makespan of a cell with objects, from every solution, binding, team and order."""

from functools import cache
from itertools import islice, product
from typing import NamedTuple

from and_or import best_plans
from random_cells import Job, job_bindings, may
from scheduling_by_hand import TooLarge


class Work(NamedTuple):
    job: Job
    #: The numbers of the jobs that end before it.
    after: frozenset


def least_makespan(cell, most=7):
    """The graphs must not be entangled, and the cell has no constraints on time."""
    parts = [""] * cell.parts if isinstance(cell.parts, int) else cell.parts
    rounds = [(name, graph, part) for part in parts for name, graph in cell.graphs.items()]
    rounds += [("end", cell.end, "")] if cell.end else []
    choices = list(islice(product(*(list(islice(best_plans(g), 61)) for _, g, _ in rounds)), 61))
    if len(choices) > 60:
        raise TooLarge
    found = []
    for plans in choices:
        works, last = [], {}
        for number, ((name, graph, part), plan) in enumerate(zip(rounds, plans, strict=True)):
            gate = frozenset(range(len(works))) if name == "end" else last.get(name, frozenset())
            last[name] = _run(graph, plan, (number,), part, gate, works)
        if sum(len(work.job.actions) for work in works) > most:
            raise TooLarge
        jobs = [work.job for work in works]
        found += [_shortest(works, staff) for staff in _staffs(cell, jobs)]
    return min(found, default=None)


def _run(graph, plan, copy, part, gate, works):
    """Adds the plan's jobs to `works`. Gives all that have ended when it has."""
    shelves = {}
    take = (lambda shelf: shelf[0]) if graph.sharing == "reuse" else list.pop
    for number, step in enumerate(plan.steps):
        arc = graph.arcs[step.arc] if step.arc else None
        done = gate.union(*(take(shelves[child]) for child in (arc.children if arc else ())))
        if step.inner:
            done = _run(arc.subgraph, step.inner, (*copy, number), part, done, works)
        for owner in (arc, graph.nodes[step.node]):
            if owner and owner.actions:
                works.append(Work(Job(copy, part, owner.actions), done))
                done |= {len(works) - 1}
        shelves.setdefault(step.node, []).append(done)
    return done


def _staffs(cell, jobs):
    """Each choice of an option for every action that some binding allows."""
    allowed, stack = set(), [((), {}, {}, frozenset())]
    while stack:
        options, named, passing, taken = stack.pop()
        if len(options) == len(jobs):
            allowed.add(sum(options, ()))
            continue
        job = jobs[len(options)]
        own, others = named.get(job.copy, {}), passing.get(job.copy, frozenset())
        for binding, new in job_bindings(cell, job, own, others, taken):
            row = [
                tuple(o for o in a.options if may(cell, a, o.team, binding)) for a in job.actions
            ]
            kept = {v: name for v, name in new.items() if v.name != v.type}
            used = others | (set(new.values()) - set(kept.values()))
            if all(row):
                later = named | {job.copy: own | kept}, passing | {job.copy: used}
                stack.append(((*options, tuple(row)), *later, taken | set(new.values())))
    return {staff for options in allowed for staff in product(*options)}


def _shortest(works, staff):
    """Some order of the actions, each as early as it can be, is a shortest schedule."""
    owners = [number for number, work in enumerate(works) for _ in work.job.actions]
    earlier = [
        [t for t in range(task) if owners[t] == owner or owners[t] in works[owner].after]
        for task, owner in enumerate(owners)
    ]

    @cache
    def least(ends):
        spans = []
        for task, option in enumerate(staff):
            if not ends[task] and all(ends[t] for t in earlier[task]):
                rivals = [t for t, other in enumerate(staff) if {*other.team} & {*option.team}]
                end = max(ends[t] for t in (*earlier[task], *rivals)) + option.duration[1]
                spans.append(least((*ends[:task], end, *ends[task + 1 :])))
        return min(spans, default=max(ends, default=0))

    return least((0,) * len(staff))
