"""A scene as a problem with streams, for the lazy and the incremental algorithm."""

from collections.abc import Iterator
from functools import cache
from typing import Any

from and_or import lifted
from and_or.base.result import Status
from and_or.sim.engine import Grasp
from and_or.sim.geometry import Pose
from and_or.sim.statics import statics_of
from and_or.translators import parse_domain

from ..declarations import Function, Miss, Stream
from ..geometric.building import MotionPlanBuilder, Move
from ..geometric.reaches import Reach
from ..geometric.samplers import Handover, Samplers, sampling_of
from ..knowledge import CertifiedFacts
from ..problem import Fact, StreamProblem, StreamSetting
from ..reader import parse_streams
from ..search import ALGORITHMS, StreamSearch
from .blueprint import Blueprint
from .standing import GaveUp, stands_on

#: One body is in the air at a time. Robots are made to work at once afterwards.
_DOMAIN = """(define (domain scene) (:requirements :adl :derived-predicates)
  (:predicates (pose ?b ?p) (within ?b ?p ?s) (firm ?b ?p) (above ?b ?p ?c ?q) (way ?t)
    (reach ?r ?b ?p ?g ?t) (meeting ?r ?g ?other ?h ?b ?t) (clears ?t ?b ?p)
    (site ?x ?s ?after) (wants ?goal ?b ?s) (at ?b ?p) (empty ?r) (holding ?r ?b ?g) (calm) (fresh)
    (is ?b ?x) (wanted ?b) (kept ?b) (used ?b) (met ?goal) (blocked ?t)
    (holds-up ?b ?p ?c ?q) (awaits ?b ?p ?c ?q) (early ?b ?p) (needed ?b ?p)
    (covered ?b) (single ?s) (crowded ?b ?p) (in ?b ?s) (on ?b ?c))
  (:derived (blocked ?t)
    (exists (?b ?p) (and (way ?t) (pose ?b ?p) (at ?b ?p) (not (clears ?t ?b ?p)))))
  (:derived (in ?b ?s) (exists (?p) (and (within ?b ?p ?s) (at ?b ?p))))
  (:derived (on ?b ?c) (exists (?p ?q) (and (above ?b ?p ?c ?q) (at ?b ?p) (at ?c ?q))))
  (:derived (covered ?c) (exists (?b ?p ?q) (and (above ?b ?p ?c ?q) (at ?b ?p) (at ?c ?q))))
  (:derived (needed ?b ?p) (exists (?c ?q) (and (holds-up ?b ?p ?c ?q) (at ?c ?q))))
  (:derived (early ?b ?p) (exists (?c ?q) (and (awaits ?b ?p ?c ?q) (not (at ?c ?q)))))
  (:derived (crowded ?b ?p)
    (exists (?s ?c ?q) (and (within ?b ?p ?s) (single ?s) (within ?c ?q ?s) (at ?c ?q))))
  (:action pick :parameters (?r ?b ?p ?g ?t)
    :precondition (and (reach ?r ?b ?p ?g ?t) (at ?b ?p) (empty ?r) (calm) (not (used ?b))
                       (not (covered ?b)) (not (needed ?b ?p)) (not (blocked ?t)))
    :effect (and (holding ?r ?b ?g) (fresh) (not (at ?b ?p)) (not (empty ?r)) (not (calm))))
  (:action hand :parameters (?r ?g ?other ?h ?b ?t)
    :precondition (and (meeting ?r ?g ?other ?h ?b ?t) (holding ?r ?b ?g) (empty ?other) (fresh)
                       (not (blocked ?t)))
    :effect (and (holding ?other ?b ?h) (empty ?r)
                 (not (holding ?r ?b ?g)) (not (empty ?other)) (not (fresh))))
  (:action place :parameters (?r ?b ?p ?g ?t)
    :precondition (and (reach ?r ?b ?p ?g ?t) (holding ?r ?b ?g) (not (blocked ?t))
                       (not (crowded ?b ?p)) (not (early ?b ?p))
                       (or (firm ?b ?p)
                           (exists (?c ?q) (and (above ?b ?p ?c ?q) (at ?c ?q)
                                                (not (covered ?c))))))
    :effect (and (at ?b ?p) (empty ?r) (calm) (not (holding ?r ?b ?g)) (not (fresh))))
  (:action keep :parameters (?r ?b ?g)
    :precondition (and (holding ?r ?b ?g) (wanted ?b))
    :effect (and (kept ?b) (calm) (not (holding ?r ?b ?g)) (not (fresh))))
  (:action treat :parameters (?b ?x ?s ?after)
    :precondition (and (site ?x ?s ?after) (in ?b ?s) (is ?b ?after) (calm))
    :effect (is ?b ?x))
  (:action count :parameters (?goal ?b ?s)
    :precondition (and (wants ?goal ?b ?s) (in ?b ?s) (not (used ?b)) (not (met ?goal)))
    :effect (and (met ?goal) (used ?b))))"""
