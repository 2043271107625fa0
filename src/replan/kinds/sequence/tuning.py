"""The numbers that tune this kind. Beside each estimate of `Work` stands what it counts."""

from typing import NamedTuple

from replan.runtime.time_budget import Work


class EffortTuning(NamedTuple):
    min_search: Work = Work(0.02, 8e-6)  # Columns.
    whole_run: Work = Work(3, 3e-3)


class ListsTuning(NamedTuple):
    """Annealing over lists."""

    step: float = 1e-8  # The seconds of what generation counts as one.
    odds: tuple[float, ...] = (3, 3, 1, 1, 3, 1, 2, 4)  # Of each move, in their order.
    blocks: float = 7  # A factor on moving neighbours together, where that keeps the set-ups between them.
    acceptance: tuple[float, float] = 0.15, 0.002  # The share of worse steps that are taken, at first and at last.
    ample: float = 500  # A search begins that hot if it has so many steps for the cube of its items.
    fault: float = 10  # What a fault costs at first, in typical gains,
    slackest: float = 30  # and by what factor a weight can fall.


class TabuTuning(NamedTuple):
    """Tabu search with path relinking."""

    step: float = 6e-9
    window: int = 1000  # The items that may move at a time, in a shop of more than twice as many,
    window_walk: float = 6  # and the steps for their square.
    passes: float = 10  # A window grows with the root of the time, once that allows so many passes over the shop.
    showing: Work = Work(0, 2e-5)  # The time between two plans that are handed on. Items.
    tenure: int = 9  # The least. Chance adds up to as much again.
    load_weight: float = 0.5  # What a tick more of work counts as, beside one of the makespan.
    walk: float = 60  # The steps of a walk, for the square of the items.
    generations: float = 3  # The walks, for the square of the population,
    most_plans: int = 24  # which has at most so many plans.
    noise: float = 0.3  # On the starts of the first plans, as a share of the makespan.
    blend: tuple[float, float] = 0.25, 0.5  # How far a walk begins from one plan towards another.
    diversity: float = 0.4  # Plans must at first be this share of the mean distance apart.
    farthest: int = 4  # The most that one item adds to a distance.


class ProjectsTuning(NamedTuple):
    """The genetic search."""

    step: float = 4e-9
    child: int = 130  # The steps that one takes, for each item.
    breadth: float = 10  # The members, for the root of the children for each item,
    most_members: int = 400  # up to so many.
    diversity: float = 0.55  # Members must at first be this share of the mean distance apart.
    shifts: int = 8  # The most that a child gets.
    most_words: int = 8  # Of a step of the profile.


class RoutesTuning(NamedTuple):
    """Ruin and recreate."""

    step: float = 5e-9
    removed: int = 22  # The most items that one ruin takes out.
    offered: int = 60  # The most of those that are out which it tries to bring in.
    blink: float = 0.03  # The chance of passing over a position.
    heat: tuple[float, float] = 0.7, 0.08  # The temperature at first and at last, in typical gains.
    ample: float = 3000  # A search begins that hot if it has so many steps for the square of its items.
    haste: float = 0.08  # What the time of an item and a short set-up counts as, in typical gains.
    near: float = 0.1  # A set-up is short if this share of all are shorter.


class BoundsTuning(NamedTuple):
    layers: int = 2  # An item counts in so many of its groups.
    lanes: int = 3  # The busiest, on which lateness is priced,
    steps: int = 200  # in so many steps.
    most_work: int = 400_000  # Items times steps, or times the tails that subsets begin at.


class ExactTuning(NamedTuple):
    most_columns: int = 12_000
    most_arcs: int = 40_000  # Between items that may follow each other. With more, set-ups are left out of the model.
    most_cells: int = 8000  # Members times moments, of the groups per moment. With more, those are left out,
    most_openings: int = 4000  # and so are pauses, beyond so many over all items.
    building: Work = Work(0.002, 6e-5)  # A model. Columns.
    few: int = 60  # The most items for which the least sliding is sought exactly.
    first_free: int = 15  # The items of the first neighbourhood.
    attempt: Work = Work(0.15, 3e-4)  # Seconds for one. Items.


EFFORT, LISTS, TABU, ROUTES = EffortTuning(), ListsTuning(), TabuTuning(), RoutesTuning()
PROJECTS, BOUNDS, EXACT = ProjectsTuning(), BoundsTuning(), ExactTuning()
