"""In which order a pile can be built, one body at a time, so that it stands after each."""

from collections.abc import Collection, Mapping
from functools import cache

from and_or.base.deadline import Deadline
from and_or.sim.geometry import Pose
from and_or.sim.statics import Statics


class Erection:
    """For one pile, with the poses that its bodies have in the end."""

    def __init__(self, statics: Statics, poses: Mapping[str, Pose], deadline: Deadline) -> None:
        self.poses, self._statics, self._deadline = dict(poses), statics, deadline
        self._above = {body: statics.burdens(body, poses) for body in poses}
        self._stands = cache(self._is_standing)

    def order(self, done: Collection[str] = ()) -> list[str] | None:
        """Of the bodies that are not `done`. It is found backwards, by taking the pile apart."""
        todo: list[tuple[frozenset[str], list[str]]] = [(frozenset(self.poses), [])]
        seen = set()
        while todo:
            self._deadline.check()
            left, later = todo.pop()
            if len(left) == len(done):
                return later
            if left not in seen and self._stands(left):
                seen.add(left)
                free = (b for b in self.poses if b in left and left.isdisjoint(self._above[b]))
                todo += [(left - {body}, [body, *later]) for body in free if body not in done]
        return None

    def settled(self, there: Collection[str]) -> set[str]:
        """Of the bodies that are at their poses, those that have all of theirs under them."""
        missing = [body for body in self.poses if body not in there]
        for body in missing:
            missing += [name for name in self._above[body] if name not in missing]
        return self.poses.keys() - missing

    def next(self, done: set[str]) -> list[str]:
        """The bodies that may come next: the pile then stands, and can still be finished."""
        waiting = {name for body in self.poses.keys() - done for name in self._above[body]}
        return [
            body
            for body in self.poses
            if body not in done | waiting
            and self._stands(frozenset(done | {body}))
            and self.order(done | {body}) is not None
        ]

    def _is_standing(self, bodies: frozenset[str]) -> bool:
        return not self._statics.collapse({b: p for b, p in self.poses.items() if b in bodies})