_STREAMS = """(define (stream scene)
  (:stream grasp :inputs (?r ?b) :domain (and (robot ?r) (body ?b))
    :outputs (?g) :certified (grasp ?r ?b ?g))
  (:stream placement :inputs (?b ?s) :domain (may ?b ?s)
    :outputs (?p) :certified (and (pose ?b ?p) (within ?b ?p ?s) (firm ?b ?p)))
  (:stream stacking :inputs (?b ?c ?q) :domain (and (stacks ?b ?c) (pose ?c ?q))
    :outputs (?p) :certified (and (pose ?b ?p) (above ?b ?p ?c ?q)))
  (:stream reach :inputs (?r ?b ?p ?g) :domain (and (pose ?b ?p) (grasp ?r ?b ?g))
    :outputs (?t) :certified (and (reach ?r ?b ?p ?g ?t) (way ?t)))
  (:stream handover :inputs (?r ?g ?o ?b) :domain (and (grasp ?r ?b ?g) (partners ?r ?o))
    :outputs (?h ?t) :certified (and (meeting ?r ?g ?o ?h ?b ?t) (grasp ?o ?b ?h) (way ?t)))
  (:stream clears :inputs (?t ?b ?p) :domain (and (way ?t) (pose ?b ?p))
    :certified (clears ?t ?b ?p)))"""


