"""A route is a path of edges that may start and end inside them."""

from collections.abc import Iterator
from typing import NamedTuple

Path = tuple[int, ...]


class Route(NamedTuple):
    """`head` and `tail` are the bases of the first and the last edge that are left out."""

    path: Path
    head: int = 0
    tail: int = 0

    def turned(self) -> "Route":
        return Route(tuple(edge ^ 1 for edge in reversed(self.path)), self.tail, self.head)

    def strands(self, stranded: bool) -> tuple["Route", ...]:
        """The routes that the reads cannot tell from this one."""
        return (self,) if stranded else (self, self.turned())

    def holds(self, part: "Route", slack: int) -> bool:
        """Whether another route lies inside this one, but for `slack` bases at each end."""
        size = len(part.path)
        return any(
            self.path[at : at + size] == part.path
            and (at > 0 or part.head >= self.head - slack)
            and (at + size < len(self.path) or part.tail >= self.tail - slack)
            for at, edge in enumerate(self.path)
            if edge == part.path[0]
        )


def crossovers(one: Route, other: Route) -> Iterator[tuple[Route, Route]]:
    """The two routes that follow from changing over in each stretch that two routes share."""
    places = {edge: place for place, edge in enumerate(other.path)}
    for at, edge in enumerate(one.path):
        place = places.get(edge)
        if place is not None and not (at and place and one.path[at - 1] == other.path[place - 1]):
            first = Route(one.path[:at] + other.path[place:], one.head, other.tail)
            second = Route(other.path[:place] + one.path[at:], other.head, one.tail)
            if one not in (first, second):
                yield first, second
