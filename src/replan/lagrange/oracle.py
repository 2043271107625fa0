"""What the method needs from a problem: a solver for its unbudgeted form."""

from typing import NamedTuple, Protocol

from replan.model.arrays import Array, Floats, Ints


class Selection(NamedTuple):
    """Chosen elements, each with whatever the oracle wants to remember about it, such as where it goes."""

    elements: Ints
    places: Array

    def only(self, which: Array) -> "Selection":
        return Selection(self.elements[which], self.places[which])


class Oracle(Protocol):
    """Solves a subset selection problem within a ratio. Every subset of a solution must be a solution."""

    @property
    def ratio(self) -> float: ...

    @property
    def enumerable(self) -> bool:
        """Whether the oracle takes `given` elements."""

    def __call__(self, profits: Floats, given: tuple[int, ...] = ()) -> Selection | None:
        """A solution that holds the given elements, or None if there is none.

        Its other elements all have positive profit, and earn at least `ratio` times the most that others could.
        """
