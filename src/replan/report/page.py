"""The page: one file, with no script and nothing to fetch. Its size is bounded, whatever the plan's."""

import secrets
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from html import escape
from itertools import islice
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from replan.model.frontier import FrontierData
from replan.model.result import ResultData
from replan.model.version import __version__
from replan.report import listings, summary, svg
from replan.report.charts.labels import short
from replan.report.charts.parts import WIDTH, Chart
from replan.report.charts.styles import STYLES, legend
from replan.report.listings import Listing
from replan.report.text import other_notes
from replan.report.view import View
from replan.report.wording import counted, figure
from replan.steps import held_only_at_end, steps_of

CHART_BYTES, TABLE_BYTES = 2_700_000, 750_000
"""Further charts, and further rows of each table, are added until they take this much."""
POINTS_BYTES = 4_000_000
"""What a frontier's points share, the knee aside."""
LEGEND_BYTES, LEAST_CHART_BYTES = 2500, 20_000
OPEN_ROWS, MOST_NOTES = 30, 50
MOST_STEPS = 10_000
"""With more changes than this, the page does not wait for their steps to be worked out."""


class Drawn(NamedTuple):
    chart: Chart
    svg: Markup


class Spot(NamedTuple):
    """A point's place on the curve's chart, in per cent of its width and height."""

    left: float
    top: float
    tip: str


def page(view: View) -> bytes:
    return _render("page.html", view, "replan", CHART_BYTES, TABLE_BYTES).encode()


def fragment(view: View) -> str:
    """For a notebook: what the page shows without a click."""
    return _render("report.html", view, f"replan-{secrets.token_hex(4)}", 0, 0)


def _render(name: str, view: View, key: str, chart_bytes: int, table_bytes: int) -> str:
    template, curve = _templates().get_template(name), view.curve()
    clash, frontier = view.outcome.clash or {}, view.frontier
    picking = bool(curve and frontier is view.outcome and chart_bytes)
    shown = _plan(view, key, chart_bytes, table_bytes)
    return template.render(
        view=view,
        key=key,
        warnings=[short(warning, 2000) for warning in view.outcome.warnings[:MOST_NOTES]],
        notes=[short(note, 2000) for note in other_notes(view.outcome)[:MOST_NOTES]],
        clash={sort: short(", ".join(names), 2000) for sort, names in clash.items() if names},
        curve=Drawn(curve, svg.drawing(curve, key)) if curve else None,
        points=_filled(listings.points_listing(frontier), TABLE_BYTES) if frontier and curve else None,
        spots=_spots(curve) if curve and picking else [],
        shown=shown,
        choices=list(_choices(view, frontier, shown, key)) if frontier and picking else [],
        facts=view.own_facts() or _facts(view),
    )


