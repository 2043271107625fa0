"""From plans to lists and back: generating and judging single schedules, from Python."""

import numpy as np

from replan.formulation.columns import Choice
from replan.formulation.goal import Goal
from replan.kinds.sequence.crews import COLUMN, END, START
from replan.kinds.sequence.generation import generate
from replan.kinds.sequence.layout import Layout
from replan.kinds.sequence.paths import with_needed
from replan.kinds.sequence.schedule import AS_GIVEN, CHARGE, FAULTS, LATE, MODE, OUT, WANTED, WITHOUT_AIM, Aim, Schedule
from replan.kinds.sequence.shop import COST, FIRST_SLOT, ITEM, LANE, LENGTH, LOAD, MEASURE, RATE, Shop
from replan.model.arrays import Floats, Ints, stable_order, unshared
from replan.search.rule_state import RuleState, new_rule_state


def new_schedule(layout: Layout, rows: int = 0) -> Schedule:
    """For a goal with so many rows."""
    shop, items = layout.shop, len(layout.order)
    members = int(np.diff(shop.first_member).max(initial=0))
    return Schedule(
        at=np.full((items, 9), -1),
        placed=np.zeros(items, np.int64),
        slot=np.zeros((int((shop.column[:, LANE] >= 0).sum()) + 1, 4), np.int64),
        last_slot=shop.lane[:, FIRST_SLOT].copy(),
        step=np.zeros((layout.steps, 2), np.int64),
        last_step=unshared(len(shop.crew), np.int64),
        reach=np.zeros((int((shop.group[:, MEASURE] != LOAD).sum()), 3), np.int64),
        totals=unshared(rows + 1, np.int64),
        tally=unshared(10, np.int64),
        stack=np.zeros(items + 1, np.int64),
        events=np.zeros((3, 2 * members), np.int64),
        running=np.zeros((layout.values, 2), np.int64),
    )


def aim_of(layout: Layout, goal: Goal, row_prices: Floats) -> Aim:
    assert goal.charges is not None
    packs = (goal.weight.min(axis=1, initial=0) >= 0) & (goal.penalised[:-1] == 0)
    required = with_needed(layout.shop, goal.required)
    return Aim(goal.amounts, goal.tight, packs, goal.penalised, required, goal.charges.rates, goal.priced(row_prices))


def scales_of(layout: Layout, aim: Aim) -> Floats:
    """What one item typically adds to each row and to the gain, with what its times cost."""
    shop = layout.shop
    rates = aim.rate[shop.group[shop.group[:, RATE] >= 0, RATE]]
    charge = max(
        shop.column[:, LENGTH].mean() * rates.mean() if len(rates) else 0, aim.rate[shop.setup[:, COST]].mean()
    )
    own = [float(np.abs(each[each != 0]).mean()) if each.any() else 0.0 for each in aim.amounts.T]
    return np.array([each + charge * abs(paid) or 1.0 for each, paid in zip(own, aim.penalised)])


def rules_of(goal: Goal | None, columns: Ints | None = None, weight: float = 1.0) -> RuleState:
    """With these columns, and this weight on a fault. Without rules it has no nodes, which spares compiling twice."""
    if state := goal and new_rule_state(goal, np.zeros(0, np.int64) if columns is None else columns, weight):
        return state
    ints, floats, table = np.zeros(0, np.int64), np.zeros(0), np.zeros((0, 8), np.int64)
    return RuleState(ints, ints.astype(np.int32), ints, table, floats, table, ints, ints, floats, ints, floats)


def genes_of(layout: Layout, choice: Choice, *, waiting: bool = True) -> tuple[Ints, Ints]:
    """The list and the genes that give this plan again, or, without `waiting`, one whose items start earlier."""
    item, gene = layout.shop.column[choice.column, ITEM], np.tile([OUT, 0, 1], (len(layout.order), 1))
    gene[item, MODE], gene[item, WANTED] = choice.column, choice.place * waiting
    return np.append(item[stable_order(choice.place)], np.flatnonzero(gene[:, MODE] == OUT)), gene


def generated(
    layout: Layout,
    order: Ints,
    gene: Ints,
    how: int = WITHOUT_AIM,
    shop: Shop | None = None,
    rates: Ints | None = None,
) -> Schedule:
    """With the items whose genes are not `OUT`, on the layout's own shop unless another is given."""
    columns, none, plan = len(layout.shop.column), np.zeros(0, np.int64), new_schedule(layout)
    aim = Aim(
        amounts=np.zeros((columns, 1), np.int64),
        limit=none,
        packs=none > 0,
        penalised=np.zeros(1, np.int64),
        required=gene[:, MODE] != OUT,
        rate=np.zeros(len(layout.priced.price), np.int64) if rates is None else rates,
        value=np.zeros(columns),
    )
    generate(shop or layout.shop, aim, plan, rules_of(None), order, gene, how, 1 if how == AS_GIVEN else layout.passes)
    return plan


def choice_in(at: Ints) -> Choice:
    return Choice(at[:, COLUMN], at[:, START]).only(at[:, COLUMN] >= 0)


def is_sound(plan: Schedule) -> bool:
    return not (plan.tally[FAULTS] or plan.tally[LATE])


def charge_of(layout: Layout, choice: Choice, rates: Ints | None = None) -> int | None:
    """What its times cost; None if they break a rule."""
    plan, item = generated(layout, *genes_of(layout, choice), AS_GIVEN, rates=rates), layout.columns.item[choice.column]
    same = np.array_equal(plan.at[item, COLUMN], choice.column) and np.array_equal(plan.at[item, START], choice.place)
    return int(plan.tally[CHARGE]) if same and is_sound(plan) else None


def ends_of(layout: Layout, choice: Choice) -> Ints:
    return generated(layout, *genes_of(layout, choice), AS_GIVEN).at[layout.columns.item[choice.column], END]
