"""The one scheduler: rounds that grow, in which work goes to the improvers that have closed most of the gap.

A search needs one long step rather than many short ones, and a second copy of it adds little. So the leader has a
thread to itself for the whole round, while prices and one challenger share another.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

from replan.engine.board import Board
from replan.engine.improver import Improver, Stage
from replan.engine.improvers import IMPROVERS
from replan.engine.tuning import ROUNDS
from replan.runtime.stopwatch import Halted
from replan.runtime.time_budget import TimeBudget
from replan.runtime.trace import traced

Gains = dict[Improver, float]
"""The gain of the best plan with which each improver in a race ended, and a little for what it took off the bound."""
HEAVY, PATIENCE = 1_000_000, 0.15
"""Laying out so many entries of rules outlasts a cancel. The run waits so many seconds for such a step."""


@dataclass
class Record:
    """How an improver has fared with one goal."""

    merit: float = 1.0
    """A factor on its share."""
    waited: int = 0
    """The rounds since it last raced."""
    next_step: float = 0.0
    """The least time for which another step is worth taking."""


def pursue(board: Board, time: TimeBudget) -> None:
    """Improve the board until it is closed or the time is over. A later call goes on from there."""
    schedule = _Schedule(board)
    schedule.take_steps(Stage.OPEN, board, time)
    if board.limited_by_rounding:
        time = time.part(most=ROUNDS.after_exact * board.space.min_search)
    length = 0.0
    while not (board.closed or time.over) and (racers := schedule.racers()):
        leader = next((each for each in racers if each.least_work(board) <= time.left * (1 if length else 2)), None)
        if length and board.best and not leader:
            break
        leader = leader or min(racers, key=lambda each: each.least_work(board) / each.share(board) ** ROUNDS.steepness)
        length = schedule.round(leader, racers, time, max(leader.least_work(board), length * math.sqrt(ROUNDS.growth)))


def prepare(board: Board, time: TimeBudget) -> None:
    """All that `pursue` does before its first race."""
    for stage in (Stage.OPEN, Stage.PREPARE):
        _Schedule(board).take_steps(stage, board, time)


def open_with(board: Board, time: TimeBudget) -> None:
    """Only the steps before the rounds. They are quick, unless they have a chance of settling the goal."""
    _Schedule(board).take_steps(Stage.OPEN, board, time)


class _Schedule:
    def __init__(self, board: Board) -> None:
        self._board = board
        self._records: dict[Improver, Record] = board.learnt.setdefault(
            "records", {each: Record() for each in IMPROVERS}
        )

    def _of(self, stage: Stage, board: Board) -> Iterator[Improver]:
        """Each is asked only when the one before has had its step."""
        able = (each for each in self._records if each.stage is stage and f"{each.name} failed" not in board.learnt)
        return (each for each in able if not board.closed and each.applies(board))

    def _weight(self, improver: Improver) -> float:
        return improver.share(self._board) * self._records[improver].merit

    def racers(self) -> list[Improver]:
        """The leader first."""
        return sorted(self._of(Stage.RACE, self._board), key=self._weight, reverse=True)

    def round(self, leader: Improver, racers: list[Improver], time: TimeBudget, shortest: float) -> float:
        """Returns its length. Lengths are counted back from the end of the time, so that the last is the longest."""
        board = self._board
        alone = leader.takes_all_threads(board) or time.workers == 1
        if alone or (leader.needs_prices and not board.rounds):
            self.take_steps(Stage.PREPARE, board, time)
        length = time.left
        while length / ROUNDS.growth >= max(shortest, ROUNDS.shortest):
            length /= ROUNDS.growth
        last = length >= time.left
        if not (board.closed or time.threads.stopped):
            racing, start = time.part(most=length), board.gain
            others = self._challengers(racers, leader, racing, last=last)
            for each in (leader, *others):
                each.load()
            alone = alone or not (others or leader.random)
            gains = self._in_turn(leader, others, racing) if alone else self._race(leader, others, racing)
            self._credit_racers(gains, start)
            time.spend(ROUNDS.shortest / ROUNDS.growth)  # Or steps that all end at once would never use the time up.
            board.rounds += 1
        return length

    def _challengers(self, racers: list[Improver], leader: Improver, time: TimeBudget, *, last: bool) -> list[Improver]:
        """First the one that has waited longest for its weight; none that a second copy of the leader outweighs.

        In the last round, what a trial shows would come too late, so waiting counts for nothing.
        """
        claims = {
            each: self._weight(each) * (1 if last else 1 + self._records[each].waited)
            for each in racers
            if each is not leader
        }
        least = ROUNDS.second_copy * self._weight(leader) * leader.random
        least *= 2 if last and leader.takes_all_threads(self._board) else 1
        able = (each for each in claims if claims[each] > least and each.least_work(self._board) <= time.left)
        return sorted(able, key=claims.__getitem__, reverse=True)

    def _in_turn(self, leader: Improver, challengers: list[Improver], time: TimeBudget) -> Gains:
        """A race for which there are no threads to spare."""
        odds = max(map(self._weight, challengers), default=0) / self._weight(leader)
        forks = self._board.forks(2)
        gains = _raced(challengers, forks[1], time.part(ROUNDS.trial * min(odds, 1)))
        gains |= {} if forks[1].closed else _raced([leader], forks[0], time, certain=True)
        self._board.join(forks)
        return gains

    def _race(self, leader: Improver, challengers: list[Improver], time: TimeBudget) -> Gains:
        for improver in self._of(Stage.PREPARE, self._board):
            improver.load()

        def lane(number: int, board: Board, time: TimeBudget) -> tuple[Board, Gains]:
            if number == 1:
                self.take_steps(Stage.PREPARE, board, time, in_lane=True)
            racers = challengers * (number == 1) + [leader] * (leader.random or not number)
            return board, _raced(racers, board, time, certain=not number)

        lanes = [partial(lane, *each) for each in enumerate(self._board.forks(time.workers))]
        forks, gains = zip(*time.split(lanes, lambda outcome: outcome[0].closed))
        self._board.join(list(forks))
        return {each: max(own.get(each, -math.inf) for own in gains) for own in gains for each in own}

    def take_steps(self, stage: Stage, board: Board, time: TimeBudget, *, in_lane: bool = False) -> None:
        """In the order of registration. A lane is a small part of all the time, so there each gets a larger share."""
        for improver in self._of(stage, board):
            record, share = self._records[improver], ROUNDS.in_lane if in_lane else improver.share(board)
            part = time.part(share * record.merit, improver.most_work(board))
            if part.length >= max(improver.least_work(board), record.next_step) and not time.threads.stopped:
                if not in_lane:
                    improver.load()
                bound = board.bound
                _step(improver, board, part)
                if board.gain is not None and (in_lane or board.rounds) and not improver.once:
                    useful = bound - board.bound > ROUNDS.useful * (bound - board.gain)
                    record.merit = 1.0 if useful else max(record.merit / ROUNDS.growth, ROUNDS.least_merit)
                if improver.once:
                    record.next_step = ROUNDS.growth * max(part.length, ROUNDS.shortest) if part.over else math.inf

    def _credit_racers(self, gains: Gains, start: int | None) -> None:
        """The winner's weight goes towards 1, and that of the others falls steeply with how far they are behind."""
        closed = {each: _closed(self._board, start, gain) for each, gain in gains.items()}
        for improver, record in self._records.items():
            record.waited = 0 if improver in gains else record.waited + 1
        for improver, own in closed.items():
            record, most = self._records[improver], max(closed.values())
            stalled = most < ROUNDS.useful / 4 and own == most
            earned = (
                record.merit * ROUNDS.stalling
                if stalled
                else (own / most) ** ROUNDS.steepness / improver.share(self._board)
            )
            record.merit = max(ROUNDS.memory * record.merit + (1 - ROUNDS.memory) * earned, ROUNDS.least_merit)


