"""What rests on what, and whether a pile stands.

A pile is a set of movable bodies that touch each other. Throughout, `poses` has the movable bodies
that are there; one that is in a gripper is left out.
"""

from collections.abc import Collection, Iterable, Mapping
from functools import cache
from typing import NamedTuple
from weakref import WeakKeyDictionary, proxy

from and_or.base.errors import listing

from .contacts import BEARING, Patch, Solid, patches
from .engine import OVERLAP, Engine
from .equilibrium import Contact, Load, unbalanced
from .geometry import Pose, Vector
from .masses import mass_properties
from .polygons import contains, outline
from .shapes import RESTING

Poses = Mapping[str, Pose]

#: With so much friction, what still falls does not slide but topples.
ROUGH = 20.0


class Collapse(NamedTuple):
    bodies: tuple[str, ...]
    #: ``fall`` if nothing is under them, else ``topple`` or ``slide``.
    how: str
    #: What they rest on.
    supports: tuple[str, ...] = ()

    def __str__(self) -> str:
        if self.how == "fall":
            return f"{listing(self.bodies)} would fall: nothing supports it there"
        return f"{listing(self.bodies)} would {self.how} off {listing(self.supports)}"


class Statics:
    """A body that does not stand at the start counts as fixed for as long as it is not moved.

    Something that the scene leaves out, such as a floor or a clamp, is taken to hold it.
    """

    def __init__(self, engine: Engine) -> None:
        self._engine, self._bodies, shapes = engine, engine.scene.bodies, engine.shapes
        bodies = self._bodies
        self._fixed = [name for name, body in bodies.items() if not body.movable]
        self.mass = cache(lambda name: mass_properties(bodies[name]))
        self._solid = cache(lambda name: Solid(bodies[name], shapes[name]))
        #: The bodies and poses that were last asked about; and the same with their boxes.
        self._listed: list[tuple[str, Pose]] = []
        self._boxes: list[tuple[str, Pose, Vector, Vector]] = []
        self._patches: dict[tuple[str, Pose, str, Pose], list[Patch]] = {}
        self._verdicts: dict[frozenset[tuple[str, Pose]], Collapse | None] = {}
        self._clamped: set[str] | None = None
        #: Planners ask `before` for each grasp, so the answers for the last poses are kept.
        self._last: tuple[Poses, dict[str, list[str]]] = {}, {}

    def contacts(self, body: str, poses: Poses) -> list[Contact]:
        """In each of them the body is the second."""
        pose, found = poses[body], list[Contact]()
        (x, y, z), (a, b, c) = self._engine.box(body, pose)
        x, y, z = x - RESTING, y - RESTING, z - RESTING
        a, b, c = a + RESTING, b + RESTING, c + RESTING
        every = {name: self._engine.poses[name] for name in self._fixed} | dict(poses)
        if list(every.items()) != self._listed:
            self._listed = list(every.items())
            self._boxes = [(*item, *self._engine.box(*item)) for item in self._listed]
        for other, there, (i, j, k), (u, v, w) in self._boxes:
            if i < a and x < u and j < b and y < v and k < c and z < w and other != body:
                friction = min(self._bodies[body].friction, self._bodies[other].friction)
                touching = self._touching(other, there, body, pose)
                found += [Contact(other, body, patch, friction) for patch in touching]
        return found

    def supports(self, body: str, poses: Poses) -> list[str]:
        """The bodies that it rests on, fixed or not."""
        return _others(c for c in self.contacts(body, poses) if c.patch.normal[2] > BEARING)

    def burdens(self, body: str, poses: Poses) -> list[str]:
        """The movable bodies that rest on it."""
        above = _others(c for c in self.contacts(body, poses) if c.patch.normal[2] < -BEARING)
        return [name for name in above if self._bodies[name].movable]

    def overlapping(self, body: str, poses: Poses) -> list[str]:
        return _others(c for c in self.contacts(body, poses) if c.patch.gap < -OVERLAP)

    def pile(self, bodies: Iterable[str], poses: Poses) -> list[str]:
        """These, and all movable bodies that they touch, directly or not."""
        found = list(bodies)
        for body in found:
            touched = _others(self.contacts(body, poses))
            found += [name for name in touched if self._bodies[name].movable and name not in found]
        return found

    def collapse(self, poses: Poses, around: Iterable[str] | None = None) -> Collapse | None:
        """None if all stands; or, with `around`, if the piles of those bodies do."""
        seen: set[str] = set()
        for body in poses if around is None else around:
            if body not in seen and self._bodies[body].movable:
                seen.update(pile := self.pile([body], poses))
                key = frozenset((name, poses[name]) for name in pile)
                if key not in self._verdicts:
                    self._verdicts[key] = self._judged(pile, poses)
                if found := self._verdicts[key]:
                    return found
        return None

    def without(self, body: str, poses: Poses) -> Collapse | None:
        """What happens when a body is lifted."""
        rest = {name: pose for name, pose in poses.items() if name != body}
        return self.collapse(rest, _others(self.contacts(body, poses)))

    def before(self, body: str, poses: Poses) -> list[str]:
        """Bodies that must go before it is lifted: those on it, or those that it keeps up."""
        if poses != self._last[0]:
            self._last = dict(poses), {}
        if body not in (known := self._last[1]):
            known[body] = self._before(body, poses)
        return known[body]

    def placing(self, body: str, pose: Pose, poses: Poses) -> Collapse | None:
        """What happens when it is moved there, once what is on it or in its place has gone."""
        after = {**poses, body: pose}
        gone = [name for name in self.overlapping(body, after) if self._bodies[name].movable]
        gone += self.burdens(body, after)
        for name in gone:
            gone += [other for other in self.burdens(name, poses) if other not in gone]
        return self.collapse({n: p for n, p in after.items() if n == body or n not in gone}, [body])

    def _before(self, body: str, poses: Poses) -> list[str]:
        if burdens := self.burdens(body, poses):
            return burdens
        if not (collapse := self.without(body, poses)):
            return []
        pile = self.pile([body], poses)[1:]
        free = [name for name in pile if not self.burdens(name, poses)]
        safe = [name for name in free if not self.without(name, poses)]
        safe.sort(key=lambda name: name not in collapse.bodies)
        return safe[:1] or list(collapse.bodies)

    def is_steady(self, poses: Poses, bodies: Collection[str], play: float) -> bool:
        """Whether a pile also stands if all its weights are so many metres to any side."""
        contacts = self._among(bodies, poses)
        shifts = (play, 0), (-play, 0), (0, play), (0, -play)
        return not any(_moving(self._loads(bodies, poses, *by), contacts) for by in shifts)

    def _judged(self, pile: list[str], poses: Poses) -> Collapse | None:
        found = self._collapse(pile, poses)
        unmoved = {name for name in pile if poses[name] == self._bodies[name].pose}
        if found and unmoved and (clamped := unmoved & self.clamped()):
            return self._collapse([name for name in pile if name not in clamped], poses)
        return found

    def clamped(self) -> set[str]:
        """The bodies that do not stand at the start."""
        if self._clamped is None:
            self._clamped = set()
            poses = {name: body.pose for name, body in self._bodies.items()}
            for pile in {tuple(sorted(self.pile([name], poses))) for name in self._engine.movable}:
                while found := self._collapse([n for n in pile if n not in self._clamped], poses):
                    self._clamped.update(found.bodies)
        return self._clamped

    def _collapse(self, bodies: list[str], poses: Poses) -> Collapse | None:
        supports = {body: self.supports(body, poses) for body in bodies}
        for body in (body for body in bodies if not supports[body]):
            return Collapse((body,), "fall")
        loads, contacts = self._loads(bodies, poses), self._among(bodies, poses)
        if not (moving := _moving(loads, contacts)):
            return None
        toppling = unbalanced(loads, [contact._replace(friction=ROUGH) for contact in contacts])
        moving = [name for name in self._bodies if name in (toppling or moving)]
        below = [name for body in moving for name in supports[body] if name not in moving]
        how = "topple" if toppling else "slide"
        return Collapse(tuple(moving), how, tuple(dict.fromkeys(below)) or ("each other",))

    def _loads(
        self, bodies: Iterable[str], poses: Poses, x: float = 0, y: float = 0
    ) -> dict[str, Load]:
        masses = ((name, self.mass(name)) for name in bodies)
        return {n: Load(m.mass, poses[n].shifted(x, y).apply(m.centre)) for n, m in masses}

    def _among(self, bodies: Collection[str], poses: Poses) -> list[Contact]:
        """Each contact once."""
        every = (contact for body in bodies for contact in self.contacts(body, poses))
        return [c for c in every if c.patch.points and (c.one not in bodies or c.one < c.two)]

    def _touching(self, one: str, first: Pose, two: str, second: Pose) -> list[Patch]:
        key = one, first, two, second
        if key not in self._patches:
            ones = self._solid(one).near(first, self._engine.box(two, second))
            twos = self._solid(two).near(second, self._engine.box(one, first))
            self._patches[key] = found = list(patches(ones, twos))
            turned = [patch._replace(normal=_opposite(patch.normal)) for patch in found]
            self._patches[two, second, one, first] = turned
        return self._patches[key]


