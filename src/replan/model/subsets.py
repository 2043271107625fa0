"""Problems made from other problems."""

from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from replan.model.arrays import Array, Bools, Ints, numbering, ranges
from replan.model.problem import ANY, GONE, AnyProblem, Items, Options
from replan.model.rules import Field, with_fields


def with_options(problem: AnyProblem, option: Array, resource: Ints | None = None, **times: Any) -> AnyProblem:
    """The problem with just these options, by a mask or in this order. One may be given twice. The items all stay.

    `resource`, and a `start` and an `end`, take the place of the options' own.
    """
    given, timing, sizing, uses = problem.options, problem.timing, problem.sizing, problem.uses
    others = given.others
    if others.width:
        others = others.filter(option) if option.dtype == bool else others[option, :]
    option = np.flatnonzero(option) if option.dtype == bool else option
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
        options=Options(**columns, others=others),
        budgets=tuple(replace(budget, weight=budget.weight[option]) for budget in problem.budgets),
        timing=timing,
        sizing=sizing and replace(sizing, size=sizing.size[:, option]),
        uses=uses,
        setups=problem.setups and replace(problem.setups, family=problem.setups.family[option]),
        no_options=np.flatnonzero(np.isin(option, problem.no_options)),
        rules=rules and replace(rules, option=option if rules.option is None else rules.option[option]),
    )


def with_items(problem: AnyProblem, kept: Bools) -> AnyProblem:
    """Without the other items, which must have no options, and their links. It is not for covers and trees."""
    if kept.all():
        return problem
    items, apart, number = problem.items, problem.apart, numbering(np.flatnonzero(kept), len(kept))
    if links := problem.precedences:
        links = links.only(kept[links.before] & kept[links.after])
    return replace(
        problem,
        items=Items(
            list(compress(items.names, kept.tolist())), items.required[kept], items.pinned[kept], items.drop_cost[kept]
        ),
        options=replace(problem.options, item=number[problem.options.item]),
        conflicts=number[problem.conflicts[kept[problem.conflicts].all(axis=1)]],
        apart=apart and replace(apart, label=apart.label[kept]),
        precedences=links and replace(links, before=number[links.before], after=number[links.after]),
        started=number[problem.started[kept[problem.started]]],
    )


def with_resources(problem: AnyProblem, kept: Ints) -> AnyProblem:
    """An assignment with just these resources. Options on the others cannot be used."""
    sizing, number = problem.sizing, np.append(np.full(len(problem.resources), GONE), [GONE, ANY])
    assert sizing is not None
    number[kept] = np.arange(len(kept))
    rules = problem.rules and with_fields(
        problem.rules, lambda own: of_owners(own, kept) if own.owner == "resource" else own
    )
    return replace(
        problem,
        resources=[problem.resources[each] for each in kept.tolist()],
        sizing=replace(sizing, capacity=sizing.capacity[:, kept]),
        options=replace(problem.options, resource=number[problem.options.resource]),
        rules=rules,
    )


def of_owners(field: Field, origin: Ints) -> Field:
    """For owners that each have the values of this one."""
    entry = ranges(field.first[origin], field.first[origin + 1])[1]
    return replace(field, first=np.append(0, np.cumsum(np.diff(field.first)[origin])), value=field.value[entry])


def without_columns(problem: AnyProblem) -> AnyProblem:
    """Without the text that a plan repeats, which is slow to copy."""
    return replace(problem, options=replace(problem.options, others=problem.options.others[:0, :0]))
