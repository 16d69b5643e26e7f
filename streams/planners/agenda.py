"""What is to be done next, leaving geometry aside.

Stacks and processes need an order, which the native solver finds; that of other piles follows from
statics. Other goals may come in any.
"""

import math
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from and_or import lifted
from and_or.base.deadline import Deadline
from and_or.base.result import Status
from and_or.lifted import And, Atom
from and_or.search.run import solve_for
from and_or.sim.engine import Engine
from and_or.sim.geometry import Pose
from and_or.sim.scene import Goal
from and_or.sim.statics import statics_of
from and_or.translators import parse_domain

from ..geometric.moves import Target
from ..geometric.packing import GAPS
from .blueprint import Blueprint
from .standing import GaveUp, assigned, bodies_left, is_met, spare_surfaces, stands_on, target_of

#: Stands for all roomy surfaces that no goal names.
ASIDE = ""
#: Seconds of work for proving an order the shortest. It is tried if every place takes one body.
PROOF = 10

_PREDICATES = {"in": "on", "on": "on", "is": "is"}
_DOMAIN = """(define (domain agenda) (:requirements :adl)
  (:predicates (on ?b ?s) (clear ?s) (single ?s) (may ?b ?s) (site ?x ?s ?after) (is ?b ?x))
  (:action put :parameters (?b ?from ?to)
    :precondition (and (on ?b ?from) (clear ?b) (may ?b ?to) (clear ?to) (not (= ?from ?to)))
    :effect (and (on ?b ?to) (not (on ?b ?from)) (clear ?from)
                 (when (single ?to) (not (clear ?to)))))
  (:action treat :parameters (?b ?x ?s ?after)
    :precondition (and (site ?x ?s ?after) (on ?b ?s) (is ?b ?after))
    :effect (is ?b ?x)))"""


class MoveTask(NamedTuple):
    """Take any one of the bodies to the target; or, with a `process`, do that to it."""

    bodies: tuple[str, ...]
    target: Target = None
    process: str | None = None
    #: Whether it only has to get out of the way.
    aside: bool = False


