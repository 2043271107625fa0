"""Every improver. Within a stage, they take their steps in this order."""

from replan.engine.improver import Improver, Stage
from replan.engine.improvers import beliefs, diagrams, dual_search, evictions, exact, moves, prices, searches, sequences

IMPROVERS: list[Improver] = [
    dual_search.QuickAlgorithm(),
    exact.SmallProblem(),
    sequences.SmallSequence(),
    dual_search.OwnAlgorithm(),
    evictions.Evicting(),
    evictions.Rebooking(Stage.OPEN),
    moves.AnyPlan(Stage.OPEN),
    diagrams.Compiling(),
    prices.RoughPrices(),
    searches.Polish(),
    moves.AnyPlan(Stage.PREPARE),
    prices.Pricing(),
    dual_search.ExactPrices(),
    prices.Tightening(),
    searches.Polish(again=True),
    evictions.Rebooking(Stage.PREPARE),
    sequences.Refuting(),
    searches.OwnSearch(),
    sequences.SequenceSearch("tabu"),
    sequences.SequenceSearch("genetic"),
    sequences.SequenceSearch("routes"),
    moves.Moves(),
    diagrams.Paths(),
    beliefs.Beliefs(),
    exact.RequiredAlone(),
    exact.Whole(),
    moves.ExactNeighbourhoods(),
    sequences.WholeSequence(),
    sequences.HeldOrder(),
]
