"""Give each of several variables an object of its own. A set of objects is a bit mask."""

from collections.abc import Collection, Iterable, Iterator, Sequence

Mask = int


def members(mask: Mask) -> Iterator[Mask]:
    """Its objects, each as a mask, the earliest first."""
    while mask:
        yield (first := mask & -mask)
        mask ^= first


def match(masks: Sequence[Mask]) -> list[Mask] | None:
    """A different object out of each mask, by augmenting paths. None if there are too few."""
    given: list[Mask] = []
    holders: dict[Mask, int] = {}
    taken = 0
    for new in range(len(masks)):
        given.append(0)
        asked_by, queue, seen = {new: new}, [new], 0
        for index in queue:
            if free := masks[index] & ~taken:
                break
            for wanted in members(masks[index] & ~seen):
                asked_by[holders[wanted]] = index
                queue.append(holders[wanted])
            seen |= masks[index]
        else:
            return None
        thing = free & -free
        taken |= thing
        while thing:
            holders[thing] = index
            given[index], thing = thing, given[index]
            index = asked_by[index]
    return given


def asks_no_more(some: Sequence[Mask], others: Sequence[Mask]) -> bool:
    """Whether objects that serve the `others` always serve `some` too."""
    if len(some) > len(others):
        return False
    within = [sum(1 << i for i, other in enumerate(others) if not other & ~own) for own in some]
    return match(within) is not None


def match_beside(masks: Sequence[Mask], steps: Collection[Sequence[Mask]]) -> list[Mask] | None:
    """As `match`, but what is left over must serve the masks of each step."""
    every = [*masks, *(mask for step in steps for mask in step)]
    stack, seen = [0], {0}
    while stack:
        spared = stack.pop()
        if (given := match([mask & ~spared for mask in masks])) is None:
            continue
        taken = sum(given)
        short = next((step for step in steps if match([m & ~taken for m in step]) is None), None)
        if short is None:
            return given
        # That step needs one of the objects just taken. Which of several alike makes no odds.
        for alike in classes_of(every):
            wanted = alike & taken
            if wanted and any(mask & alike for mask in short):
                unspared = alike & ~spared
                more = spared | unspared & -unspared
                if more not in seen:
                    seen.add(more)
                    stack.append(more)
    return None


def classes_of(masks: Iterable[Mask]) -> list[Mask]:
    """The objects in groups that none of the masks tells apart."""
    classes: list[Mask] = []
    seen = 0
    for mask in dict.fromkeys(masks):
        pieces = [*(group & side for group in classes for side in (mask, ~mask)), mask & ~seen]
        classes, seen = [piece for piece in pieces if piece], seen | mask
    return classes
