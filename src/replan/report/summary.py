"""Results in plain words. Every figure is rounded in the direction that claims less."""

import math
from typing import Any

from replan.model.explanation import ExplanationData
from replan.model.frontier import FrontierData, PointData
from replan.model.result import Presented, ResultData, VerdictData
from replan.model.slack import critical_path
from replan.report.rules import penalty_lines, rule_facts
from replan.report.wording import WORDINGS, counted, figure

MOST_CANCELLED, MOST_CRITICAL = 12, 8
STOPPED = {
    "gap": "",
    "effort": "; a time limit above that may do better",
    "time": ", the time limit",
    "interrupt": ", then interrupted",
}


def amount(outcome: Presented, profit: float) -> str:
    """A profit as the user thinks of it: as itself, as a cost, or as so many items."""
    shown = WORDINGS[outcome._objective].shown(profit)
    return counted(shown, "item") if outcome._objective == "items" else figure(shown)


def beats(outcome: Presented, bound: float) -> str:
    """What no plan does."""
    words = WORDINGS[outcome._objective]
    return f"{words.earns} {words.more} than {amount(outcome, bound)}"


def _achieved(result: ResultData, profit: float, bound: float) -> str:
    if result._objective == "items":
        if profit == result._items:
            return f"{'All ' * (profit > 1)}{amount(result, profit)} placed"
        most = (
            " (the most possible)"
            if profit >= bound
            else f" (at most {figure(bound)} can be)" * (bound < result._items)
        )
        return f"{figure(profit)} of {amount(result, result._items)} placed{most}"
    words = WORDINGS[result._objective]
    best = f"{words.best} possible {words.noun}"
    if profit >= bound:
        return f"The {best}"
    if profit > 0 and words.sign > 0:
        return f"{math.floor(1000 * profit / bound) / 10:g}% of the {best}"
    return f"Within {figure(round(bound - profit, 9))} of the {best}"


def _priced(result: ResultData, profit: float, changes: str, lead: float) -> str:
    """The terms are the price and any limit on change. `lead` is the most by which another plan could net more."""
    words = WORDINGS[result._objective]
    text = f"A {words.noun} of {amount(result, profit)}"
    if result._objective == "items":
        text = _achieved(result, profit, math.inf)
    proof = f"within {figure(round(lead, 9) or lead)} of the best" if lead > 0 else "no plan does better"
    return f"{text}, with {changes}; {proof} on these terms"


def net_parts(result: ResultData) -> tuple[str, str, str] | None:
    """The net, what it is made of, and its bound."""
    if result.net is None or result.net_bound is None or result.profit is None:
        return None
    words, paid = WORDINGS[result._objective], figure(round(result.profit - result.net, 9) + 0)
    made = f"the {words.noun} {'less' if words.sign > 0 else 'plus'} {paid} for change"
    proof = f"no plan nets {words.more} than {figure(words.shown(result.net_bound))}"
    return figure(words.shown(result.net)), made, proof


def change_counts(outcome: ResultData | VerdictData | PointData, remark: str = "") -> str:
    shifted = f" ({outcome.shifted:,} only shifted)" if outcome.shifted else ""
    slid = f"; {outcome.slid:,} only slid" if outcome.slid else ""
    return f"{outcome.added:,} added, {outcome.moved:,} moved{shifted}, {outcome.dropped:,} dropped{remark}{slid}"


def further_change(result: ResultData) -> str:
    """The estimate of what more change would buy, if there is one."""
    return "" if result.change_value is None else f"one more unit of change {_would_gain(result, result.change_value)}"


def headline(result: ResultData) -> str:
    if result.profit is None or result.bound is None:
        return "No plan is possible" if result.status == "infeasible" else "No plan found"
    text = _achieved(result, result.profit, result.bound)
    if result.change is None:
        return text
    items = len(result.changes or ())
    plain_count = result.change == items
    changes = counted(items, "change") + ("" if plain_count else f" costing {figure(result.change)}")
    slid = f" ({counted(result.slid, 'item')} only slid)" if result.slid else ""
    none = f"no changes beyond {counted(len(result.cancelled), 'cancellation')}" if result.cancelled else "no changes"
    changes, none = changes + slid, none + slid
    if result.net is not None and result.net_bound is not None:
        return _priced(result, result.profit, changes if items else none, result.net_bound - result.net)
    if result.target is None:
        return f"{text} within the limit on change, with {changes}"
    if not items:
        return f"{text}, with {none}"
    if not result.change_bound:
        return f"{text}, with {changes}"
    less = "with fewer" if plain_count else "for less"
    than = "" if result.change_bound == result.change else f" than {figure(result.change_bound)}"
    return f"{text}, with {changes}; no plan does this {less}{than}"


