"""Joints that do not move by themselves: those that are locked, and those that mimic another.

A configuration has a value for each joint on the way to the tool, these too. Their rules are
linear, so a straight line between two configurations that keep them keeps them throughout.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from and_or.base.errors import InputError, UnsupportedError, listing

from .geometry import Conf
from .tree import UrdfJoint

#: Radians or metres by which a value may be off its rule, as when it was written with few digits.
ROUNDING = 1e-5


@dataclass(frozen=True, slots=True)
class JointRule:
    """A joint is at `multiplier` times a value, plus `offset`."""

    #: The value's place in a configuration. It does not matter if the multiplier is 0.
    place: int
    multiplier: float
    offset: float

    def at(self, values: Sequence[float]) -> float:
        return self.multiplier * values[self.place] + self.offset


class Coupling:
    """All that moves the joints of a robot, given those to its tool and its fingers."""

    def __init__(
        self, joints: Mapping[str, UrdfJoint], chain: Sequence[str], fingers: Sequence[str]
    ) -> None:
        self._joints, self._chain, self._fingers = joints, chain, fingers
        #: By their places in a configuration: the joints that follow, and the limits of all.
        self.tied: dict[int, JointRule] = {}
        self.lower, self.upper = [0.0] * len(chain), [0.0] * len(chain)
        #: Joints off the chain: those that follow it, those that follow the width between the
        #: fingers, and those that stand still.
        self.beside: dict[str, JointRule] = {}
        self.gripping: dict[str, JointRule] = {}
        self.still: dict[str, float] = {}
        #: The least and the greatest width between the fingers.
        self.narrowest, self.opening = 0.0, (math.inf if fingers else 0.0)
        self.endless = {name for name, joint in joints.items() if joint.upper == math.inf}
        groups: dict[str, list[str]] = {}
        for name, joint in joints.items():
            if joint.multiplier:
                groups.setdefault(joint.leader, []).append(name)
            elif joint.lower - ROUNDING <= joint.offset <= joint.upper + ROUNDING:
                self._lock(name, joint.offset)
            else:
                raise self._contradiction([name])
        for leader, names in groups.items():
            self._add(leader, names)
        if fingers and self.opening <= self.narrowest:
            cause = f"the fingers {listing(fingers)} cannot both open and close"
            raise InputError(cause, "check their limits, or leave them out to hold by suction")

    def kept(self, conf: Sequence[float]) -> Conf:
        """With each joint that follows where its rule has it."""
        values = list(conf)
        for place, rule in self.tied.items():
            values[place] = rule.at(conf)
        return tuple(values)

    def broken(self, conf: Conf) -> str | None:
        """The first rule that it breaks, in words."""
        for place, rule in self.tied.items():
            if not abs(conf[place] - (due := rule.at(conf))) <= ROUNDING:
                why = f"mimics {self._chain[rule.place]}" if rule.multiplier else "is locked"
                name = self._chain[place]
                return f"{name} is at {conf[place]:.5g}, but it {why} and must be at {due + 0:.5g}"
        return None

    def _add(self, leader: str, names: list[str]) -> None:
        """Joints that move as one. The first of them on the chain, or a finger, drives them."""
        joints = {name: self._joints[name] for name in names}
        lower, upper = -math.inf, math.inf
        for joint in joints.values():
            ends = [(end - joint.offset) / joint.multiplier for end in (joint.lower, joint.upper)]
            lower, upper = max(lower, min(ends)), min(upper, max(ends))
        if lower > upper + ROUNDING:
            raise self._contradiction(names)
        driving = [n for n in (leader, *self._chain, *self._fingers) if n in joints]
        driving = [name for name in driving if name in self._chain or name in self._fingers]
        if lower >= upper or not driving:
            for name, joint in joints.items():
                self._lock(name, joint.multiplier * max(lower, min(upper, 0.0)) + joint.offset)
            return
        driver = joints[driving[0]]
        least, most = sorted(driver.multiplier * end + driver.offset for end in (lower, upper))
        least = -math.tau if least == -math.inf else least
        most = math.tau if most == math.inf else most
        place = self._chain.index(driving[0]) if driving[0] in self._chain else 0
        rules = {}
        for name, joint in joints.items():
            ratio = joint.multiplier / driver.multiplier
            rules[name] = JointRule(place, ratio, joint.offset - ratio * driver.offset)
        if joints.keys().isdisjoint(self._fingers):
            self._drive(driving[0], rules, least, most)
        else:
            self._grip(rules, least, most)

    def _drive(self, driver: str, rules: dict[str, JointRule], least: float, most: float) -> None:
        for name, rule in rules.items():
            if name not in self._chain:
                self.beside[name] = rule
                continue
            place = self._chain.index(name)
            self.lower[place], self.upper[place] = least, most
            if name != driver:
                self._tie(place, rule, [rule.multiplier * v + rule.offset for v in (least, most)])

    def _grip(self, rules: dict[str, JointRule], least: float, most: float) -> None:
        """Each finger is shut at 0, and goes half of the width from there."""
        own = [rule for name, rule in rules.items() if name in self._fingers]
        is_even = all(math.isclose(abs(r.multiplier), 1) and abs(r.offset) < ROUNDING for r in own)
        if not (is_even and rules.keys().isdisjoint(self._chain)):
            cause = f"by the mimic rule of {listing(rules)}, the fingers do not open evenly"
            raise UnsupportedError(cause, "let one mimic only the other, by 1 or -1 with no offset")
        share = 0.5 if most > 0 else -0.5
        narrowest, widest = sorted([least / share, most / share])
        self.narrowest, self.opening = max(self.narrowest, narrowest), min(self.opening, widest)
        for name, rule in rules.items():
            self.gripping[name] = JointRule(0, share * rule.multiplier, rule.offset)

    def _lock(self, name: str, value: float) -> None:
        if name in self._chain:
            self._tie(self._chain.index(name), JointRule(0, 0.0, value), [value])
        elif name in self._fingers:
            self.opening = 0.0
        else:
            self.still[name] = value

    def _tie(self, place: int, rule: JointRule, ends: list[float]) -> None:
        self.tied[place] = rule
        self.lower[place], self.upper[place] = min(ends) - ROUNDING, max(ends) + ROUNDING

    def _contradiction(self, names: list[str]) -> InputError:
        cause = f"no value keeps both the limits and the mimic rule of {listing(names)}"
        return InputError(cause, "widen the limits")
