"""Priority queues of numbers."""

from .native import Ints, Longs, cclass, cfunc, final, i32, i64, inline

#: Keys below this get a bucket each.
_BUCKETS: i64 = 2048


@final
@cclass
class Heap:
    """The least `key` first, and among equals the least `tie`."""

    #: Those of the value that was taken last.
    key: i64
    tie: i64
    #: Key, tie and value of each entry.
    _cells: Longs

    def __init__(self) -> None:
        self.key, self.tie, self._cells = 0, 0, Longs()

    @cfunc
    @inline
    def is_empty(self) -> bool:
        return self._cells.size == 0

    @cfunc
    @inline
    def clear(self) -> i32:
        self._cells.clear()
        return 0

    @cfunc
    def push(self, key: i64, tie: i64, value: i32) -> i32:
        at = self._cells.size
        self._cells.resize(at + 3, 0)
        cells = self._cells.data
        while at:
            up = (at - 3) // 6 * 3
            if cells[up] < key or (cells[up] == key and cells[up + 1] <= tie):
                break
            cells[at], cells[at + 1], cells[at + 2] = cells[up], cells[up + 1], cells[up + 2]
            at = up
        cells[at], cells[at + 1], cells[at + 2] = key, tie, value
        return 0

    @cfunc
    def pop(self) -> i32:
        cells, size = self._cells.data, self._cells.size - 3
        self.key, self.tie = cells[0], cells[1]
        first: i32 = cells[2]
        key, tie, at, down = cells[size], cells[size + 1], 0, 3
        while down < size:
            if down + 3 < size and (
                cells[down + 3] < cells[down]
                or (cells[down + 3] == cells[down] and cells[down + 4] < cells[down + 1])
            ):
                down += 3
            if key < cells[down] or (key == cells[down] and tie <= cells[down + 1]):
                break
            cells[at], cells[at + 1], cells[at + 2] = cells[down], cells[down + 1], cells[down + 2]
            at, down = down, 2 * down + 3
        cells[at], cells[at + 1], cells[at + 2] = key, tie, cells[size + 2]
        self._cells.resize(size, 0)
        return first


@final
@cclass
class BucketQueue:
    """For Dijkstra's algorithm: small keys take constant time, and come out last in, first out."""

    #: That of the value that was taken last.
    key: i64
    _heads: Ints
    #: Value and next of each entry.
    _links: Ints
    _lowest: i64
    _highest: i64
    _count: i32
    _rest: Heap

    def __init__(self) -> None:
        self._heads, self._links, self._rest = Ints([-1] * _BUCKETS), Ints(), Heap()
        self.key, self._lowest, self._highest, self._count = 0, _BUCKETS, 0, 0

    @cfunc
    @inline
    def is_empty(self) -> bool:
        return self._count == 0 and self._rest.is_empty()

    @cfunc
    def clear(self) -> i32:
        if self._count:
            for key in range(self._lowest, self._highest + 1):
                self._heads.data[key] = -1
        self._lowest, self._highest, self._count = _BUCKETS, 0, 0
        self._links.clear()
        return self._rest.clear()

    @cfunc
    @inline
    def push(self, key: i64, value: i32) -> i32:
        """The key is not negative."""
        if key >= _BUCKETS:
            return self._rest.push(key, value, value)
        self._links.append(value)
        self._links.append(self._heads.data[key])
        self._heads.data[key] = self._links.size - 2
        self._lowest, self._highest = min(self._lowest, key), max(self._highest, key)
        self._count += 1
        return 0

    @cfunc
    @inline
    def pop(self) -> i32:
        if not self._count:
            value = self._rest.pop()
            self.key = self._rest.key
            return value
        heads = self._heads.data
        while heads[self._lowest] < 0:
            self._lowest += 1
        self.key, link = self._lowest, heads[self._lowest]
        heads[self._lowest] = self._links.data[link + 1]
        self._count -= 1
        return self._links.data[link]


@final
@cclass
class OpenList:
    """The least key first, and among equals first in, first out. Keys are small, from 0 up."""

    _heads: Ints
    _tails: Ints
    #: Value and next of each entry. Those that were taken are chained from `_spare`.
    _links: Ints
    _spare: i32
    _lowest: i32
    count: i32

    def __init__(self) -> None:
        self._heads, self._tails, self._links = Ints(), Ints(), Ints()
        self._spare, self._lowest, self.count = -1, 0, 0

    @cfunc
    def push(self, key: i32, value: i32) -> i32:
        if key >= self._heads.size:
            self._heads.resize(key + 1, -1)
            self._tails.resize(key + 1, -1)
        link = self._spare
        if link < 0:
            link = self._links.size
            self._links.append(0)
            self._links.append(0)
        else:
            self._spare = self._links.data[link + 1]
        self._links.data[link], self._links.data[link + 1] = value, -1
        if self._heads.data[key] < 0:
            self._heads.data[key] = link
        else:
            self._links.data[self._tails.data[key] + 1] = link
        self._tails.data[key] = link
        self._lowest = min(self._lowest, key) if self.count else key
        self.count += 1
        return 0

    @cfunc
    def first(self) -> i32:
        while self._heads.data[self._lowest] < 0:
            self._lowest += 1
        return self._links.data[self._heads.data[self._lowest]]

    @cfunc
    def pop(self) -> i32:
        heads, links = self._heads.data, self._links.data
        self.first()
        link = heads[self._lowest]
        heads[self._lowest], links[link + 1], self._spare = links[link + 1], self._spare, link
        self.count -= 1
        return links[link]