class Agenda:
    def __init__(self, engine: Engine, deadline: Deadline, blueprint: Blueprint) -> None:
        self._engine, self._scene, self._deadline = engine, engine.scene, deadline
        goals = [goal for goal in self._scene.goal if goal.body in engine.movable]
        goals = [g for g in goals if g.body not in blueprint.bodies or g.relation in ("is", "held")]
        self._blueprint = blueprint
        ordered = {g.body for g in goals if g.relation == "is" or g.target in engine.movable}
        ordered |= {str(goal.target) for goal in goals if goal.target in engine.movable}
        self._ordered = [g for g in goals if g.body in ordered and g.relation in _PREDICATES]
        self._free = [goal for goal in goals if goal not in self._ordered]
        # A base goes to its pose before anything is stacked on it.
        self._first = [g for g in self._free if any(o.target == g.body for o in self._ordered)]
        #: Goals that have been met at some time. If they are undone, they come last.
        self._once: set[Goal] = set()
        self.processed: set[tuple[str, str]] = set()
        self._order: list[Atom] = []
        self._expected: dict[str, str] = {}

    def tasks(self, poses: Mapping[str, Pose], held: Collection[str]) -> list[MoveTask]:
        """Any of them may come next. There are none when the goal holds."""
        engine, placing = self._engine, [goal for goal in self._free if goal.relation != "held"]
        unmet = [goal for goal in placing if not is_met(engine, goal, goal.body, poses)]
        self._once.update(goal for goal in placing if goal not in unmet)
        first = [goal for goal in unmet if goal in self._first]
        if not first and self._ordered and (task := self._next_in_order(poses)):
            return [task]
        due = first or [goal for goal in unmet if goal not in self._once]
        building = [] if first else [*self._building(poses, held)]
        if due or building:
            return [MoveTask((goal.body,), target_of(goal)) for goal in due] + building
        used, rest = assigned(engine, poses)
        if rest:
            return [MoveTask(tuple(bodies_left(self._scene, rest[0], used)), target_of(rest[0]))]
        holding = [g for g in self._free if g.relation == "held" and g.body not in held]
        return [MoveTask((goal.body,), target_of(goal)) for goal in unmet or holding]

    def _building(self, poses: Mapping[str, Pose], held: Collection[str]) -> Iterator[MoveTask]:
        """What may come next on each pile; or what must first come off it."""
        statics = statics_of(self._engine)
        for pile in self._blueprint.piles:
            done = self._blueprint.done(pile, poses)
            if not pile.poses.keys() - done - {*held}:
                continue
            due = pile.next(done)
            safe = [body for body in due if not statics.placing(body, pile.poses[body], poses)]
            strays = (
                [] if safe else [body for body in statics.pile(done, poses) if body not in done]
            )
            if safe or (due and not strays):
                yield from (self._towards(body, pile.poses[body], poses) for body in safe or due)
            else:
                for body in strays or [body for body in pile.poses if body in done]:
                    if not statics.before(body, poses) or len(strays) == 1:
                        yield MoveTask((body,), spare_surfaces(self._engine, body))

    def _towards(self, body: str, pose: Pose, poses: Mapping[str, Pose]) -> MoveTask:
        """By way of a spare surface, if it rests on what is in its place."""
        statics, below = statics_of(self._engine), [body]
        for name in below:
            below += [n for n in statics.supports(name, poses) if n in poses and n not in below]
        if {*below}.isdisjoint(statics.overlapping(body, {**poses, body: pose})):
            return MoveTask((body,), pose)
        return MoveTask((body,), spare_surfaces(self._engine, body))

    def _next_in_order(self, poses: Mapping[str, Pose]) -> MoveTask | None:
        supports = {body: self._support(body, poses) for body in poses}
        while self._order:
            name, (body, *args) = self._order[0]
            if name == "put" and supports[body] == args[1]:
                self._expected[body] = args[1]
            elif name == "put" or (body, args[0]) not in self.processed:
                self._expected[body] = supports[body] if name == "put" else args[1]
                break
            del self._order[0]
        if supports != self._expected:
            self._order, self._expected = self._planned(supports), supports
        if not self._order:
            return None
        name, (body, *args) = self._order[0]
        if name == "treat":
            return MoveTask((body,), process=args[0])
        if args[1] == ASIDE or (self._is_over(body, args[1], poses) and self._roomy(body)):
            return MoveTask((body,), self._roomy(body))
        return MoveTask((body,), [args[1]])

    def _is_over(self, body: str, region: str, poses: Mapping[str, Pose]) -> bool:
        """Whether its own pile may take all the room there, so that it must first go aside."""
        engine, pile = self._engine, [body]
        while (below := self._support(pile[-1], poses)) in poses and below not in pile:
            pile.append(below)
        if region not in engine.regions or not stands_on(engine, pile[-1], region, poses):
            return False
        own, base = (math.hypot(*engine.shapes[name].half[:2]) for name in (body, pile[-1]))
        return max(engine.regions[region].half) < base + 2 * own + GAPS[0]

    def _named(self, body: str) -> list[str]:
        """The surfaces that the order tells apart."""
        named = {goal.target for goal in self._ordered} | self._engine.single
        named |= {process.region for process in self._scene.processes.values()}
        return [surface for surface in self._scene.surfaces(body) if surface in named]

    def _roomy(self, body: str) -> list[str]:
        named = self._named(body)
        return [s for s in spare_surfaces(self._engine, body) if s not in named]

    def _support(self, body: str, poses: Mapping[str, Pose]) -> str:
        surfaces = [*poses, *self._named(body)]
        return next((s for s in surfaces if stands_on(self._engine, body, s, poses)), ASIDE)

    def _planned(self, supports: Mapping[str, str]) -> list[Atom]:
        engine, scene = self._engine, self._scene
        wanted = {goal.body for goal in self._ordered} | {*supports.values()}
        bodies = [b for b in supports if b in wanted or supports[b] != ASIDE]
        targets = {goal.target for goal in self._ordered}
        bodies += [b for b in supports if b not in bodies and b in targets]
        may = [(b, s) for b in bodies for s in self._named(b) if s in bodies or s not in supports]
        single = {s for _, s in may if s in engine.single} | {*bodies}
        may += [(body, ASIDE) for body in bodies if self._roomy(body)]
        taken = single.intersection(supports.values())
        init = [_fact("may", *pair) for pair in may] + [_fact("single", s) for s in single]
        init += [_fact("clear", s) for s in {*bodies, *(s for _, s in may)} - taken]
        init += [_fact("on", body, supports[body]) for body in bodies]
        init += [_fact("is", *pair) for pair in [*self.processed, *((b, "") for b in bodies)]]
        init += [_fact("site", n, x.region, x.after or "") for n, x in scene.processes.items()]
        goal = [_fact(_PREDICATES[g.relation], g.body, g.target) for g in self._ordered]
        objects = dict.fromkeys(sorted({a for atom in init + goal for a in atom.args}), ("object",))
        problem = lifted.Problem(
            name="agenda",
            domain=_domain(),
            objects=objects,
            init=frozenset(init),
            goal=And(tuple(goal)),
        )
        return self._solved(problem, optimal=all(surface in single for _, surface in may))

    def _solved(self, problem: lifted.Problem, optimal: bool) -> list[Atom]:
        """Only the search for the shortest order has a limit of its own."""
        work = PROOF if optimal else math.inf
        found = solve_for(problem, work, optimal=optimal, timeout=self._deadline.left)
        if optimal and found.plan is None and found.status is not Status.UNSOLVABLE:
            found = lifted.solve(problem, timeout=self._deadline.left)
        if found.plan is not None:
            return [Atom(name, tuple(a[1:] for a in args)) for name, args in found.plan.actions]
        if found.status is Status.TIMEOUT:
            raise TimeoutError
        if found.status is Status.UNSOLVABLE:
            raise GaveUp(
                "no order of moves reaches the goal, on the surfaces that bodies may be on, "
                "if each stands on one and bears at most one"
            )
        raise GaveUp(f"the search for an order of moves ended with {found.status}")


def _fact(predicate: str, *names: object) -> Atom:
    """A mark before each name makes an object of any text, even of `ASIDE`."""
    return Atom(predicate, tuple(f"_{name}" for name in names))


@cache
def _domain() -> lifted.Domain:
    return parse_domain(_DOMAIN)
