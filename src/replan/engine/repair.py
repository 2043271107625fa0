"""Re-planning only around a disturbance. It finds plans, and proves nothing of the whole."""

from replan.engine.curve import Curve
from replan.engine.nearness import nearest_plan
from replan.engine.run import Run
from replan.engine.scheduler import pursue
from replan.engine.tuning import SHARES, UPDATE
from replan.formulation.neighbourhood import Standing, around
from replan.formulation.remainder import Remainder, remainder
from replan.formulation.terms import Limit
from replan.model import checker
from replan.model.arrays import Bools
from replan.model.plan import Picks
from replan.model.result import VerdictData
from replan.model.scene import Scene
from replan.runtime.trace import traced
from replan.tables.problems.plan_tables import entries_of


def part_around(standing: Standing, touched: Bools, price: float) -> Remainder | None:
    """None if that would not be a small part of the problem."""
    problem, most = standing.problem, UPDATE.local * len(standing.stays)
    if problem.kind not in ("schedule", "assign") or problem.ordered:
        return None
    with traced("neighbourhood"):
        near = around(standing, touched, price)
        part = remainder(standing, near) if near and near.free.sum() <= most else None
    return part if part and len(part.problem.items.names) <= most else None


def repair(run: Run, part: Remainder, max_change: float | None, price: float | None) -> Scene | None:
    """The run is of the part. Without a price: the least change, and within that the most profit."""
    formulation = run.formulation(part.old)
    formulation = formulation.at_price(price) if price else formulation
    curve, terms, time = (
        Curve(run, formulation),
        formulation.terms,
        run.time_budget(UPDATE.repair).part(most=UPDATE.repair),
    )
    allowance = Limit.of(terms.most_change) if max_change is None else terms.allowance(max_change)
    if price is None:
        pursue(curve.least, time.part(SHARES.exact))
        allowance = Limit.of(terms.change_of(curve.least.best)) if curve.least.best else allowance
    board = curve.within(allowance)
    pursue(board, time)
    run.confirm(board)
    return board.best and nearest_plan(formulation, board.best)[0]


def completed(standing: Standing, part: Remainder, repaired: Scene) -> tuple[Scene, VerdictData]:
    """The whole plan, with the checker's verdict."""
    problem, plan = standing.problem, repaired.plan
    picks = part.completed(Picks(repaired.option, plan.resource, plan.start))
    with traced("check"):
        scene = Scene(problem, entries_of(problem, picks), picks.option, standing.old)
        return scene, checker.check(problem, scene.plan, scene.old, picks.option)