def facts(result: ResultData) -> list[tuple[str, str]]:
    """A claim is left out where a stronger one is made."""
    rows, words = [("Status", f"{result.status} ({result.kind})")], WORDINGS[result._objective]
    settled = result.gap == 0 and result.status == "optimal"
    if result.plan is not None and result.profit is not None and result.bound is not None:
        gap = math.ceil(1e4 * (result.gap or 0)) / 100
        if result._objective != "items":
            proof = f"no plan {beats(result, result.bound)} (gap {gap:g}%)"
            proof = proof if result.net is None else f"no plan {beats(result, result.bound)}"
            rows.append(("Planned", counted(len(result.plan), "item")))
            rows.append((words.noun.capitalize(), f"{amount(result, result.profit)}; {proof}"))
        if net := net_parts(result):
            rows.append(("Net", f"{net[0]}, {net[1]}; {net[2]} (gap {gap:g}%)"))
        if result.target is not None and result.best_profit not in (None, result.profit):
            target = math.ceil(result.target) if result._objective == "items" else result.target
            best = (
                "the best plan found places"
                if result._objective == "items"
                else f"the {words.best} {words.noun} found is"
            )
            rows.append(("Target", f"{amount(result, target)}; {best} {amount(result, result.best_profit or 0)}"))
        rows += _shared_facts(result, result.prices) + _critical_facts(result)
    if result.reapproximation and not settled:
        r1, r2 = result.reapproximation
        change = "no more change than" if r1 == 1 else f"at most {r1:g} times the change of"
        share = f", and {math.floor(1000 * r2) / 10:g}% of its {words.noun} or more" * (words.sign > 0)
        rows.append(("Proven", f"{change} any optimal plan{share}"))
    if result.guarantee is not None and not settled and words.sign > 0:
        rows.append(("Guarantee", f"worst-case ratio {math.floor(1000 * result.guarantee) / 1000:g} established"))
    return [*rows, ("Time", f"{result.seconds:.2f} s{STOPPED[result.stopped]}")]


def _critical_facts(result: ResultData) -> list[tuple[str, str]]:
    scene, path = result._scene, result.critical_path
    if not (path and scene and scene.problem.timing):
        return []
    shown = path if len(path) <= MOST_CRITICAL else [*path[:3], f"{len(path) - 6:,} more", *path[-3:]]
    end = scene.problem.timing.clock.spell(scene.plan.end[critical_path(scene)[-1]])
    return [("Critical", f"{' -> '.join(shown)}, which ends the plan at {figure(end)}")]


def verdict_headline(verdict: VerdictData) -> str:
    return (
        f"The plan breaks {counted(len(verdict.violations), 'rule')}"
        if verdict.violations
        else "The plan keeps every rule"
    )


def verdict_facts(verdict: VerdictData) -> list[tuple[str, str]]:
    achieved = WORDINGS[verdict._objective].noun.capitalize(), amount(verdict, verdict.profit)
    if verdict._objective == "items":
        achieved = "Placed", f"{figure(verdict.profit)} of {amount(verdict, verdict._items)}"
    return [("Kind", verdict.kind), achieved, *_shared_facts(verdict, {})]


def price_remark(outcome: Presented, price: float | None) -> str:
    """What follows a budget's figures."""
    return "" if price is None else f"; one more {_would_gain(outcome, price)}"


def _would_gain(outcome: Presented, price: float) -> str:
    words = WORDINGS[outcome._objective]
    return f"would {words.would_gain} " + (
        f"about {amount(outcome, words.shown(price))}" if price else "next to nothing"
    )


def _budget_facts(
    outcome: ResultData | VerdictData | ExplanationData, prices: dict[str, float | None]
) -> list[tuple[str, str]]:
    return [
        ("Budget", f"{name}: {figure(row['used'])} of {figure(row['limit'])}{price_remark(outcome, prices.get(name))}")
        for name, row in outcome.budgets.items()
        if row["used"] is not None
    ]


def _shared_facts(outcome: ResultData | VerdictData, prices: dict[str, float | None]) -> list[tuple[str, str]]:
    rows = rule_facts(outcome.rules, outcome.penalty, WORDINGS[outcome._objective].noun)
    rows += [("Set-ups", f"{figure(outcome.setup_cost)} of the penalties")] if outcome.setup_cost else []
    rows += _budget_facts(outcome, prices)
    if outcome.change is not None and (outcome.changes or isinstance(outcome, VerdictData)):
        forced = f"; {outcome.forced:,} of them forced" if isinstance(outcome, ResultData) else ""
        counts = change_counts(outcome, forced)
        rows.append(("Change", f"{figure(outcome.change)} ({counts})"))
    rows += cancelled_facts(outcome.cancelled)
    if isinstance(outcome, ResultData) and (further := further_change(outcome)):
        rows.append(("Estimate", further))
    return rows


