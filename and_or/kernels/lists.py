"""Many short lists of numbers in two vectors."""

from collections.abc import Iterable

from .native import Ints, cclass, cfunc, final, i32, inline


@final
@cclass
class Lists:
    """List `n` is `items` from `starts[n]` up to `starts[n + 1]`. Only the last one can grow."""

    starts: Ints
    items: Ints

    def __init__(self, starts: Iterable[int] = (0,), items: Iterable[int] = ()) -> None:
        self.starts, self.items = Ints(starts), Ints(items)

    @cfunc
    @inline
    def count(self) -> i32:
        return self.starts.size - 1

    @cfunc
    @inline
    def start(self, number: i32) -> i32:
        return self.starts.data[number]

    @cfunc
    @inline
    def end(self, number: i32) -> i32:
        return self.starts.data[number + 1]

    @cfunc
    @inline
    def length(self, number: i32) -> i32:
        return self.starts.data[number + 1] - self.starts.data[number]

    @cfunc
    @inline
    def close(self) -> i32:
        """What was appended to `items` since the last call becomes a list. Gives its number."""
        self.starts.append(self.items.size)
        return self.starts.size - 2

    @cfunc
    def add(self, values: Ints) -> i32:
        for i in range(values.size):
            self.items.append(values.data[i])
        return self.close()


@cfunc
def grouped(keys: Ints, values: Ints, count: i32) -> Lists:
    """For each key below `count`, the values that stand at its positions, in their order."""
    lists = Lists()
    lists.starts.reset(count + 2, 0)
    lists.items.reset(keys.size, 0)
    starts = lists.starts.data
    for i in range(keys.size):
        starts[keys.data[i] + 2] += 1
    for key in range(count):
        starts[key + 2] += starts[key + 1]
    for i in range(keys.size):
        lists.items.data[starts[keys.data[i] + 1]] = values.data[i]
        starts[keys.data[i] + 1] += 1
    lists.starts.pop()
    return lists


@cfunc
def inverse(lists: Lists, count: i32) -> Lists:
    """For each value below `count`, the lists that have it, in their order."""
    numbers = Ints()
    for number in range(lists.count()):
        numbers.resize(lists.end(number), number)
    return grouped(lists.items, numbers, count)
