"""A scene: robots, bodies, regions and a goal. It is plain data, and needs no PyBullet."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from numbers import Real
from typing import Any

from and_or.base.errors import InputError, check_fields, excerpt, expect, listing, suggestion
from and_or.base.names import as_name, check_name, keyword

from .geometry import Conf, Pose

MODELS = ("panda", "kuka", "xarm6")
ROBOT_FILES = (".urdf", ".xacro")
GRASPS = ("top", "side")
RELATIONS = ("in", "on", "at", "is", "held")
#: What a goal may ask of a drawer or a door; and the sides at which a box may be hollow.
STATES, SIDES = ("open", "shut"), ("+x", "-x", "+y", "-y", "+z", "-z")
#: PyBullet makes a body of at most 16, and one may be a handle.
MAX_BOXES = 15
#: Metres. Far beyond this, PyBullet's distances are noise.
MAX_LENGTH = 1000
#: A body's coefficient of friction, unless it has its own.
FRICTION = 0.6


def numbers(
    values: Any, count: int | None, what: str, least: float = -MAX_LENGTH
) -> tuple[float, ...]:
    is_several = isinstance(values, Collection) and not isinstance(values, str)
    rows = list(values) if is_several else [values]
    good = all(
        isinstance(v, Real) and not isinstance(v, bool) and least <= float(v) <= MAX_LENGTH
        for v in rows
    )
    if not good or count not in (None, len(rows)):
        wanted = f"{count or 'some'} number(s) from {least:g} to {MAX_LENGTH}"
        raise InputError(f"{excerpt(values)} is not {what}", f"give {wanted}")
    return tuple(float(value) for value in rows)


def _check_pose(pose: Any) -> None:
    expect(pose, Pose, "write Pose.at(x, y, z, yaw)")
    numbers(pose.position, 3, "a position")
    if not math.isclose(math.hypot(*numbers(pose.orientation, 4, "a quaternion")), 1, abs_tol=1e-3):
        raise InputError(f"the quaternion {pose.orientation} does not have length 1")


def _orders(symmetry: Any) -> tuple[int, ...]:
    orders = numbers(symmetry, 3, "a symmetry", 0)
    if any(order % 1 or order > 24 for order in orders):
        raise InputError(f"{excerpt(symmetry)} is not a symmetry", "give whole numbers up to 24")
    if sum(order not in (1, 2) for order in orders) > 1 and not {*orders} <= {1, 2, 4}:
        remedy = "give 1 or 2 for two of the axes, or [4, 4, 4] for a cube"
        raise InputError(f"only a ball has the symmetry {[*map(int, orders)]}", remedy)
    return tuple(map(int, orders))


def _keep_numbers(owner: object, key: str, count: int | None, least: float = -MAX_LENGTH) -> None:
    """Check a field, if it is given, and make it a tuple."""
    if (values := getattr(owner, key)) is not None:
        object.__setattr__(owner, key, numbers(values, count, f"a {key}", least))


@dataclass(frozen=True)
class Robot:
    """An arm, perhaps on a mobile base. `model` is panda, kuka, xarm6, or a URDF or xacro file.

    What is not given is worked out from its shapes: the `tool` link, the direction of `approach`
    in that link's frame, how far along that it holds things (`tcp`), the joints of its `fingers`
    (none for suction), their `opening`, and a `home`. `arguments` are for a xacro file.
    A robot with a `floor` (least x, least y, most x, most y) stands on a base that drives there.
    """

    model: str = "panda"
    pose: Pose = Pose()  # noqa: RUF009
    _: KW_ONLY
    home: Conf | None = None
    tool: str | None = None
    tcp: float | None = None
    fingers: Sequence[str] | None = None
    floor: Sequence[float] | None = None
    approach: Sequence[float] | None = None
    opening: float | None = None
    arguments: Mapping[str, str] | None = field(default=None, hash=False)
    #: Limits in place of the URDF's: one for all of the arm's joints, or one for each.
    speed: float | Sequence[float] | None = None
    acceleration: float | Sequence[float] | None = None
    #: Newtons with which each finger presses, or with which suction holds.
    grip: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "model", keyword(self.model, MODELS))
        if not as_name(self.model, "a model").lower().endswith(ROBOT_FILES):
            check_name(self.model, MODELS, "robot", "use {}, or a .urdf or .xacro file")
        _check_pose(self.pose)
        _keep_numbers(self, "home", None)
        _keep_numbers(self, "floor", 4)
        _keep_numbers(self, "approach", 3)
        if self.approach is not None and math.hypot(*self.approach) < 1e-6:
            raise InputError("this approach has no direction", "give one like [0, 0, 1]")
        if self.opening is not None:
            numbers(self.opening, 1, "an opening", 1e-3)
        if self.arguments is not None:
            words = {
                k: str(v).lower() if isinstance(v, bool) else str(v)
                for k, v in self.arguments.items()
            }
            object.__setattr__(self, "arguments", words)
        _keep_numbers(self, "speed", None, 1e-3)
        _keep_numbers(self, "acceleration", None, 1e-3)
        if self.grip is not None:
            numbers(self.grip, 1, "a grip in newtons", 1e-3)
        if self.floor and not (self.floor[0] < self.floor[2] and self.floor[1] < self.floor[3]):
            raise InputError("this floor has no area", "give least x, least y, most x, most y")
        if self.fingers is not None:
            object.__setattr__(self, "fingers", tuple(self.fingers))


@dataclass(frozen=True)
class Box:
    """A part of a body: its `size` (x, y, z), and where its centre is `at` in the body's frame."""

    size: Sequence[float]
    at: Sequence[float] = (0.0, 0.0, 0.0)

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", numbers(self.size, 3, "a box", 1e-3))
        object.__setattr__(self, "at", numbers(self.at, 3, "a position"))