def _plan(view: View, key: str, chart_bytes: int, table_bytes: int) -> dict[str, Any]:
    """What is shown of the view's own plan."""
    leading, further = _drawn(view.charts(), key, chart_bytes)
    source = "" if view.chosen is view.outcome else "frontier.knee"
    tables = [_filled(listing, table_bytes // 10) for listing in _rule_listings(view, source)]
    tables += [_filled(listing, table_bytes) for listing in (*_listings(view, source), *_step_listings(view))]
    return {"view": view, "leading": leading, "further": further, "budgets": _budgets(view), "tables": tables}


def _choices(view: View, frontier: FrontierData[Any], knee: dict[str, Any], key: str) -> Iterator[dict[str, Any]]:
    """What is shown of each point. Each takes an even share of the room that those before it have left."""
    room = POINTS_BYTES
    for k, point in enumerate(frontier.points):
        if point is view.chosen:
            yield knee
            continue
        own, source = replace(view, chosen=point), f"frontier.points[{k}]"
        share = room // (len(frontier.points) - k)
        leading, further = _fitting(own.charts(), key, 3 * share // 4)
        spent = sum(map(_chart_bytes, leading + further))
        listed = [*_rule_listings(own, source), *_listings(own, source)]
        tables = [_filled(listing, (share - spent) // len(listed), sure=1) for listing in listed]
        room -= spent + sum(table["bytes"] for table in tables)
        crowded = not leading and bool(point.plan or point.changes)
        charts = {"leading": leading, "further": further, "crowded": crowded}
        yield {"view": own, **charts, "budgets": _budgets(own), "tables": tables}


def _spots(curve: Chart) -> list[Spot]:
    [panel] = curve.panels
    return [
        Spot(round(100 * panel.across(dot.x) / WIDTH, 2), round(100 * panel.down(dot.y) / curve.height, 2), dot.tip)
        for dot in panel.dots
    ]


def _budgets(view: View) -> list[dict[str, Any]]:
    prices = view.outcome.prices if isinstance(view.outcome, ResultData) else {}
    return [
        {"name": short(name), "price": summary.price_remark(view.outcome, prices.get(name)), **row}
        for name, row in (view.chosen.budgets if view.chosen else {}).items()
    ]


def _rule_listings(view: View, source: str) -> Iterator[Listing]:
    """`source` names a frontier's point in Python."""
    if (chosen := view.chosen) and chosen.rules:
        yield from listings.rules_listings(chosen.rules, chosen.penalty or 0, f"{source}.rules" if source else "--json")


def _listings(view: View, source: str) -> Iterator[Listing]:
    chosen = view.chosen
    if chosen is None or view.scene is None:
        return
    if chosen.cancelled and view.scene.old:
        yield listings.cancelled_listing(
            view.scene.old, view.scene.problem.timing, f"{source}.cancelled" if source else "--json"
        )
    if chosen.changes:
        yield listings.changes_listing(chosen.changes, f"{source}.changes" if source else "--changes FILE")
    elif chosen.plan:
        yield listings.plan_listing(chosen.plan)


def _step_listings(view: View) -> Iterator[Listing]:
    chosen, scene = view.chosen, view.scene
    if chosen and scene and len(chosen.changes or ()) <= MOST_STEPS and (steps := steps_of(scene)):
        yield listings.steps_listing(steps, held_only_at_end(scene.problem))


def _chart_bytes(drawn: Drawn) -> int:
    return len(drawn.svg.encode()) + LEGEND_BYTES


def _fitting(charts: Iterator[Chart], key: str, room: int) -> tuple[list[Drawn], list[Drawn]]:
    """As `_drawn`, but the leading charts must fit too."""
    leading, further = _drawn(charts, key, room) if room >= LEAST_CHART_BYTES else ([], [])
    while sum(map(_chart_bytes, leading)) > room:
        leading.pop()
    return leading, further


def _drawn(charts: Iterator[Chart], key: str, room: int) -> tuple[list[Drawn], list[Drawn]]:
    """The leading charts, and as many further ones as there is room for."""
    leading: list[Drawn] = []
    further: list[Drawn] = []
    for chart in charts:
        drawn = Drawn(chart, svg.drawing(chart, key))
        room -= _chart_bytes(drawn)
        if room < 0 and chart.place:
            break
        (further if chart.place else leading).append(drawn)
    return leading, sorted(further, key=lambda drawn: drawn.chart.place or ())


def _filled(listing: Listing, room: int, sure: int = OPEN_ROWS) -> dict[str, Any]:
    """The first `sure` rows, and as many more as there is room for."""
    rows, spent = list(islice(listing.rows, sure)), 0
    for row in listing.rows:
        size = len(escape("".join(row)).encode()) + 6 * len(row) + 30 * bool(listing.badges)
        if spent + size > room:
            break
        rows.append(row)
        spent += size
    first, more = rows[:OPEN_ROWS], rows[OPEN_ROWS:]
    return {"listing": listing, "first": first, "more": more, "missing": listing.count - len(rows), "bytes": spent}


def _facts(view: View) -> list[tuple[str, str]]:
    """What the rest of the page does not say already."""
    outcome = view.outcome
    if isinstance(outcome, ResultData):
        said = ("Planned", "Budget", "Change", "Cancelled", "Estimate", "Penalties", "Rule", "Rules")
        return [(label, text) for label, text in summary.facts(outcome) if label not in said]
    facts = [("Time", f"{outcome.seconds:.2f} s{summary.STOPPED[outcome.stopped]}")]
    if outcome.change_bound:
        facts.insert(0, ("Least change", f"no plan changes less than {figure(outcome.change_bound)}"))
    return facts


@cache
def _templates() -> Environment:
    loader = PackageLoader("replan.report")
    templates = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters.update(figure=figure, counted=counted)
    templates.globals.update(legend=legend, styles=STYLES, svg=svg, version=__version__)
    return templates
