"""An old plan pushed right until it fits, and a new one slid back towards the old."""

import numpy as np

from replan.formulation.columns import Choice
from replan.kinds.sequence.crews import COLUMN, END, START
from replan.kinds.sequence.generation import generate
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.listing import choice_in, generated, genes_of, is_sound, new_schedule, rules_of
from replan.kinds.sequence.schedule import FREELY, MODE, OUT, WANTED, Aim
from replan.kinds.sequence.shop import ITEM, LAST_END, LENGTH, MEASURE, MEMBER, NEVER, RELEASE, TWIN, UPPER
from replan.kinds.sequence.urgency import heads
from replan.model.arrays import best_of_each, group_max, ranges


def old_sequences(layout: Layout) -> Choice:
    """The old plan's items with their old starts, on their old resources where those are left. It is no plan yet."""
    columns, old, problem = layout.columns, layout.old, layout.problem
    known = np.flatnonzero(old.planned[columns.item])
    item, option = columns.item[known], columns.option[known]
    at_home = problem.options.resource[option] == old.resource[item]
    likeness = -np.abs(np.nan_to_num(old.end - old.start)[item] - layout.shop.column[known, LENGTH] * layout.grid.tick)
    column = known[best_of_each(item, columns.stays[known], at_home, likeness, problem.options.profit[option])]
    return Choice(column, layout.grid.at(old.start)[columns.item[column]].clip(0, layout.shop.horizon))


def late_giving_way(layout: Layout) -> Choice | None:
    """The old sequences, in which items give up their turns if their windows and links alone make them late."""
    shop, (column, was) = layout.shop, old_sequences(layout)
    item, table = layout.columns.item[column], shop.column.copy()
    table[:, RELEASE] = np.maximum(table[:, RELEASE], group_max(item, was, len(layout.order), 0)[table[:, ITEM]])
    start = heads(shop._replace(column=table), layout.columns.required, layout.order)[1][item, 0]
    if not (late := (start > was) & (start < NEVER) & layout.columns.stays[column] & (table[column, TWIN] >= 0)).any():
        return None
    return Choice(np.where(late, table[column, TWIN], column), np.where(late, start, was))


def pushed_right(layout: Layout, choice: Choice, *, waiting: bool) -> Choice:
    """Each item as early as those before it allow, from its start on if it is `waiting`. What does not fit is out."""
    order, gene = genes_of(layout, choice, waiting=waiting)
    count, none, plan = len(layout.shop.column), np.zeros(0, np.int64), new_schedule(layout)
    value, rates = np.zeros(count), np.zeros(len(layout.priced.price), np.int64)
    for required in (gene[:, MODE] != OUT, np.zeros(len(gene), bool)):
        aim = Aim(np.zeros((count, 1), np.int64), none, none > 0, np.zeros(1, np.int64), required, rates, value)
        generate(layout.shop, aim, plan, rules_of(None), order, gene, FREELY, layout.passes)
        if is_sound(plan):
            break
    return choice_in(plan.at)


def slid_earlier(layout: Layout, choice: Choice) -> Choice:
    """Items that start later than they did, as near to that as the others allow; and new ones as early."""
    item, was = layout.columns.item[choice.column], layout.grid.at(layout.old.start)
    order, gene = genes_of(layout, choice)
    wanted = np.minimum(was[item].clip(0), choice.place) * layout.old.planned[item]
    gene[item, WANTED] = np.where(_sensitive(layout, choice), choice.place, wanted)
    return choice_in(generated(layout, order, gene).at)


def slid_later(layout: Layout, choice: Choice) -> Choice | None:
    """Likewise those that start earlier, as long as no group ends later than it may or does."""
    shop, item = layout.shop, layout.columns.item[choice.column]
    was = layout.grid.at(layout.old.start)[item].clip(0, shop.horizon)
    if not (loose := layout.old.planned[item] & (was > choice.place) & ~_sensitive(layout, choice)).any():
        return None
    plan = generated(layout, *genes_of(layout, choice))
    end = plan.at[item, END]
    member, entry = ranges(shop.first_group[choice.column], shop.first_group[choice.column + 1])
    group = shop.group_of[entry]
    due = -group_max(
        member, -np.maximum(shop.group[group, UPPER], plan.reach[group, LAST_END]), len(item), -shop.horizon
    )
    alone = layout.spans_alone(choice.column, was)[:, 1]
    wanted = np.where(loose, np.maximum(end, np.minimum(alone, due)), end)
    order, gene = genes_of(layout, Choice(choice.column, shop.horizon - end))
    gene[item, WANTED] = shop.horizon - wanted
    at = generated(layout, order, gene, shop=layout.mirrored).at
    at[:, START] = shop.horizon - at[:, END]
    return choice_in(at) if np.array_equal(at[item, COLUMN], choice.column) else None


def _sensitive(layout: Layout, choice: Choice) -> np.ndarray:
    """Those that a rule measures by more than how late they end."""
    shop = layout.shop
    member, entry = ranges(shop.first_group[choice.column], shop.first_group[choice.column + 1])
    other = np.bincount(member[shop.group[shop.group_of[entry], MEASURE] != LAST_END], minlength=len(choice.column))
    return np.asarray((other > 0) | np.isin(choice.column, shop.member[:, MEMBER]))