_KNOWN: WeakKeyDictionary[Engine, Statics] = WeakKeyDictionary()


def statics_of(engine: Engine) -> Statics:
    """One for each engine, so that all who ask share what has been worked out."""
    if engine not in _KNOWN:
        _KNOWN[engine] = Statics(proxy(engine))
    return _KNOWN[engine]


def _moving(loads: Mapping[str, Load], contacts: list[Contact]) -> list[str]:
    return [] if _is_balanced_tree(loads, contacts) else unbalanced(loads, contacts)


def _is_balanced_tree(loads: Mapping[str, Load], contacts: list[Contact]) -> bool:
    """The common case, which needs no program: each body lies level on one other, or on fixed ones.

    Then it is enough that each has its weight, with all that it bears, over its contacts.
    """
    bases: dict[str, set[str | None]] = {name: set() for name in loads}
    points: dict[str, list[Vector]] = {name: [] for name in loads}
    for one, two, patch, friction in contacts:
        x, y, z = patch.normal
        lower, upper = (one, two) if z > 0 else (two, one)
        if upper in loads and abs(x) + abs(y) <= min(0.002, friction) + 1e-9:
            bases[upper].add(lower if lower in loads else None)
            points[upper] += patch.points
    if any(len(base) != 1 for base in bases.values()):
        return False
    totals = dict.fromkeys(loads, (0.0, 0.0, 0.0))
    for name, (mass, (x, y, _)) in loads.items():
        bearer: str | None = name
        for _ in loads:
            if bearer is not None:
                total, a, b = totals[bearer]
                totals[bearer] = total + mass, a + mass * x, b + mass * y
                (bearer,) = bases[bearer]
        if bearer is not None:
            return False
    return all(
        contains(outline((x, y) for x, y, _ in points[name]), (a / total, b / total))
        for name, (total, a, b) in totals.items()
    )


def _others(contacts: Iterable[Contact]) -> list[str]:
    return list(dict.fromkeys(contact.one for contact in contacts))


def _opposite(vector: Vector) -> Vector:
    return -vector[0], -vector[1], -vector[2]