@dataclass(frozen=True, kw_only=True)
class Joint:
    """A body `slides` along an axis, or `turns` about one through `pivot`, by its `handle`.

    All are in the body's frame. At 0 the body has its pose. It is shut at the first of the
    `limits` and open at the second, and it starts shut unless it has a `start`.
    """

    limits: Sequence[float]
    handle: Box
    slides: Sequence[float] | None = None
    turns: Sequence[float] | None = None
    pivot: Sequence[float] | None = None
    start: float | None = None

    def __post_init__(self) -> None:
        expect(self.handle, Box, "write Box(size, at) for the handle")
        if (self.slides is None) == (self.turns is None):
            raise InputError("a joint has one axis", "give `slides` or `turns`, such as [0, 0, 1]")
        axis = "turns" if self.slides is None else "slides"
        check_fields({axis: partial(self._check_axis, axis), "pivot": self._check_pivot})
        check_fields({"limits": self._check_limits, "start": self._check_start})

    def _check_axis(self, key: str) -> None:
        object.__setattr__(self, key, axis := numbers(getattr(self, key), 3, "an axis"))
        if math.hypot(*axis) < 1e-6:
            raise InputError("this axis has no direction", "give one such as [0, 0, 1]")
        if self.turns and self.pivot is None:
            raise InputError("a joint that turns lacks its `pivot`", "give a point on the hinge")

    def _check_pivot(self) -> None:
        _keep_numbers(self, "pivot", 3)
        if self.slides and self.pivot:
            raise InputError("a joint that slides has no `pivot`", "leave it out, or write `turns`")

    def _check_limits(self) -> None:
        object.__setattr__(self, "limits", numbers(self.limits, 2, "a pair of limits"))
        shut, wide = self.limits
        if abs(wide - shut) < 0.01:
            raise InputError("these limits leave no room to move", "give [shut, open]")
        if self.turns and abs(wide - shut) > 6:
            raise InputError("these limits are a whole turn or more apart", "give them in radians")

    def _check_start(self) -> None:
        low, high = sorted(self.limits)
        if self.start is not None and not low <= numbers(self.start, 1, "a start")[0] <= high:
            cause = f"the joint starts at {self.start:g}, beyond its limits"
            raise InputError(cause, f"give {low:g} to {high:g}")


