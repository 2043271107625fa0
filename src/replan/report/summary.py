"""Results in plain words. Every figure is rounded in the direction that claims less."""

import math

from replan.model.result import Result, Verdict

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


def headline(result: Result) -> str:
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


def facts(result: Result) -> list[tuple[str, str]]:
    rows = [("Status", f"{result.status} ({result.kind})")]
    if result.plan is not None and result.profit is not None and result.bound is not None:
        gap = math.ceil(1e4 * (result.gap or 0)) / 100
        rows.append(("Planned", counted(len(result.plan), "item")))
        rows.append(
            ("Profit", f"{figure(result.profit)}; no plan earns more than {figure(result.bound)} (gap {gap:g}%)")
        )
        if result.target is not None and result.best_profit is not None:
            rows.append(("Target", f"{figure(result.target)}; the best profit found is {figure(result.best_profit)}"))
        rows += _shared_facts(result)
    if result.reapproximation:
        r1, r2 = result.reapproximation
        change = "no more change than" if r1 == 1 else f"at most {r1:g} times the change of"
        rows.append(("Proven", f"{change} any optimal plan, and {math.floor(1000 * r2) / 10:g}% of its profit or more"))
    if result.guarantee is not None:
        rows.append(("Guarantee", f"worst-case ratio {math.floor(1000 * result.guarantee) / 1000:g} established"))
    return [*rows, ("Time", f"{result.seconds:.2f} s{STOPPED[result.stopped]}")]


def verdict_headline(verdict: Verdict) -> str:
    return (
        f"The plan breaks {counted(len(verdict.violations), 'rule')}"
        if verdict.violations
        else "The plan keeps every rule"
    )


def verdict_facts(verdict: Verdict) -> list[tuple[str, str]]:
    return [("Kind", verdict.kind), ("Profit", figure(verdict.profit)), *_shared_facts(verdict)]


def _shared_facts(outcome: Result | Verdict) -> list[tuple[str, str]]:
    rows = [("Budget", f"{name}: {figure(b['used'])} of {figure(b['limit'])}") for name, b in outcome.budgets.items()]
    if outcome.change is not None:
        counts = f"{outcome.added:,} added, {outcome.moved:,} moved, {outcome.dropped:,} dropped"
        rows.append(("Change", f"{figure(outcome.change)} ({counts})"))
    return rows


def result_lines(result: Result) -> list[str]:
    return [headline(result), *_aligned(facts(result)), *result.notes]


def verdict_lines(verdict: Verdict) -> list[str]:
    return [
        verdict_headline(verdict),
        *_aligned(verdict_facts(verdict)),
        *(f"- {fault}" for fault in verdict.violations),
    ]


def _aligned(rows: list[tuple[str, str]]) -> list[str]:
    return [f"  {label:<10} {text}" for label, text in rows]