def cancelled_facts(names: list[str] | None) -> list[tuple[str, str]]:
    more = f" and {len(names) - MOST_CANCELLED:,} more" if names and len(names) > MOST_CANCELLED else ""
    return [("Cancelled", f"{', '.join(names[:MOST_CANCELLED])}{more}; that costs no change")] if names else []


def result_lines(result: ResultData) -> list[str]:
    return [headline(result), *_aligned(facts(result))]


def verdict_lines(verdict: VerdictData) -> list[str]:
    return [
        verdict_headline(verdict),
        *_aligned(verdict_facts(verdict)),
        *(f"- {fault}" for fault in verdict.violations),
    ]


def frontier_headline(frontier: FrontierData[Any]) -> str:
    if not (knee := frontier.knee):
        return "No plan is possible" if frontier.status == "infeasible" else "No plan found"
    first, last = frontier.points[0], frontier.points[-1]
    words = WORDINGS[frontier._objective]
    least = f"A change of {figure(first.change)} {words.earns} {amount(frontier, first.profit)}"
    if first is last:
        unproven = "was found that " * (frontier.bound != first.profit)
        return f"{least}, and no plan {unproven}{words.earns} {words.more}"
    share = math.floor(100 * (knee.profit - first.profit) / (last.profit - first.profit))
    if knee is last:
        return f"{least}, and {figure(last.change)} {words.earns} {amount(frontier, last.profit)}"
    won = words.noun if words.sign > 0 else "saving"
    return (
        f"The knee: a change of {figure(knee.change)} wins {share}% of the {won} that {figure(last.change)} would win"
    )


def frontier_rows(frontier: FrontierData[Any]) -> list[list[str]]:
    """A header, and a row for each point."""
    words = WORDINGS[frontier._objective]
    rows = [["change", words.noun, "bound", "gap", "per change", ""]]
    for before, point in zip([None, *frontier.points], frontier.points):
        slope = before and float(f"{(point.profit - before.profit) / (point.change - before.change):.3g}")
        gap, figures = (
            f"{math.ceil(1e4 * point.gap) / 100:.2f}%",
            (point.change, *map(words.shown, (point.profit, point.bound))),
        )
        rows.append(
            [
                *map(figure, figures),
                gap,
                f"{'+' if words.sign > 0 else '-'}{figure(slope)}" if slope else "",
                "knee" * (point.knee and point is not frontier.points[-1]),
            ]
        )
    return rows


def frontier_lines(frontier: FrontierData[Any]) -> list[str]:
    rows, facts = (
        frontier_rows(frontier) if len(frontier.points) > 1 else [],
        [("Status", f"{frontier.status} ({frontier.kind})")],
    )
    widths = [max(map(len, column)) for column in zip(*rows)]
    table = ["  " + "  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]
    if frontier.change_bound is not None and frontier.bound is not None:
        ends = f"no plan changes less than {figure(frontier.change_bound)} or {beats(frontier, frontier.bound)}"
        facts.append(("Proven", ends))
    facts += cancelled_facts(frontier.cancelled)
    facts.append(("Time", f"{frontier.seconds:.2f} s{STOPPED[frontier.stopped]}"))
    return [frontier_headline(frontier), *table, *_aligned(facts)]


def explanation_lines(answer: ExplanationData) -> list[str]:
    lines = [answer.summary, *(f"- {detail[0].upper()}{detail[1:]}." for detail in answer.details)]
    if answer.changes is not None and answer.profit_change is not None and answer.profit is not None:
        others = [f"{row['item']} {row['change']}" for row in answer.changes if row["item"] != answer.item]
        words, counts = WORDINGS[answer._objective], answer._objective == "items"
        effect = f"leaves the {'number of ' * counts}{words.noun} as it is"
        if answer.profit_change:
            verb = words.gains if answer.profit_change > 0 else words.loses
            total = f"for a {'total' if counts else words.noun} of {figure(words.shown(answer.profit))}"
            effect = f"{verb} {amount(answer, words.shown(abs(answer.profit_change)))}, {total}"
        lines.append(
            f"Putting it in {effect}. Other changes: {', '.join(others[:12]) or 'none'}{', ...' * (len(others) > 12)}."
        )
    elif answer.possible is None and answer.reason not in ("planned", "unknown"):
        lines.append("No way to put it in was found, and none is ruled out. A longer time limit may settle it.")
    return lines + penalty_lines(answer.rules) + _aligned(_budget_facts(answer, answer.prices))


def _aligned(rows: list[tuple[str, str]]) -> list[str]:
    return [f"  {label:<10} {text}" for label, text in rows]
