"""Results in plain words. Every figure is rounded in the direction that claims less."""

import math
from typing import Any

from replan.model.explanation import ExplanationData
from replan.model.frontier import FrontierData
from replan.model.result import ResultData, VerdictData

STOPPED = {
    "gap": "",
    "effort": "; a time limit above that may do better",
    "time": ", the time limit",
    "interrupt": ", then interrupted",
}


def figure(number: float) -> str:
    return f"{number:,.0f}" if float(number).is_integer() else f"{number:,.12g}"


def counted(count: float, noun: str) -> str:
    return f"{figure(count)} {noun}{'s' * (count != 1)}"


def headline(result: ResultData) -> str:
    if result.profit is None or result.bound is None:
        return "No plan is possible" if result.status == "infeasible" else "No plan found"
    if result.profit >= result.bound:
        text = "The best possible profit"
    elif result.profit > 0:
        text = f"{math.floor(1000 * result.profit / result.bound) / 10:g}% of the best possible profit"
    else:
        text = f"Within {figure(round(result.bound - result.profit, 9))} of the best possible profit"
    if result.change is None:
        return text
    items = len(result.changes or ())
    plain_count = result.change == items
    changes = counted(items, "change") + ("" if plain_count else f" costing {figure(result.change)}")
    if result.target is None:
        return f"{text} within the limit on change, with {changes}"
    if not items:
        return f"{text}, with no changes"
    if not result.change_bound:
        return f"{text}, with {changes}"
    less = "with fewer" if plain_count else "for less"
    than = "" if result.change_bound == result.change else f" than {figure(result.change_bound)}"
    return f"{text}, with {changes}; no plan does this {less}{than}"


def facts(result: ResultData) -> list[tuple[str, str]]:
    rows = [("Status", f"{result.status} ({result.kind})")]
    if result.plan is not None and result.profit is not None and result.bound is not None:
        gap = math.ceil(1e4 * (result.gap or 0)) / 100
        rows.append(("Planned", counted(len(result.plan), "item")))
        rows.append(
            ("Profit", f"{figure(result.profit)}; no plan earns more than {figure(result.bound)} (gap {gap:g}%)")
        )
        if result.target is not None and result.best_profit is not None:
            rows.append(("Target", f"{figure(result.target)}; the best profit found is {figure(result.best_profit)}"))
        rows += _shared_facts(result, result.prices)
    if result.reapproximation:
        r1, r2 = result.reapproximation
        change = "no more change than" if r1 == 1 else f"at most {r1:g} times the change of"
        rows.append(("Proven", f"{change} any optimal plan, and {math.floor(1000 * r2) / 10:g}% of its profit or more"))
    if result.guarantee is not None:
        rows.append(("Guarantee", f"worst-case ratio {math.floor(1000 * result.guarantee) / 1000:g} established"))
    return [*rows, ("Time", f"{result.seconds:.2f} s{STOPPED[result.stopped]}")]


def verdict_headline(verdict: VerdictData) -> str:
    return (
        f"The plan breaks {counted(len(verdict.violations), 'rule')}"
        if verdict.violations
        else "The plan keeps every rule"
    )


def verdict_facts(verdict: VerdictData) -> list[tuple[str, str]]:
    return [("Kind", verdict.kind), ("Profit", figure(verdict.profit)), *_shared_facts(verdict, {})]


def _budget_facts(budgets: dict[str, dict[str, float]], prices: dict[str, float | None]) -> list[tuple[str, str]]:
    rows = []
    for name, budget in budgets.items():
        price = prices.get(name)
        more = (
            "" if price is None else f"; one more would earn {f'about {figure(price)}' if price else 'next to nothing'}"
        )
        rows.append(("Budget", f"{name}: {figure(budget['used'])} of {figure(budget['limit'])}{more}"))
    return rows