@dataclass(frozen=True)
class Body:
    """A `box` (x, y, z) or a `cylinder` (radius, height) about its centre, or a `mesh` file.

    A movable body is grasped from the `top` or the `side`. It may be put `on` these regions and
    bodies; by default, on every region. Bodies of one `kind` are alike to a goal.
    """

    pose: Pose
    _: KW_ONLY
    box: Sequence[float] | None = None
    cylinder: Sequence[float] | None = None
    mesh: str | None = None
    scale: float = 1.0
    movable: bool = False
    grasps: Sequence[str] = GRASPS
    on: Sequence[str] | None = None
    kind: str | None = None
    colour: Sequence[float] | None = None
    #: Instead of one shape: several boxes.
    boxes: Sequence[Box] | None = None
    #: The side, such as ``+z``, at which its `box` is open; the others are then as thick as `wall`.
    hollow: str | None = None
    wall: float = 0.01
    #: It makes the body a drawer or a door.
    joint: Joint | None = None
    #: Kilograms; by default that of wood.
    mass: float | None = None
    #: In its own frame, in metres; by default the middle of its volume.
    centre_of_mass: Sequence[float] | None = None
    #: Between two bodies, the lesser counts.
    friction: float = FRICTION
    #: In how many positions it is alike to a goal, about its x, y and z axes; 0 is in all.
    symmetry: Sequence[float] | None = None

    def __post_init__(self) -> None:
        _check_pose(self.pose)
        if (
            sum(shape is not None for shape in (self.box, self.boxes, self.cylinder, self.mesh))
            != 1
        ):
            raise InputError("a body has one shape", "give `box`, `boxes`, `cylinder` or `mesh`")
        _keep_numbers(self, "box", 3, 1e-3)
        _keep_numbers(self, "cylinder", 2, 1e-3)
        _keep_numbers(self, "colour", 3, 0)
        numbers(self.scale, 1, "a scale", 1e-6)
        if self.mass is not None:
            numbers(self.mass, 1, "a mass in kilograms", 1e-6)
        _keep_numbers(self, "centre_of_mass", 3)
        numbers(self.friction, 1, "a coefficient of friction", 0)
        if self.symmetry is not None:
            object.__setattr__(self, "symmetry", _orders(self.symmetry))
        for key in "grasps", "on":
            value = getattr(self, key)
            if value is not None:
                object.__setattr__(self, key, (value,) if isinstance(value, str) else tuple(value))
        object.__setattr__(self, "grasps", tuple(keyword(g, GRASPS) for g in self.grasps))
        _known(self.grasps, GRASPS, "grasp")
        if not self.grasps:
            raise InputError("a body allows no grasp", "give top or side, or make it fixed")
        checks = {"boxes": self._check_boxes, "hollow": self._check_hollow}
        checks |= {"wall": self._check_wall, "joint": self._check_joint}
        check_fields(checks | {"movable": self._check_movable})

    def _check_boxes(self) -> None:
        if self.boxes is not None:
            object.__setattr__(self, "boxes", tuple(self.boxes))
            for box in self.boxes:
                expect(box, Box, "write Box(size, at)")
            if not 0 < len(self.boxes) <= MAX_BOXES:
                cause = f"a body has {len(self.boxes)} boxes"
                raise InputError(cause, f"give 1 to {MAX_BOXES}, or use a mesh")

    def _check_hollow(self) -> None:
        if self.hollow is not None:
            if self.hollow not in SIDES:
                cause = f"a box has no side {excerpt(self.hollow)}"
                raise InputError(cause, f"name the open one: {listing(SIDES, 6)}")
            if not self.box:
                raise InputError("only a `box` can be hollow", "leave out `hollow`")

    def _check_wall(self) -> None:
        numbers(self.wall, 1, "the thickness of a wall", 1e-3)
        if self.hollow and self.box and 2 * self.wall + 1e-3 > min(self.box):
            raise InputError("its walls leave no room inside", "give a thinner `wall`")

    def _check_movable(self) -> None:
        if self.joint and self.movable:
            raise InputError("a body with a joint cannot be carried", "leave out `movable`")

    def _check_joint(self) -> None:
        if self.joint is not None:
            expect(self.joint, Joint, "write Joint(slides=..., limits=..., handle=...)")
            if not (self.box or self.boxes):
                raise InputError("a body with a joint is made of boxes", "give `box` or `boxes`")


