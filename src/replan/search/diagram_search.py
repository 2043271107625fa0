"""Block descent on an augmented Lagrangian, in which a block is a part that takes its best path through its diagram.

A linking row costs its price, plus a square of its excess. That square's weight falls to let the prices settle, and
then rises until the parts agree.
"""

from typing import NamedTuple

import numpy as np

from replan.bounds.diagram_relaxation import DiagramRelaxation
from replan.formulation.columns import Choice
from replan.formulation.diagrams import Paths, best_path
from replan.formulation.graph import Lists
from replan.formulation.placements import Placements
from replan.formulation.rows import Rows
from replan.formulation.rule_rows import Entries
from replan.model.arrays import Array, Floats, Ints, group_max, grouped
from replan.runtime.jit import inlined, integer, kernel, random_state, uniform
from replan.runtime.time_budget import TimeBudget
from replan.runtime.tuning import COSTS, nominal
from replan.search.move_search import MoveSearch
from replan.search.moves import NO_PLAN
from replan.search.rule_state import BROKEN, PENALTY, RuleState, shift, state_of
from replan.search.tuning import COMMON, PATHS

EXCESS, PRICE, MEAN_PRICE, CAP, STIFFNESS = range(5)
PAID, INERTIA = range(2)
GAIN, BEST = range(2)


class Descent(NamedTuple):
    items: Lists
    """Of each part."""
    order: Ints
    parts: Floats
    """The penalty on each one's path, and what its variables gain by staying."""
    first: Ints
    """For each item, where its variables begin."""
    entries: Entries
    """In the linking rows, of the variables and then of the further ones: flags and tops."""
    rows: Floats
    further: Ints
    """The value of each, its least and its most."""
    gain: Ints
    at: Ints
    best: Ints
    totals: Ints
    liking: Floats
    """Each variable's gain, with noise."""
    value: Floats
    """This and the next two are for `best_path`."""
    worth: Floats
    following: Ints
    random: Array


class DiagramSearch:
    def __init__(self, relaxation: DiagramRelaxation, judged: Placements, rng: np.random.Generator) -> None:
        """`judged` are the diagrams' placements with the goal's rows."""
        diagrams, goal, linking, prices = relaxation.diagrams, relaxation.goal, relaxation.linking, relaxation.prices
        self._judged, self._goal, self._rng, self._paths, item = judged, goal, rng, diagrams.paths, judged.item
        rows = Rows.dense(judged.for_variables(goal.weight), goal.tight, binary=False) + linking.rows
        gain, at = judged.for_variables(goal.gain), judged.home.copy()
        taken = np.append(np.bincount(at, minlength=len(item)), linking.lower)
        cap = np.append(np.full(len(goal.limit), np.inf), linking.cap)
        self.mean_prices = np.minimum(np.append(prices.row_prices, prices.own)[: len(cap)], cap)
        """Those of the goal's rows and the linking rows, while the square weighed least."""
        figures = (
            np.bincount(rows.row, rows.weight * taken[rows.variable], len(rows)) - rows.limit,
            self.mean_prices,
            self.mean_prices,
            cap,
            _stiffness(rows, item, diagrams.part),
        )
        self._state, self._scale = state_of(judged.rows, at, 1.0, goal.penalised), _small_difference(judged, gain)
        self._descent = Descent(
            items=Lists(*grouped(diagrams.part, len(self._paths.root) - 1)),
            order=np.arange(len(self._paths.root) - 1),
            parts=np.tile([np.inf, 0], (len(self._paths.root) - 1, 1)),
            first=judged.first,
            entries=Entries.of(rows.variable, rows.row, rows.weight, len(taken)),
            rows=np.column_stack(figures),
            further=np.column_stack([linking.lower, linking.lower, linking.upper]),
            gain=gain,
            at=at,
            best=at.copy(),
            totals=np.array([gain[at].sum(), NO_PLAN]),
            liking=np.zeros(len(item)),
            value=np.zeros(len(item)),
            worth=np.zeros(self._paths.root[-1] + 1),
            following=at.copy(),
            random=random_state(rng),
        )
        self._sweep = diagrams.seconds + COSTS.visit * (len(rows.variable) + len(item))
        self.attempt_seconds = PATHS.sweeps * self._sweep

    @property
    def gain(self) -> int:
        """That of its best plan, or `NO_PLAN`."""
        return int(self._descent.totals[BEST])

    def run(self, time: TimeBudget, bound: float) -> Choice | None:
        """Its best plan so far, or the first that gains `bound`."""
        while not time.over and self.gain < bound:
            self.attempt(time.part(1 / max(round(time.left / self.attempt_seconds), 1)), bound)
        return None if self.gain == NO_PLAN else self._judged.chosen(self._descent.best)

    def attempt(self, time: TimeBudget, bound: float) -> None:
        """The search over moves has the last word, since the parts may leave a few linking rows broken."""
        descent, sweeping = self._descent, time.part(1 - PATHS.mending)
        scale = self._scale * PATHS.variation ** self._rng.uniform(-1, 1)
        sweeps = max(int(min(COMMON.call_seconds, COMMON.call_share * time.length) / self._sweep), 1)
        while not sweeping.over and self.gain < bound:
            weight = float(np.exp(np.interp(done := sweeping.done, PATHS.turns, np.log(PATHS.weights))))
            step = PATHS.step * min(PATHS.stepping / weight, 1)
            _descend(self._paths, descent, self._state, weight * scale, PATHS.noise * scale, step, sweeps)
            sweeping.spend(nominal(sweeps * self._sweep))
            if done < PATHS.settled:
                self.mean_prices = descent.rows[:, MEAN_PRICE].copy()
        if self.gain < bound:
            moves = MoveSearch(self._judged, self._goal, self._judged.chosen(descent.at), self._rng, time)
            if moves.run(bound, PATHS.mending_heat) and moves.best[0] > self.gain:
                descent.totals[BEST], descent.best[:] = moves.best


