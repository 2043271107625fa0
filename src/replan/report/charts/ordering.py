"""What the page and the app draw of order, by the rows of a plan. Each part is worked out when it is asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from replan.model.arrays import Floats, Ints, group_max
from replan.model.checks import timed_rules
from replan.model.checks.order import changeovers, rows_by_item
from replan.model.checks.planned import Planned
from replan.model.checks.schedule import ends_of
from replan.model.pauses import Calendars
from replan.model.rules import Rule
from replan.model.scene import Scene
from replan.model.slack import Slack
from replan.model.spans import OwnedSpans

MOST_CREWS, MOST_OPENINGS = 40, 1_000_000


class Crew(NamedTuple):
    """A group of a rule per moment."""

    rule: str
    group: str
    least: float
    most: float
    """NaN for no limit."""
    off: bool
    times: Floats
    load: Floats
    """Between each two times."""


@dataclass(frozen=True)
class Ordering:
    scene: Scene

    @cached_property
    def ends(self) -> Floats:
        """Work that never gets its open time is shown as if it did not pause."""
        problem, plan, option = self.scene.problem, self.scene.plan, self.scene.option
        assert problem.timing is not None
        ends = ends_of(problem, plan, option)
        return np.where(np.isfinite(ends), ends, plan.start + np.append(problem.timing.duration, 0)[option])

    @cached_property
    def links(self) -> tuple[Ints, Ints]:
        """The rows at the two ends of each link, or -1."""
        problem, none = self.scene.problem, np.zeros(0, np.int64)
        row, links = rows_by_item(problem, self.scene.plan), problem.precedences
        return (row[links.before], row[links.after]) if links else (none, none)

    @cached_property
    def link_times(self) -> tuple[Floats, Floats]:
        """The two times between which each link's gap is taken. NaN for an item that is left out."""
        if not (links := self.scene.problem.precedences):
            return np.zeros(0), np.zeros(0)
        (before, after), start, end = self.links, np.append(self.scene.plan.start, np.nan), np.append(self.ends, np.nan)
        return np.where(links.from_end, end[before], start[before]), np.where(links.to_end, end[after], start[after])

    @cached_property
    def _slack(self) -> Slack:
        return Slack(self.scene)

    @cached_property
    def slack(self) -> Floats:
        return self._slack.of_rows()

    @cached_property
    def critical(self) -> Ints:
        return np.array(self._slack.critical_path(), np.int64)

    @cached_property
    def setups(self) -> OwnedSpans:
        """Each lies just before its row, but for the one to a resource's last state, which follows the last row."""
        problem, plan = self.scene.problem, self.scene.plan
        if not problem.setups:
            return OwnedSpans.none()
        steps = changeovers(problem, problem.setups, plan, self.scene.option)
        last = steps.after < 0
        start = np.where(last, self.ends[steps.before], plan.start[steps.after] - steps.time)
        return OwnedSpans(np.where(last, steps.before, steps.after), start, start + steps.time).only(steps.time > 0)

    @cached_property
    def pauses(self) -> OwnedSpans:
        problem, plan, option = self.scene.problem, self.scene.plan, self.scene.option
        if not (problem.pause and problem.timing):
            return OwnedSpans.none()
        rows = np.flatnonzero(option >= 0)
        length = problem.timing.duration[option[rows]] + problem.timing.slack_at(self.ends[rows])
        rows = rows[self.ends[rows] - plan.start[rows] > length]
        if not len(rows):
            return OwnedSpans.none()
        whole = OwnedSpans(np.arange(len(rows)), plan.start[rows], self.ends[rows])
        opened = Calendars(problem, option[rows], plan.resource[rows]).openings(whole.start, whole.end, MOST_OPENINGS)
        which, closed = whole.without(whole if opened is None else opened)
        return closed._replace(owner=rows[which])

    @cached_property
    def worked(self) -> OwnedSpans:
        """The rows without their pauses."""
        start = self.scene.plan.start
        return OwnedSpans(np.arange(len(start)), start, self.ends).without(self.pauses)[1]

    @cached_property
    def crews(self) -> tuple[list[Crew], int]:
        """Up to `MOST_CREWS`, with those that are off first, and how many there are."""
        problem, plan, known = self.scene.problem, self.scene.plan, self.scene.option >= 0
        rules = [rule for rule in problem.rules.rules if rule.moment] if problem.rules else []
        if not rules:
            return [], 0
        planned = Planned.of(problem, self.scene.option[known], plan.resource[known], plan.start[known])
        found = [_crews_of(rule, planned) for rule in rules]
        crews = sorted((crew for some, _ in found for crew in some), key=lambda crew: not crew.off)
        return crews[:MOST_CREWS], sum(count for _, count in found)


def _crews_of(rule: Rule, planned: Planned) -> tuple[list[Crew], int]:
    """Of very many groups, those that are off or the fullest."""
    group, at, length, load, _ = timed_rules.stretches(rule, planned)
    standing, (least, most, whole, _) = timed_rules.measured(rule, planned), rule.limits
    load = load * np.nan_to_num(100 / whole, nan=1.0)[group]
    fullness = (group_max(group, load, len(rule.keys), 0.0) / np.fmax(most, 1e-9))[standing.group]
    crews = []
    for k in np.sort(np.lexsort((-fullness, -standing.off))[:MOST_CREWS]).tolist():
        each = standing.group[k]
        own = slice(*np.searchsorted(group, [each, each + 1]))
        # Between two stretches there may be one in which nothing runs.
        times = np.column_stack([at[own], at[own] + length[own]]).ravel()
        loads = np.column_stack([load[own], 0 * load[own]]).ravel()[:-1]
        lasting = np.flatnonzero(np.diff(times) > planned.times.slack)
        steps = lasting[np.append(True, np.diff(loads[lasting]) != 0)]
        limits = float(least[each]), float(most[each]), bool(standing.off[k])
        label = rule.label(int(rule.keys[each]))
        crews.append(Crew(rule.name, label, *limits, np.append(times[steps], times[-1]), loads[steps]))
    return crews, len(standing.group)
