"""The old sequences, with every item pushed later until they fit: what has to slide, and what cannot keep its turn."""

from collections.abc import Iterator

import numpy as np

from replan.formulation.columns import OldPlaces
from replan.model.arrays import Bools, Ints, group_only
from replan.model.chains import Chains, Places
from replan.model.changes import compare
from replan.model.checks.order import setups_between
from replan.model.checks.schedule import one_at_a_time
from replan.model.order import Precedences
from replan.model.problem import ANY
from replan.model.scene import Scene
from replan.reasons.causes import GONE_PLACE, Cause
from replan.reasons.chain import at_pins, cycle_among, deadlines, items_on
from replan.reasons.wording import by_way_of, in_a_row, passed_on

WORK = 20_000
"""Items, summed over the times that they are pushed to find what cannot keep its turn."""


class Pushed:
    def __init__(self, scene: Scene) -> None:
        problem, options = scene.problem, scene.problem.options
        self._scene, self._problem, self._old = scene, problem, OldPlaces.of(problem, scene.old)
        was = self._old.resource[options.item]
        there = self._old.planned[options.item] & (was >= 0) & ((options.resource == was) | (options.resource == ANY))
        places = Places.of(problem, np.flatnonzero(there))._replace(resource=was[there])
        places = at_pins(problem, places, problem.items.pinned, self._old)
        due = deadlines(problem, places, problem.rules.hard_names() if problem.rules else ())[0]
        self._places = places._replace(end=np.minimum(places.end, due))
        self._placed = np.isin(np.arange(len(problem.items.names)), options.item[places.option])

    def forced(self, changed: Bools) -> Iterator[tuple[int, Cause]]:
        """Changed items that had no place on their resource, and one of each chain that could not have stayed whole."""
        problem, names = self._problem, self._problem.items.names
        for item in np.flatnonzero(changed & self._old.planned & ~self._placed).tolist():
            yield item, GONE_PLACE
        kept, spent = self._placed.copy(), 0
        # Once an item has left its turn, the rest may fit, so they are pushed again, as far as the work allows.
        while (changed & kept).any() and (spent := spent + len(kept) + 500) < WORK:
            places, links = self._places.only(kept[problem.options.item[self._places.option]]), self._links(kept)
            if cycle := cycle_among(problem, places, links):
                ring = items_on(links, int((links.after if cycle[0].backwards else links.before)[cycle[0].link]), cycle)
                chain = ring
                text = f"the links and the old order form a cycle: {in_a_row([names[k] for k in ring])}"
            elif (chains := Chains(problem, places, links, self._old.start)).late:
                alone = [item for item in chains.late if chains.waits_for(item) is None and changed[item]]
                if alone:
                    kept[alone] = False
                    yield from ((item, GONE_PLACE) for item in alone)
                    continue
                chain = items_on(links, *chains.path(last := next(iter(chains.late))))
                text = f"in the old order, {names[last]} would be too late{by_way_of(problem, chain[:-1], last, 1)}"
            else:
                return
            kept[item := next((item for item in reversed(chain) if changed[item]), chain[-1])] = False
            if changed[item]:
                yield item, Cause(text, tuple(chain[:1] + chain[-20:]))

    def slides(self, items: list[int]) -> dict[int, Cause]:
        """For those of these items that the ones which keep their turn leave no way to start as early as they did."""
        problem, old, timing = self._problem, self._old, self._problem.timing
        assert timing is not None
        scene, kept = self._scene, self._placed.copy()
        assert scene.old is not None
        left = [
            step.before for step in compare(problem, scene.old, scene.plan, scene.option) if step.before is not None
        ]
        kept[scene.old.item[left]] = False
        places = self._places.only(kept[problem.options.item[self._places.option]])
        chains, causes, trails = Chains(problem, places, self._links(kept), old.start), {}, dict[int, list[int]]()
        later = [item for item in items if chains.start[item] > old.start[item] + timing.tolerance]
        for item in sorted(later, key=chains.start.__getitem__):
            if (other := chains.waits_for(item)) is None:
                causes[item], trails[item] = GONE_PLACE, []
            else:
                trails[item] = trail = passed_on(trails.get(other, []), other)
                text = f"it waits for {problem.items.names[other]}{by_way_of(problem, trail, item)}"
                causes[item] = Cause(text, (trail[0],))
        return causes

    def _links(self, kept: Bools) -> Precedences:
        """The problem's own, and one between each two of these items that follow each other on a resource."""
        problem, old, setups = self._problem, self._old, self._problem.setups
        item = np.flatnonzero(kept & np.append(one_at_a_time(problem), [False, False])[old.resource])
        item = item[np.lexsort((old.start[item], old.resource[item]))]
        k = np.flatnonzero((np.diff(old.resource[item]) == 0) & (np.diff(old.start[item]) > 0))
        before, after, lag = item[k], item[k + 1], np.full(len(k), problem.turnover)
        if setups:
            family = self._families(setups.family)
            time = setups_between(setups, old.resource[before], family[before], family[after])[0]
            lag = np.maximum(lag, time * (family[before] >= 0) * (family[after] >= 0))
        turns = Precedences(before, after, np.ones(len(k), bool), np.zeros(len(k), bool), lag, lag + np.inf)
        links = turns.followed_by(problem.precedences or Precedences.none())
        # What has started is held by nothing.
        return links.only(~np.isin(links.after, problem.started) | ~np.isin(links.before, problem.started))

    def _families(self, of_option: Ints) -> Ints:
        """Each item's on its old resource, or -1 if it may have several."""
        item = self._problem.options.item[self._places.option]
        return group_only(item, of_option[self._places.option] + 1, len(self._placed)) - 1
