"""The state of a sampler: points in a grid, with the value of a statistic that follows them."""

from gilbert_tails.jit.structs import Point, Struct, Variable, inline
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.statistics.statistic import Statistic

_NO_POINT = -1


class State(Struct):
    value = Variable(0)

    def __init__(self, grid: Grid, statistic: Statistic) -> None:
        self.grid, self.statistic = grid, statistic

    def clear(self) -> None:
        self.grid.clear()
        self.statistic.reset()
        self.value = 0
        self.grid.work += self.statistic.uses_neighbours * len(self.grid.checked) // 10

    @inline
    def look(self, point: Point) -> int:
        """The degree that a point would have here. Its neighbours are left where the statistic expects them."""
        if self.statistic.uses_neighbours:
            return self.grid.search(point, _NO_POINT, self.grid.found)
        self.grid.work += self.grid.count_work + 2
        return self.grid.degree_at(point)

    @inline
    def value_with(self, degree: int) -> int:
        """If the point that was last looked at were added."""
        return self.value + self.statistic.gain(self.grid, degree, self.value)

    @inline
    def insert(self, index: int, point: Point, degree: int, value: int) -> None:
        """Add the point that was last looked at, which gives this value."""
        self.grid.insert(index, point)
        self.value = value
        if self.statistic.remembers(value):
            self.statistic.add(self.grid, index, degree)

    def add(self, index: int, point: Point) -> None:
        degree = self.look(point)
        self.insert(index, point, degree, self.value_with(degree))

    def put_back(self, index: int, value: int) -> None:
        """Undo `remove`, given the value before it."""
        point = self.grid.point(index)
        self.insert(index, point, self.look(point) if self.statistic.remembers(value) else 0, value)

    def remove(self, index: int, counted: bool) -> int:
        """Returns the point's degree, at least if it is to be `counted`."""
        grid, statistic, degree = self.grid, self.statistic, 0
        grid.remove(index)
        remembers = statistic.remembers(self.value)
        if remembers or self.value or not statistic.grows:  # Otherwise the value stays 0.
            degree = self.look(grid.point(index))
            if remembers:
                statistic.remove(grid, index, degree)
            self.value -= statistic.loss(grid, degree, self.value)
        elif counted:
            degree = self.look(grid.point(index))
        return degree

    def close_gap(self, index: int) -> None:
        """After `remove`: the last point takes the index of the one that has left."""
        last, value = self.grid.count, self.value
        if index < last:
            self.remove(last, False)
            self.grid.store(index, self.grid.point(last))
            self.put_back(index, value)