def _stiffness(rows: Rows, item: Ints, part: Ints) -> Floats:
    """For each row, a factor on the square's weight: less if its amounts are large, or one part adds several."""
    own = rows.variable < len(item)
    row, owner = rows.row[own], item[rows.variable[own]]
    pair_row, owner = np.divmod(np.unique(row * len(part) + owner), len(part))
    pairs, items = np.unique(pair_row * len(part) + part[owner], return_counts=True)
    squares = np.bincount(rows.row, rows.weight**2.0, len(rows)) / np.maximum(np.diff(rows.first), 1)
    return np.asarray(1 / (np.maximum(squares, 1) * np.sqrt(group_max(pairs // len(part), items, len(rows), 1))))


def _small_difference(placements: Placements, gain: Ints) -> float:
    """Between good plans: of the gains of an item's variables, and of the penalties."""
    rules = placements.rows
    below = group_max(placements.item, gain, len(placements.home), NO_PLAN)[placements.item] - gain
    sorts = [each[each > 0] for each in (below, rules.rate * rules.typical) if (each > 0).any()]
    return min((float(np.quantile(each, PATHS.quantile)) for each in sorts), default=1.0)


@inlined
def _price_at(rows: Floats, row: int, excess: float, weight: float) -> float:
    return float(min(max(rows[row, PRICE] + weight * rows[row, STIFFNESS] * excess, 0.0), rows[row, CAP]))


@inlined
def _augmented(rows: Floats, row: int, excess: float, weight: float) -> float:
    price = _price_at(rows, row, excess, weight)
    return float(price * excess - (price - rows[row, PRICE]) ** 2 / (2 * weight * rows[row, STIFFNESS]))


@inlined
def _cost(entries: Entries, rows: Floats, variable: int, times: int, weight: float) -> float:
    cost = 0.0
    for k in range(entries.first[variable], entries.first[variable + 1]):
        row = entries.node[k]
        cost += _augmented(rows, row, rows[row, EXCESS] + times * entries.amount[k], weight)
        cost -= _augmented(rows, row, rows[row, EXCESS], weight)
    return cost


@inlined
def _add(entries: Entries, rows: Floats, variable: int, times: int) -> None:
    for k in range(entries.first[variable], entries.first[variable + 1]):
        rows[entries.node[k], EXCESS] += times * entries.amount[k]


@inlined
def _exchange(descent: Descent, old: int, new: int, weight: float) -> float:
    """Returns what that gains."""
    gain = descent.liking[new] - descent.liking[old] - _cost(descent.entries, descent.rows, old, integer(-1), weight)
    _add(descent.entries, descent.rows, old, integer(-1))
    gain -= _cost(descent.entries, descent.rows, new, integer(1), weight)
    _add(descent.entries, descent.rows, new, integer(1))
    return float(gain)


@inlined
def _move_part(paths: Paths, descent: Descent, state: RuleState, part: int, weight: float, noise: float) -> None:
    """Each item is costed as if the part's others stayed. Where that misleads, the part gains inertia instead."""
    entries, rows, at, following, own = (
        descent.entries,
        descent.rows,
        descent.at,
        descent.following,
        descent.parts[part],
    )
    items = descent.items.entries[descent.items.first[part] : descent.items.first[part + 1]]
    for item in items:
        _add(entries, rows, at[item], integer(-1))
        for variable in range(descent.first[item], descent.first[item + 1]):
            descent.liking[variable] = descent.gain[variable] + noise * uniform(descent.random)
            descent.value[variable] = descent.liking[variable] - _cost(entries, rows, variable, integer(1), weight)
        _add(entries, rows, at[item], integer(1))
        descent.value[at[item]] += own[INERTIA]
    paid, gain = -best_path(paths, part, descent.value, descent.worth, following), 0.0
    for item in items:
        paid += descent.value[following[item]]
        gain += _exchange(descent, at[item], following[item], weight) if following[item] != at[item] else 0.0
    accepted = gain + own[PAID] - paid > -noise
    own[INERTIA] = own[INERTIA] * PATHS.inertia_fall if accepted else own[INERTIA] * PATHS.inertia_rise + noise
    own[PAID] = paid if accepted else own[PAID]
    for item in items:
        if following[item] != at[item] and accepted:
            shift(state, at[item], integer(-1))
            shift(state, following[item], integer(1))
            descent.totals[GAIN] += descent.gain[following[item]] - descent.gain[at[item]]
            at[item] = following[item]
        elif following[item] != at[item]:
            _exchange(descent, following[item], at[item], weight)


@inlined
def _keep_if_best(descent: Descent, state: RuleState) -> None:
    gain = descent.totals[GAIN] - state.totals[PENALTY]
    if state.totals[BROKEN] == 0 and gain > descent.totals[BEST]:
        descent.totals[BEST] = gain
        for item in range(len(descent.at)):
            descent.best[item] = descent.at[item]


@inlined
def _move_further(descent: Descent, weight: float) -> None:
    """Each goes up or down, by ever smaller steps, for as long as that pays."""
    further = descent.further
    for number in range(len(further)):
        variable, stride = len(descent.gain) + number, further[number, 2] - further[number, 1]
        while stride:
            for sign in range(-1, 2, 2):
                move = min(max(further[number, 0] + sign * stride, further[number, 1]), further[number, 2])
                move -= further[number, 0]
                if move and _cost(descent.entries, descent.rows, variable, move, weight) < 0:
                    _add(descent.entries, descent.rows, variable, move)
                    further[number, 0] += move
            stride //= 2


@kernel
def _descend(
    paths: Paths, descent: Descent, state: RuleState, weight: float, noise: float, step: float, sweeps: int
) -> None:
    order, rows = descent.order, descent.rows
    for _ in range(sweeps):
        for turn in range(len(order)):
            other = turn + integer(uniform(descent.random) * (len(order) - turn))
            order[turn], order[other] = order[other], order[turn]
            _move_part(paths, descent, state, order[turn], weight, noise)
            _keep_if_best(descent, state)
        _move_further(descent, weight)
        for row in range(len(rows)):
            rows[row, PRICE] += step * (_price_at(rows, row, rows[row, EXCESS], weight) - rows[row, PRICE])
            rows[row, MEAN_PRICE] += PATHS.memory * (rows[row, PRICE] - rows[row, MEAN_PRICE])
