"""Problems made from other problems."""

from dataclasses import replace
from typing import Any

import numpy as np

from replan.model.arrays import Ints, ranges
from replan.model.problem import Options, Problem


def with_options(problem: Problem, option: Ints, resource: Ints | None = None, **times: Any) -> Problem:
    """The problem with just these options, in this order. One may be given twice. The items all stay.

    `resource`, and a `start` and an `end`, take the place of the options' own.
    """
    given, timing, sizing, uses = problem.options, problem.timing, problem.sizing, problem.uses
    columns = {name: getattr(given, name)[option] for name in ("item", "resource", "profit", "add_cost", "move_cost")}
    columns |= {} if resource is None else {"resource": resource}
    if timing:
        names = ("start", "end", "duration", "demand")
        timing = replace(timing, **{name: getattr(timing, name)[option] for name in names} | times)
    rules = problem.rules
    if uses:
        owner, pair = ranges(uses.option.searchsorted(option), uses.option.searchsorted(option, "right"))
        uses = replace(uses, option=owner, thing=uses.thing[pair])
    return replace(
        problem,
        options=Options(**columns, others=given.others[option, :] if given.others.width else given.others),
        budgets=tuple(replace(budget, weight=budget.weight[option]) for budget in problem.budgets),
        timing=timing,
        sizing=sizing and replace(sizing, size=sizing.size[:, option]),
        uses=uses,
        no_options=np.flatnonzero(np.isin(option, problem.no_options)),
        rules=rules and replace(rules, option=option if rules.option is None else rules.option[option]),
    )