@dataclass(frozen=True)
class Region:
    """A rectangle on top of a fixed body; by default all of its top.

    `centre` is in the world, and so is `height`, which is for a floor below the top, as in a bin.
    """

    on: str
    centre: Sequence[float] | None = None
    size: Sequence[float] | None = None
    yaw: float | None = None
    height: float | None = None

    def __post_init__(self) -> None:
        _keep_numbers(self, "centre", 2)
        _keep_numbers(self, "size", 2, 1e-3)


@dataclass(frozen=True)
class Process:
    """Something that is done to a body while it lies in a region, perhaps only `after` another."""

    region: str
    after: str | None = None


@dataclass(frozen=True)
class Goal:
    """A body is ``in`` a region, ``on`` a body, ``at`` a pose, ``held``, or ``is`` processed.

    With ``in``, the body may be ``$kind``: then any one of that kind will do.
    """

    body: str
    relation: str
    target: str | Pose | None = None
    #: Metres and radians by which it may miss a pose.
    tolerance: Sequence[float] | None = None

    def __post_init__(self) -> None:
        as_name(self.body, "a body")
        object.__setattr__(self, "relation", keyword(self.relation, RELATIONS))
        _known([self.relation], RELATIONS, "relation")
        if self.relation == "at":
            _check_pose(self.target)
        elif self.tolerance is not None:
            raise InputError("only a goal with `at` has a tolerance", "leave it out")
        _keep_numbers(self, "tolerance", 2, 1e-4)

    def __str__(self) -> str:
        where = self.target
        if isinstance(where, Pose):
            angles = zip(("yaw", "pitch", "roll"), where.angles, strict=True)
            turns = ", ".join(f"{key} {angle:.3g}" for key, angle in angles if abs(angle) > 1e-6)
            where = "({:.3g}, {:.3g}, {:.3g})".format(*where.position)
            where += f" with {turns}" if turns else ""
        return " ".join(filter(None, [self.body, self.relation, where]))


