"""The rounds for a problem with rules. No one search suits all of those, so they race, and time follows success.

Loose rules suit the kind's block search, in which they are prices, or belief propagation. Tight ones suit the search
over moves, and many within each part of the items suit decision diagrams. What is left after any may yield to
exact neighbourhoods, and a small problem to an exact solver.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property, partial
from threading import Lock
from typing import Literal

from replan.bounds.rule_prices import RulePrices
from replan.bounds.tuning import VOLUME
from replan.engine.diagram_steps import DiagramSteps
from replan.engine.formulation import Formulation
from replan.engine.solver import Phases, Solver, phase
from replan.engine.tuning import OPENING, PORTFOLIO, ROUNDS
from replan.exact.neighbourhoods import Neighbourhoods
from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.model.result import relative_gap
from replan.runtime.jit import load_kernels
from replan.runtime.time_budget import TimeBudget
from replan.runtime.trace import log
from replan.search.belief_search import belief_search, seconds_needed
from replan.search.move_search import MoveSearch
from replan.search.task import SearchTask


class RuleSolver(Solver):
    _leader: Literal["blocks", "moves", "beliefs", "diagrams"] | None = None
    _rounds, _round_length, _exact_share = 0, 0.0, PORTFOLIO.exact
    _propagated, _descents = False, 0
    _neighbourhoods: Neighbourhoods | None = None
    _diagrams: DiagramSteps | None = None

    @property
    def _shortest(self) -> float:
        return PORTFOLIO.first_length(len(self.goal.item))

    @property
    def _mobility(self) -> float:
        """A factor on heat. Where few items may move, heat only spends the allowance at random."""
        goal, terms = self.goal, self.formulation.terms
        limited = goal.tie_row >= 0 and not goal.of_change
        few = limited and terms.all_dropped + goal.limit[goal.tie_row] <= PORTFOLIO.few_changes * terms.most_change
        return PORTFOLIO.few_changes_heat if few else 1.0

    def _overrun(self, time: TimeBudget) -> float:
        """What a round on a large problem takes after its clock has run out."""
        return PORTFOLIO.overrun * self._shortest if time.timed and self.space.splits else 0.0

    def _opening(self, time: TimeBudget) -> Phases:
        first = min(max(PORTFOLIO.first_round * time.left, self._shortest), PORTFOLIO.longest_first * self._shortest)
        self._round_length = max(self._round_length, first)
        if self.small:
            yield lambda: self.solve_small(time)
        yield load_kernels
        if self._any_profit:
            yield lambda: self.evict(time.part(PORTFOLIO.evicting))
            yield lambda: self._move_first(time.part(most=PORTFOLIO.growth * self._round_length))
        yield lambda: self._try_diagrams(time.part(PORTFOLIO.diagram_trial, PORTFOLIO.longest_trial * self._shortest))
        yield lambda: self._first_round(time)

    def _try_diagrams(self, time: TimeBudget) -> None:
        if not self.goal.of_change and (diagrams := self.formulation.diagrams(self.goal, time)):
            self._diagrams = DiagramSteps(diagrams, self.goal)
            self.search_diagrams(time)

    def _first_round(self, time: TimeBudget) -> None:
        before, alone = self.gain, self.space.splits and time.left < PORTFOLIO.last * self._round_length
        self.search(time.part(most=math.inf if alone else self._round_length))
        if self._diagrams and before is not None and self.gain is not None:
            overtaken = self.gain - before > PORTFOLIO.overtaking * (self.bound - before)
            self._leader = self._leader if overtaken else "diagrams"

    def _move_first(self, time: TimeBudget) -> None:
        """Where evictions found no plan, the rules are too tight for prices to be of use."""
        if not self.best and (placements := self.formulation.placements(self.goal, PORTFOLIO.most_placements)):
            self.search_moves(placements, time)

    def repair(self, time: TimeBudget) -> None:
        self.open(time)

    def rounds(self, time: TimeBudget) -> None:
        while not (self.closed or time.over or (self.best and time.left < self._overrun(time))):
            again = self._rounds == 2 and self._nearly_proven and self._leader not in ("beliefs", "diagrams")
            if (self._rounds == 1 or again) and not self.limited_by_rounding:
                self.attempt_proof(time)
            self._round_length = max(self._round_length, self._shortest) * PORTFOLIO.growth
            last = time.left < PORTFOLIO.last * self._round_length
            if not self.closed:
                self.search(time.part(most=math.inf if last else self._round_length))
            if last and time.left < self._shortest / 3:
                break

    @phase
    def search(self, time: TimeBudget) -> None:
        """One round: the searches, and then exact neighbourhoods, whose share follows their success."""
        load_kernels()
        time = time.part(most=max(time.left - self._overrun(time), time.left / 2))
        exact = self._exact_share * bool(
            self._rounds and self._exact_share * time.left >= PORTFOLIO.least_exact_seconds
        )
        before, searching = self.gain, time.part(1 - exact)
        if self._rounds and not self._propagated and self._leader in (None, "blocks"):
            self._try_beliefs(searching)
        if not (self._rounds and (self.closed or searching.over)):
            self._follow_leader(
                searching, short=self.space.splits and time.length < PORTFOLIO.short_round * self._shortest
            )
        self._rounds, searched = self._rounds + 1, self.gain
        if exact and not self.closed:
            self.solve_neighbourhoods(time) if self.best else self._run([self._exact().required_alone()], time)
        if exact and searched is not None and self.gain is not None:
            self._adapt_exact_share(math.inf if before is None else searched - before, self.gain - searched)

    def _follow_leader(self, time: TimeBudget, *, short: bool) -> None:
        if self._leader == "diagrams":
            self.search_diagrams(time)
        elif self._leader == "beliefs" and time.left >= self._beliefs_need:
            self.propagate_beliefs(time)
        elif self._leader in ("blocks", "beliefs") or (short and self._leader is None and self.prices):
            self._price_again(time.part(PORTFOLIO.later_pricing))
            if not self.closed:
                self._chains(time)
        else:
            self._race(time, blocks_alone=short and self.best is not None)

    @cached_property
    def _beliefs_need(self) -> float:
        """Seconds, for their least search."""
        suited = len(self.goal.item) <= PORTFOLIO.most_placements and self.space.slots is not None
        return seconds_needed(self.goal) if suited else math.inf

    def _try_beliefs(self, time: TimeBudget) -> None:
        """They get one trial, once there is time for it, and lead if they find better."""
        if time.left >= self._beliefs_need:
            before, self._propagated, share = self.gain, True, PORTFOLIO.belief_trial
            self.propagate_beliefs(time.part(share if share * time.left >= self._beliefs_need else 1))
            self._leader = self._leader if self.gain == before else "beliefs"

    @phase
    def propagate_beliefs(self, time: TimeBudget) -> None:
        def polish(task: SearchTask) -> Choice:
            return self.space.polish(replace(task, start=self.space.feasible_part(task.start)))

        self._price_again(time.part(PORTFOLIO.later_pricing))
        if self.prices and self.space.slots and not self.closed:
            search = partial(belief_search, self.space.slots, polish)
            for pool in time.split([partial(self._chain, self._rng(), search=search) for _ in range(time.workers)]):
                self.offer(pool[-1] if pool else None)

    @phase
    def search_diagrams(self, time: TimeBudget) -> None:
        assert self._diagrams is not None
        rngs = [self._rng() for _ in range(time.workers)]
        self._run([*self._diagrams.side_by_side(rngs, self.bound, self._enough)], time, self._settles)

    def _adapt_exact_share(self, by_search: float, by_exact: int) -> None:
        # A longer search from the prices gains what a short one does not show.
        if self._leader in ("blocks", "beliefs", "diagrams"):
            by_search = max(by_search, PORTFOLIO.longer_search * (self.bound - (self.gain or 0)))
        if by_exact <= PORTFOLIO.exact_fails * by_search:
            self._exact_share = max(self._exact_share * PORTFOLIO.exact_fall, PORTFOLIO.least_exact)
        elif by_exact >= PORTFOLIO.exact_succeeds * by_search:
            self._exact_share = min(self._exact_share * PORTFOLIO.exact_rise, PORTFOLIO.most_exact)

    @property
    def _nearly_proven(self) -> bool:
        offset = self.goal.offset
        return self.gain is None or relative_gap(self.gain + offset, self.bound + offset) <= PORTFOLIO.likely_gap

    def _race(self, time: TimeBudget, *, blocks_alone: bool) -> None:
        """The first thread sees to the prices, and runs the block search unless that has lost."""
        start, bound, found = self.best or self._starts[0], self.bound, list[Choice]()
        rngs = [self._rng() for _ in range(max(time.workers, 2))]
        blocks = self._leader is None and self.space.own_search_takes_rules
        most = PORTFOLIO.most_placements if blocks and (self.best or not self._rounds) else PORTFOLIO.needed_placements
        built, set_up = Lock(), [0.0]

        def moves(number: int, time: TimeBudget) -> Choice | None:
            with built:
                placements = self.formulation.placements(self.goal, most)
            if placements is None or time.over:
                set_up.append(time.done)
                return None
            heat = PORTFOLIO.heats[(number + 1) % len(PORTFOLIO.heats)] if self._rounds else 1.0
            search = MoveSearch(placements, self.goal, start, rngs[number], time)
            set_up.append(time.done)
            return search.run(bound, heat * self._mobility)

        def first(time: TimeBudget) -> Choice | None:
            if self._any_profit and self._rounds == 1:
                self.evict(time.part(PORTFOLIO.evicting))
            self._price_again(time.part(PORTFOLIO.later_pricing if self._rounds else PORTFOLIO.pricing))
            if not blocks:
                return None if self.closed else moves(0, time)
            if not self._rounds:
                self.polish(time.part(OPENING.polish))
            found.extend([] if self.closed else self._chain(rngs[0], time))
            return None

        if blocks and (blocks_alone or len(self.goal.item) > most):
            self._leader = "blocks" if self._rounds else None
            results = [first(time)]
        elif blocks and self.space.splits:  # Its prices and its search each take all threads.
            results = [
                first(time.part(PORTFOLIO.split_share)),
                *time.split([partial(moves, each) for each in range(len(rngs))]),
            ]
        else:
            results = time.split([first, *(partial(moves, number) for number in range(1, len(rngs)))])
        fair = self.space.splits or max(set_up) <= PORTFOLIO.most_setup
        self._compare(found[-ROUNDS.offered :], [choice for choice in results if choice], blocks, fair=fair)

    def _compare(self, of_blocks: list[Choice], of_moves: list[Choice], contested: bool, *, fair: bool = True) -> None:
        """Offer both searches' plans. One that is far ahead leads from then on. A first round must show more.

        It is not `fair` if the search over moves spent most of it on setting up.
        """
        by_blocks, by_moves = (
            max((score[0] for score in map(self.goal.score, each) if score), default=-math.inf)
            for each in (of_blocks, of_moves)
        )
        before = -math.inf if self.gain is None else self.gain
        for choice in (*of_blocks, *of_moves):
            self.offer(choice)
        log.info("%-22s %s", "race", f"blocks {self._shown(by_blocks)}, moves {self._shown(by_moves)}")
        if not contested or self.gain is None:
            return
        gap, self._leader = self.bound - self.gain, None
        of_gap = (PORTFOLIO.decisive,) * 2 if self._rounds else PORTFOLIO.first_decisive
        if fair and by_blocks > max(by_moves + of_gap[0] * gap, before):
            self._leader = "blocks"
        elif by_moves > by_blocks + of_gap[1] * gap:
            self._leader = "moves"

    def _shown(self, gain: float) -> str:
        return "none" if gain == -math.inf else f"{self.amount(int(gain)):.12g}"

    def _price_again(self, time: TimeBudget) -> None:
        if self.prices is None:
            self.price(time.part(OPENING.pricing))
        if self.prices and not self.prices.settled:
            self.price(time)
        if self.prices and self.prices.settled and any(side.tighten() for side in RulePrices.of(self.goal)):
            self._descents = PORTFOLIO.descents
        while self._descents and self.prices and self.prices.settled and not time.over:
            self.prices, self._descents = self.prices.restarted(VOLUME.warm_aim), self._descents - 1
            self.price(time)

    @phase
    def solve_neighbourhoods(self, time: TimeBudget) -> None:
        placements = self.formulation.placements(self.goal, PORTFOLIO.most_placements)
        if placements and self.best and not (self.goal.of_change and self.goal.penalised.any()):
            self._neighbourhoods = self._neighbourhoods or Neighbourhoods(placements, self.goal)
            self.offer(self._neighbourhoods.improve(self.best, self._rng(), time, self.bound))

    @phase
    def attempt_proof(self, time: TimeBudget) -> None:
        share = PORTFOLIO.likely_proof if self._nearly_proven else PORTFOLIO.proof
        time = time.part(most=max(share * time.left, min(PORTFOLIO.short_proof, PORTFOLIO.likely_proof * time.left)))
        most = min(int(PORTFOLIO.proof_rate[self._nearly_proven] * time.left), PORTFOLIO.most_proof_variables)
        self._race_solvers(most, time)


def new_solver(
    formulation: Formulation, goal: Goal, seed: int, gap: float = 0.0, starts: Iterable[Choice | None] = ()
) -> Solver:
    return (RuleSolver if goal.rules else Solver)(formulation, goal, seed, gap, starts)