def _shared_facts(outcome: ResultData | VerdictData, prices: dict[str, float | None]) -> list[tuple[str, str]]:
    rows = _budget_facts(outcome.budgets, prices)
    if outcome.change is not None:
        counts = f"{outcome.added:,} added, {outcome.moved:,} moved, {outcome.dropped:,} dropped"
        if isinstance(outcome, ResultData) and outcome.changes:
            counts += f"; {outcome.forced:,} of them forced"
        rows.append(("Change", f"{figure(outcome.change)} ({counts})"))
    return rows


def result_lines(result: ResultData) -> list[str]:
    return [headline(result), *_aligned(facts(result)), *result.notes]


def verdict_lines(verdict: VerdictData) -> list[str]:
    return [
        verdict_headline(verdict),
        *_aligned(verdict_facts(verdict)),
        *(f"- {fault}" for fault in verdict.violations),
        *verdict.notes,
    ]


def frontier_headline(frontier: FrontierData[Any]) -> str:
    if not (knee := frontier.knee):
        return "No plan is possible" if frontier.status == "infeasible" else "No plan found"
    first, last = frontier.points[0], frontier.points[-1]
    least = f"A change of {figure(first.change)} earns {figure(first.profit)}"
    if first is last:
        proven = frontier.bound == first.profit
        return f"{least}, and no plan {'earns' if proven else 'was found that earns'} more"
    share = math.floor(100 * (knee.profit - first.profit) / (last.profit - first.profit))
    if knee is last:
        return f"{least}, and {figure(last.change)} earns {figure(last.profit)}"
    return (
        f"The knee: a change of {figure(knee.change)} wins {share}% of the profit that {figure(last.change)} would win"
    )


def frontier_rows(frontier: FrontierData[Any]) -> list[list[str]]:
    """A header, and a row for each point."""
    rows = [["change", "profit", "bound", "gap", "per change", ""]]
    for before, point in zip([None, *frontier.points], frontier.points):
        slope = before and float(f"{(point.profit - before.profit) / (point.change - before.change):.3g}")
        gap, figures = f"{math.ceil(1e4 * point.gap) / 100:.2f}%", (point.change, point.profit, point.bound)
        rows.append(
            [
                *map(figure, figures),
                gap,
                f"+{figure(slope)}" if slope else "",
                "knee" * (point.knee and point is not frontier.points[-1]),
            ]
        )
    return rows


def frontier_lines(frontier: FrontierData[Any]) -> list[str]:
    rows, facts = (
        frontier_rows(frontier) if frontier.points else [],
        [("Status", f"{frontier.status} ({frontier.kind})")],
    )
    widths = [max(map(len, column)) for column in zip(*rows)]
    table = ["  " + "  ".join(map(str.rjust, row, widths)).rstrip() for row in rows]
    if frontier.change_bound is not None and frontier.bound is not None:
        ends = f"no plan changes less than {figure(frontier.change_bound)} or earns more than {figure(frontier.bound)}"
        facts.append(("Proven", ends))
    facts.append(("Time", f"{frontier.seconds:.2f} s{STOPPED[frontier.stopped]}"))
    return [frontier_headline(frontier), *table, *_aligned(facts), *frontier.notes]


def explanation_lines(answer: ExplanationData) -> list[str]:
    lines = [answer.summary, *(f"- {detail[0].upper()}{detail[1:]}." for detail in answer.details)]
    if answer.changes is not None and answer.profit_change is not None and answer.profit is not None:
        others = [f"{row['item']} {row['change']}" for row in answer.changes if row["item"] != answer.item]
        effect = "leaves the profit as it is"
        if answer.profit_change:
            verb = "gains" if answer.profit_change > 0 else "loses"
            effect = f"{verb} {figure(abs(answer.profit_change))}, for a profit of {figure(answer.profit)}"
        lines.append(
            f"Putting it in {effect}. Other changes: {', '.join(others[:12]) or 'none'}{', ...' * (len(others) > 12)}."
        )
    elif answer.possible is None and answer.reason != "planned":
        lines.append("No way to put it in was found, and none is ruled out. A longer time limit may settle it.")
    return lines + _aligned(_budget_facts(answer.budgets, answer.prices))


def _aligned(rows: list[tuple[str, str]]) -> list[str]:
    return [f"  {label:<10} {text}" for label, text in rows]