def _step(improver: Improver, board: Board, time: TimeBudget) -> None:
    """One that runs out of memory costs the run only its own findings."""
    threads, rules = time.threads, board.goal.rules
    with traced(improver.name, board.__str__):
        try:
            if rules and len(rules.of_column.node) > HEAVY:
                with suppress(Halted):
                    forks = board.forks(1)
                    threads.watch.awaited(partial(improver.step, forks[0], time), lambda: threads.stopped, PATIENCE)
                    board.join(forks)
            else:
                improver.step(board, time)
        except MemoryError:
            threads.failures[f"The step {improver.name}"] = "it ran out of memory"
            board.learnt[f"{improver.name} failed"] = True


def _raced(improvers: list[Improver], board: Board, time: TimeBudget, *, certain: bool = False) -> Gains:
    """Each takes what the one before has left, if that is enough, or if it is `certain` of a step."""
    gains = Gains()
    for improver in improvers:
        ready = not board.closed and (board.prices or not improver.needs_prices)
        if ready and (certain or time.left >= max(improver.least_work(board) / 2, time.length / ROUNDS.growth**2)):
            bound = board.bound
            _step(improver, board, time.part())
            gains[improver] = -math.inf if board.gain is None else board.gain + ROUNDS.useful * (bound - board.bound)
    return gains


def _closed(board: Board, before: int | None, after: float | None) -> float:
    """The logarithm of the factor by which a better plan has narrowed the gap."""
    if after is None or after == -math.inf:
        return 0.0
    before = board.goal.worst - 1 if before is None else before
    return math.log1p(max(after - before, 0) / (max(board.bound - after, 0) + 1))
