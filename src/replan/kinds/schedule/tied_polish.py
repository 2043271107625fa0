"""The polish of a schedule with ties. A window may evict the items that are in its way, at the cost of their worth."""

import numpy as np

from replan.kinds.schedule.board import Board, lying
from replan.kinds.schedule.dealer import LABELS, Dealer
from replan.kinds.schedule.diary import WHO, Diary, meet, write, write_all
from replan.kinds.schedule.polish import Homes, Polish, earning, open_piece, set_asks
from replan.kinds.schedule.sequence import Scratch
from replan.kinds.schedule.splinters import Splinters, best_tied, new_splinters
from replan.kinds.schedule.ties import Ties
from replan.kinds.space import Brief
from replan.model.arrays import Floats, Ints
from replan.runtime.jit import integer, kernel, uniform
from replan.search.repair import Standing, improves, tally


class TiedPolish(Polish):
    def __init__(self, dealer: Dealer, ties: Ties, brief: Brief) -> None:
        super().__init__(dealer, brief)
        self._ties, self._leaving = ties, np.zeros(brief.goal.items, np.int64)
        self.choice = ties.untangled(self.choice, brief.goal.priced(brief.prices.tolls)[self.choice.column])

    def deal(self) -> None:
        super().deal()
        windows, (held, start) = self.board.windows, lying(self.board)
        self._diary = self._ties.diary(windows.column, windows.release)
        self._splinters = new_splinters(windows, LABELS, self.brief.goal.items, self.brief.rng)
        self._splinters = self._splinters._replace(scratch=self._splinters.scratch._replace(steps=self.scratch.steps))
        write_all(self._diary, held, start, np.zeros_like(held), True)

    def improve(self, standing: Standing, tolls: Floats, bounty: float, share: float) -> None:
        tools = self.scratch, self._splinters, self._leaving
        improve(self.board, self._diary, self.homes, standing, tolls, bounty, share, *tools)


@kernel
def note_leaving(item: int, homes: Homes, mark: Ints, leaving: Ints, count: int) -> int:
    if homes.window[item] < 0 or mark[item]:
        return count
    mark[item], leaving[count] = 1, item
    return count + 1


@kernel
def displaced(diary: Diary, homes: Homes, held: Ints, picks: int, scratch: Scratch, leaving: Ints) -> int:
    """List the items that must leave their homes if the picks replace the held windows. Returns their number."""
    count, mark, graph, none = integer(0), scratch.mark, diary.rivalry.graph, integer(0)
    for window in held:
        count = note_leaving(diary.item[window], homes, mark, leaving, count)
    for k in range(picks):
        window, start = scratch.picked[k], scratch.start[k]
        item = diary.item[window]
        count = note_leaving(item, homes, mark, leaving, count)
        for other in graph.entries[graph.first[item] : graph.first[item + 1]]:
            count = note_leaving(integer(other), homes, mark, leaving, count)
        for clash in range(meet(diary, window, start, start, none, none)):
            count = note_leaving(diary.item[diary.found[clash, WHO]], homes, mark, leaving, count)
    for item in leaving[:count]:
        mark[item] = 0
    return count


@kernel
def improve(
    board: Board,
    diary: Diary,
    homes: Homes,
    standing: Standing,
    tolls: Floats,
    bounty: float,
    share: float,
    scratch: Scratch,
    splinters: Splinters,
    leaving: Ints,
) -> None:
    """See `polish.improve`."""
    windows, picks, rivalry, come, go = board.windows, splinters.scratch, diary.rivalry, integer(1), integer(-1)
    set_asks(board, homes, standing, tolls, bounty)
    for item in range(len(homes.ask)):
        rivalry.cost[item] = max(homes.ask[item] + 1.01 * bounty * standing.required[item], 1e-9 * bounty)
    pieces = len(windows.flexible)
    turn = int(uniform(scratch.random) * pieces)
    for number in range(pieces):
        piece = (number + turn) % pieces
        kept = open_piece(board, piece, homes, standing, tolls, bounty, share, scratch)
        held = board.held[windows.first[piece] :][:kept]
        for window in held:
            rivalry.present[diary.item[window]] -= 1
        count, _ = best_tied(windows, piece, scratch.value, held, diary, 1e-7 * bounty, splinters)
        for window in held:
            rivalry.present[diary.item[window]] += 1
            homes.ask[diary.item[window]] = earning(board, window, tolls)
        gone = leaving[: displaced(diary, homes, held, count, picks, leaving)]
        for item in gone:
            tally(standing, item, windows.column[homes.window[item]], go)
        for window in picks.picked[:count]:
            tally(standing, diary.item[window], windows.column[window], come)
        if not improves(standing):
            continue
        for item in gone:
            write(diary, homes.window[item], homes.start[item], go)
            homes.window[item], homes.ask[item] = -1, -bounty * standing.required[item]
        for k in range(count):
            window, item = picks.picked[k], diary.item[picks.picked[k]]
            write(diary, window, picks.start[k], come)
            homes.window[item], homes.start[item] = window, picks.start[k]
            homes.ask[item] = earning(board, window, tolls)
            rivalry.cost[item] = max(homes.ask[item] + 1.01 * bounty * standing.required[item], 1e-9 * bounty)