@dataclass(frozen=True)
class Scene:
    """Robots, bodies and regions by name, and the goals that a plan must all reach.

    It is plain data, checked when it is made. Without `handovers`, no two robots hold one body.
    """

    robots: Mapping[str, Robot]
    bodies: Mapping[str, Body]
    regions: Mapping[str, Region] = field(default_factory=dict)
    goal: Sequence[Goal] = ()
    _: KW_ONLY
    name: str = "scene"
    processes: Mapping[str, Process] = field(default_factory=dict)
    handovers: bool = True
    #: For the task manager: what an action does with its object, ``pick`` or a region to put it in.
    skills: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "goal", tuple(self.goal))
        check_fields(
            {
                "robots": self._check_robots,
                "bodies": self._check_bodies,
                "regions": self._check_regions,
                "processes": self._check_processes,
                "goal": self._check_goal,
                "skills": self._check_skills,
            }
        )

    @property
    def movable(self) -> list[str]:
        return [name for name, body in self.bodies.items() if body.movable]

    @property
    def jointed(self) -> list[str]:
        """The drawers and doors."""
        return [name for name, body in self.bodies.items() if body.joint]

    def surfaces(self, body: str) -> tuple[str, ...]:
        """The regions and bodies that a movable body may be put on, with those of its goals."""
        allowed = self.regions if (own := self.bodies[body].on) is None else own
        placing = (goal for goal in self.goal if goal.relation in ("in", "on"))
        wanted = [str(goal.target) for goal in placing if body in self.bodies_of(goal)]
        return tuple(dict.fromkeys([*allowed, *wanted]))

    def bodies_of(self, goal: Goal) -> list[str]:
        if goal.body in self.bodies:
            return [goal.body]
        return [name for name in self.movable if f"${self.bodies[name].kind}" == goal.body]

    def __repr__(self) -> str:
        sizes = f"{len(self.robots)} robot(s), {len(self.movable)} movable bodies"
        return f"<Scene {self.name!r}: {sizes}>"

    def _check_robots(self) -> None:
        as_name(self.name, "a scene")
        if not self.robots:
            raise InputError("a scene has no robot", "give it one")
        for name, robot in self.robots.items():
            expect(robot, Robot, f"{as_name(name, 'a robot')} is among the robots")

    def _check_bodies(self) -> None:
        for name, body in self.bodies.items():
            expect(body, Body, f"{as_name(name, 'a body')} is among the bodies")
            if name in self.robots:
                raise InputError(f"{name!r} is both a robot and a body", "rename one")
            _known(body.on or (), [*self.regions, *self.bodies], "region or body")

    def _check_regions(self) -> None:
        fixed = [name for name, body in self.bodies.items() if not body.movable]
        for name, region in self.regions.items():
            expect(region, Region, f"{as_name(name, 'a region')} is among the regions")
            _known([region.on], fixed, "fixed body")
            if name in self.robots or (name in self.bodies and name != region.on):
                raise InputError(f"the region {name!r} has the name of something else", "rename it")

    def _check_processes(self) -> None:
        for name, process in self.processes.items():
            _known([process.region], self.regions, "region")
            _known(filter(None, [process.after]), self.processes.keys() - {name}, "other process")

    def _check_goal(self) -> None:
        for goal in self.goal:
            expect(goal, Goal, "write Goal(body, relation, target)")
            if goal.body in self.jointed:
                self._check_state(goal)
                continue
            if goal.relation == "is" and goal.target in STATES and not self.processes:
                _known([goal.body], self.jointed, "body with a joint")
            if goal.relation == "on" and goal.target in self.jointed:
                cause = f"{goal.target!r} has a joint, so a goal cannot put a body on it"
                raise InputError(cause, "give it a region, and write `in`")
            if not (goal.relation == "in" and self.bodies_of(goal)) or goal.body in self.bodies:
                _known([goal.body], self.movable, "movable body")
            if goal.relation == "in":
                _known([goal.target], self.regions, "region")
            elif goal.relation == "on":
                _known([goal.target], [name for name in self.bodies if name != goal.body], "body")
            elif goal.relation == "is":
                _known([goal.target], self.processes, "process")

    def _check_state(self, goal: Goal) -> None:
        if goal.relation != "is" or goal.target not in STATES:
            cause = f"{goal.body!r} has a joint, so it cannot meet the goal {goal}"
            raise InputError(cause, "write `is: open` or `is: shut`")
        if any(other.body == goal.body and other.target != goal.target for other in self.goal):
            raise InputError(f"the goals ask two things of {goal.body!r}", "keep one")

    def _check_skills(self) -> None:
        skills = {
            action: skill if skill in list(self.regions) else keyword(skill, ["pick"])
            for action, skill in self.skills.items()
        }
        object.__setattr__(self, "skills", skills)
        _known(self.skills.values(), ["pick", *self.regions], "region")


def matched(scene: Scene, holds: Callable[[Goal, str], bool]) -> tuple[dict[str, Goal], list[Goal]]:
    """Of the goals for a kind: as many as can be, each by a body of its own; and the rest."""
    goals = [goal for goal in scene.goal if goal.body not in scene.bodies]
    able = [[body for body in scene.bodies_of(goal) if holds(goal, body)] for goal in goals]
    owners: dict[str, int] = {}

    def give(number: int, seen: set[str]) -> bool:
        for body in sorted(able[number], key=owners.__contains__):
            if body not in seen:
                seen.add(body)
                if body not in owners or give(owners[body], seen):
                    owners[body] = number
                    return True
        return False

    rest = [goal for number, goal in enumerate(goals) if not give(number, set())]
    return {body: goals[number] for body, number in owners.items()}, rest


def needed_places(scene: Scene) -> set[str | Pose | None]:
    """The targets of its goals, and the regions of its processes."""
    return {goal.target for goal in scene.goal} | {x.region for x in scene.processes.values()}


def _known(names: Iterable[object], known: Collection[str], what: str) -> None:
    for name in (name for name in names if not isinstance(name, str) or name not in known):
        otherwise = f"choose from {listing(known)}" if known else "add one"
        remedy = suggestion(str(name), known, otherwise)
        raise InputError(f"there is no {what} {excerpt(name)}", remedy)
