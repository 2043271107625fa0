"""The rounds for a problem with rules. No one search suits all of those, so they race, and time follows success.

Loose rules suit the kind's block search, in which they are prices. Tight ones suit the search over moves. What is left
after either may yield to exact neighbourhoods, and a small problem to an exact solver.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from threading import Lock
from typing import Literal

from replan.bounds.rule_prices import RulePrices
from replan.bounds.tuning import VOLUME
from replan.engine.formulation import Formulation
from replan.engine.solver import Solver, phase
from replan.engine.tuning import OPENING, PORTFOLIO, ROUNDS
from replan.exact.model import Finding
from replan.exact.neighbourhoods import Neighbourhoods
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.model.result import relative_gap
from replan.runtime.solver_process import Library
from replan.runtime.time_budget import TimeBudget
from replan.runtime.trace import log
from replan.search.move_search import MoveSearch


class RuleSolver(Solver):
    _leader: Literal["blocks", "moves"] | None = None
    _rounds, _round_length, _exact_share = 0, 0.0, PORTFOLIO.exact
    _neighbourhoods: Neighbourhoods | None = None

    def improve(self, time: TimeBudget) -> None:
        self.open(time)
        time = time.part(most=ROUNDS.after_exact * self.space.min_search) if self.limited_by_rounding else time
        while not (self.closed or time.over):
            if (self._rounds == 1 or (self._rounds == 2 and self._nearly_proven)) and not self.limited_by_rounding:
                self.attempt_proof(time)
            self._round_length *= PORTFOLIO.growth
            last = time.left < PORTFOLIO.last * self._round_length
            if not self.closed:
                self.search(time.part(most=math.inf if last else self._round_length))
            if last and time.left < PORTFOLIO.first_length(len(self.goal.item)) / 3:
                break

    def open(self, time: TimeBudget) -> None:
        shortest = PORTFOLIO.first_length(len(self.goal.item))
        self._round_length = max(
            self._round_length,
            min(max(PORTFOLIO.first_round * time.left, shortest), PORTFOLIO.longest_first * shortest),
        )
        if len(self.goal.item) <= OPENING.tiny and not (self._opened or self.closed or time.over):
            self.solve_tiny(time.part(OPENING.tiny_share))
        if self.goal.of_change and self.goal.tie_row < 0 and not (self._opened or self.closed or time.over):
            self.evict(time.part(2 * OPENING.evicting))
        if not (self._opened or self.closed or time.over):
            self.search(time.part(most=self._round_length))
            self._opened = True

    @phase
    def search(self, time: TimeBudget) -> None:
        """One round."""
        exact = (
            self._exact_share if self._rounds and self._exact_share * time.left >= PORTFOLIO.least_exact_seconds else 0
        )
        before, searching = self.gain, time.part(1 - exact)
        too_short = (
            self.space.splits
            and time.length < 0.9 * PORTFOLIO.first_length(len(self.goal.item))
            and self._leader is None
        )
        if self._leader == "blocks" or (too_short and self.prices):
            self._price_again(searching.part(PORTFOLIO.later_pricing))
            self._search_blocks(searching)
        else:
            self._race(searching)
        self._rounds, searched = self._rounds + 1, self.gain
        if exact and not self.closed:
            self.solve_neighbourhoods(time) if self.best else self._run([self._exact().required_alone()], time)
        if exact and searched is not None and self.gain is not None:
            by_search, by_exact = math.inf if before is None else searched - before, self.gain - searched
            share = exact * (0.3 if by_exact <= 0.1 * by_search else 1.0 if by_exact < 0.3 * by_search else 2.5)
            self._exact_share = min(max(share, PORTFOLIO.least_exact), PORTFOLIO.most_exact if by_exact else 0.5)

    @property
    def _nearly_proven(self) -> bool:
        offset = self.goal.offset
        return self.gain is None or relative_gap(self.gain + offset, self.bound + offset) <= PORTFOLIO.likely_gap

    def _race(self, time: TimeBudget) -> None:
        """The first thread sees to the prices, and runs the block search unless that has lost."""
        start, bound, found = self.best or self._starts[0], self.bound, list[Choice]()
        rngs, blocks = (
            [self._rng() for _ in range(max(time.threads.count, 2) if time.timed else 2)],
            self._leader is None and self.space.own_search_takes_rules,
        )
        most = PORTFOLIO.most_placements if blocks and (self.best or not self._rounds) else PORTFOLIO.needed_placements
        built = Lock()

        def moves(number: int, time: TimeBudget) -> Choice | None:
            with built:
                placements = self.formulation.placements(self.goal, most)
            if placements is None or time.over:
                return None
            heat = PORTFOLIO.heats[(number + 1) % len(PORTFOLIO.heats)] if self._rounds else 1.0
            return MoveSearch(placements, self.goal, start, rngs[number], time).run(heat, bound)

        def first(time: TimeBudget) -> Choice | None:
            if self.goal.tie_row < 0 and self.goal.of_change and self._rounds == 1:
                self.evict(time.part(2 * OPENING.evicting))
            self._price_again(time.part(PORTFOLIO.later_pricing if self._rounds else PORTFOLIO.pricing))
            if not blocks:
                return None if self.closed else moves(0, time)
            if not self._rounds:
                self.polish(time.part(OPENING.polish))
            found.extend([] if self.closed else self._chain(rngs[0], time))
            return None

        if blocks and len(self.goal.item) > most:
            self._leader = "blocks" if self._rounds else None
            results = [first(time)]
        elif blocks and self.space.splits:  # Its prices and its search each take all threads.
            results = [
                first(time.part(PORTFOLIO.split_share)),
                *time.split([partial(moves, each) for each in range(len(rngs))]),
            ]
        else:
            results = time.split([first, *(partial(moves, number) for number in range(1, len(rngs)))])
        moved = [choice for choice in results if choice]
        by_blocks, by_moves = (
            max([self.goal.score(choice) or (-math.inf, 0) for choice in each], default=(-math.inf, 0))[0]
            for each in (found[-3:], moved)
        )
        for choice in (*found[-3:], *moved):
            self.offer(choice)
        if blocks and self.gain is not None and (self._rounds or not moved or -math.inf in (by_blocks, by_moves)):
            margin = PORTFOLIO.decisive * (self.bound - self.gain)
            self._leader = (
                "blocks"
                if by_blocks > by_moves + margin and (self._rounds or not moved)
                else "moves"
                if by_moves > by_blocks + margin
                else None
            )
        log.info("%-22s %s", "race", f"blocks {self._shown(by_blocks)}, moves {self._shown(by_moves)}")

    def _shown(self, gain: float) -> str:
        return "none" if gain == -math.inf else f"{self.amount(int(gain)):.12g}"

    def _price_again(self, time: TimeBudget) -> None:
        if self.prices is None:
            self.price(time.part(OPENING.pricing))
        if self.prices and not self.prices.settled:
            self.price(time)
        if self.prices and self.prices.settled and any(side.tighten() for side in RulePrices.of(self.goal)):
            self.prices = replace(self.prices, settled=False, aim=VOLUME.warm_aim)
            self.price(time)

    def _search_blocks(self, time: TimeBudget) -> None:
        chains = 1 if self.space.splits else time.threads.count if time.timed else 2
        for pool in [] if self.closed else time.split([partial(self._chain, self._rng()) for _ in range(chains)]):
            for choice in pool[-3:]:
                self.offer(choice)

    @phase
    def solve_neighbourhoods(self, time: TimeBudget) -> None:
        placements = self.formulation.placements(self.goal, PORTFOLIO.most_placements)
        if placements and self.best and not (self.goal.of_change and self.goal.penalised.any()):
            self._neighbourhoods = self._neighbourhoods or Neighbourhoods(placements, self.goal)
            self.offer(self._neighbourhoods.improve(self.best, self._rng(), time, self.bound))

    @phase
    def attempt_proof(self, time: TimeBudget) -> None:
        """HiGHS and CP-SAT side by side. Each is far the faster on some problems."""
        share = PORTFOLIO.likely_proof if self._nearly_proven else PORTFOLIO.proof
        time = time.part(most=max(share * time.left, min(PORTFOLIO.short_proof, PORTFOLIO.likely_proof * time.left)))
        most = min(int(PORTFOLIO.proof_rate[self._nearly_proven] * time.left), PORTFOLIO.most_proof_variables)

        def attempt(library: Library, own: TimeBudget) -> Finding:
            step = self._exact().whole(most, library)
            finding = step(own) if step else Finding()
            score = self.goal.score(finding.choice) if finding.choice else self.score
            if finding.bound < (score[0] + 1 if score else self.goal.worst):
                time.call_off()
            return finding

        self._run([partial(attempt, "HiGHS"), partial(attempt, "CP-SAT")], time)


def new_solver(
    formulation: Formulation, goal: Goal, seed: int, gap: float = 0.0, starts: Iterable[Choice | None] = ()
) -> Solver:
    return (RuleSolver if goal.rules else Solver)(formulation, goal, seed, gap, starts)