class StreamTamp:
    def __init__(
        self, samplers: Samplers, builder: MotionPlanBuilder, blueprint: Blueprint, seed: int
    ) -> None:
        sampling = sampling_of(samplers)
        self._samplers, self._engine, self._start = samplers, sampling.engine, builder
        self._done, self._blueprint = builder, blueprint
        facts = [*self._facts(), *self._orders()]
        problem = StreamProblem(_domain(), self._streams(), facts, [*self._goals()])
        self._knowledge = CertifiedFacts(StreamSetting(problem), seed, sampling.deadline)
        self.search: StreamSearch | None = None

    def run(self, name: str) -> MotionPlanBuilder:
        """With an algorithm's name; or a planner's, which then does the discrete part of `lazy`."""
        algorithm, planner = (name, "native") if name in ALGORITHMS else ("lazy", name)
        self.search = StreamSearch(self._knowledge, algorithm, planner, False, self._build)
        found = self.search.run()
        if found in (Status.GAVE_UP, Status.UNSOLVABLE):
            raise GaveUp("; ".join(["the samplers have nothing more to give", *self.search.notes]))
        if isinstance(found, Status):
            raise GaveUp(f"the discrete planner ended with {found}: {'; '.join(self.search.notes)}")
        return self._done

    def _streams(self) -> list[Stream | Function]:
        samplers, first = self._samplers, self._start.poses

        def grasp(robot: str, body: str) -> Iterator[tuple[Grasp]]:
            handy = samplers.grasps(robot, body, first[body])
            return zip(dict.fromkeys(handy + samplers.grasps(robot, body)))

        def placement(body: str, surface: str) -> Iterator[tuple[Pose]]:
            return zip(samplers.placements(body, surface))

        def stacking(body: str, other: str, pose: Pose) -> Iterator[tuple[Pose]]:
            return zip(samplers.placements(body, other, {other: pose}))

        def reach(robot: str, body: str, pose: Pose, grasp: Grasp) -> Iterator[Any]:
            return (found and (found,) for found in samplers.reaches(robot, grasp, pose))

        def handover(robot: str, grasp: Grasp, other: str, body: str) -> Iterator[Any]:
            meetings = samplers.handovers(robot, grasp, other)
            return (m if isinstance(m, Miss) else (m.taker.grasp, m) for m in meetings)

        def clears(way: Reach | Handover, body: str, pose: Pose) -> bool:
            reaches = way if isinstance(way, Handover) else [way]
            return all(samplers.clears(one, body, pose) for one in reaches)

        functions = grasp, placement, stacking, reach, handover, clears
        return parse_streams(_STREAMS, "<scene>", {own.__name__: own for own in functions})

    def _facts(self) -> Iterator[Fact]:
        engine, scene, poses = self._engine, self._engine.scene, self._start.poses
        yield ("calm",)
        yield from (("single", surface) for surface in sorted(engine.single))
        for robot in scene.robots:
            yield from [("robot", robot), ("empty", robot)]
            if scene.handovers:
                yield from (("partners", robot, other) for other in scene.robots if other != robot)
        for body, pose in poses.items():
            yield from [("body", body), ("pose", body, pose), ("at", body, pose), ("is", body, 0)]
            below = next((other for other in poses if stands_on(engine, body, other, poses)), None)
            yield ("above", body, pose, below, poses[below]) if below else ("firm", body, pose)
            for surface in scene.surfaces(body):
                yield "stacks" if surface in poses else "may", body, surface
                if surface not in poses and stands_on(engine, body, surface, poses):
                    yield "within", body, pose, surface
        yield from (("site", name, x.region, x.after or 0) for name, x in scene.processes.items())
        for number, goal in enumerate(scene.goal, 1):
            if goal.body not in poses:
                yield from (("wants", number, body, goal.target) for body in scene.bodies_of(goal))
            elif goal.relation == "at":
                yield from ((name, goal.body, goal.target) for name in ("pose", "firm"))
            elif goal.relation == "held":
                yield "wanted", goal.body

    def _orders(self) -> Iterator[Fact]:
        """One order in which each pile comes apart at the start, and one in which it is built."""
        statics, first = statics_of(self._engine), self._start.poses
        for body, pose in first.items():
            left = dict(first)
            while before := [name for name in statics.before(body, left) if name != body]:
                yield from (("holds-up", body, pose, name, left.pop(name)) for name in before)
        for pile in self._blueprint.piles:
            order, poses = self._blueprint.order(pile), pile.poses
            earlier = [body for body in poses if body not in order]
            for body in order:
                yield from ((name, body, poses[body]) for name in ("pose", "firm"))
                for other in earlier:
                    there = poses[other] if other in order else first[other]
                    yield "awaits", body, poses[body], other, there
                    yield "holds-up", other, there, body, poses[body]
                earlier.append(body)

    def _goals(self) -> Iterator[Fact]:
        movable = self._engine.movable
        yield ("calm",)
        for pile in self._blueprint.piles:
            order = self._blueprint.order(pile)
            for body, pose in pile.poses.items():
                yield "at", body, pose if body in order else self._start.poses[body]
        for number, goal in enumerate(self._engine.scene.goal, 1):
            if goal.body in self._blueprint.bodies and goal.relation not in ("is", "held"):
                continue
            if goal.body not in movable:
                yield "met", number
            elif goal.relation == "held":
                yield "kept", goal.body
            else:
                on_fixed = goal.relation == "on" and goal.target not in movable
                yield "in" if on_fixed else goal.relation, goal.body, goal.target

    def _build(self, plan: lifted.Plan) -> str | None:
        """Find the motions. If one fails, name the reach that it was for."""
        values, builder = self._knowledge.values, self._start.fork()
        ways: list[Any] = []
        for name, args in plan.actions:
            if name == "treat":
                builder.process(*(str(values.by_name[arg]) for arg in args[1::-1]))
            elif name in ("pick", "hand", "place"):
                ways.append(values.by_name[args[-1]])
            if name in ("place", "keep"):
                handover = next((way for way in ways if isinstance(way, Handover)), None)
                if not builder.add(Move(ways[0], ways[-1] if name == "place" else None, handover)):
                    culprit = builder.culprit
                    return values.name(handover if culprit in (handover or ()) else culprit)
                ways = []
        self._done = builder
        return None


@cache
def _domain() -> lifted.Domain:
    return parse_domain(_DOMAIN)
