"""The page: one file, with no script and nothing to fetch. Its size is bounded, whatever the plan's."""

import secrets
from collections.abc import Iterator
from functools import cache
from html import escape
from itertools import islice
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from replan.model.result import ResultData
from replan.model.version import __version__
from replan.report import listings, summary, svg
from replan.report.charts.labels import short
from replan.report.charts.parts import Chart
from replan.report.charts.styles import STYLES, legend
from replan.report.listings import Listing
from replan.report.text import other_notes
from replan.report.view import View
from replan.report.wording import counted, figure
from replan.steps import held_only_at_end, steps_of

CHART_BYTES, TABLE_BYTES = 2_700_000, 750_000
"""Further charts, and further rows of each table, are added until they take this much."""
LEGEND_BYTES = 2500
OPEN_ROWS, MOST_NOTES = 30, 50
MOST_STEPS = 10_000
"""With more changes than this, the page does not wait for their steps to be worked out."""


class Drawn(NamedTuple):
    chart: Chart
    svg: Markup


def page(view: View) -> bytes:
    return _render("page.html", view, "replan", CHART_BYTES, TABLE_BYTES).encode()


def fragment(view: View) -> str:
    """For a notebook: what the page shows without a click."""
    return _render("report.html", view, f"replan-{secrets.token_hex(4)}", 0, 0)


def _render(name: str, view: View, key: str, chart_bytes: int, table_bytes: int) -> str:
    template, curve = _templates().get_template(name), view.curve()
    leading, further = _drawn(view.charts(), key, chart_bytes)
    clash = view.outcome.clash or {}
    prices = view.outcome.prices if isinstance(view.outcome, ResultData) else {}
    budgets = view.chosen.budgets if view.chosen else {}
    return template.render(
        view=view,
        key=key,
        warnings=[short(warning, 2000) for warning in view.outcome.warnings[:MOST_NOTES]],
        notes=[short(note, 2000) for note in other_notes(view.outcome)[:MOST_NOTES]],
        clash={sort: short(", ".join(names), 2000) for sort, names in clash.items() if names},
        curve=Drawn(curve, svg.drawing(curve, key)) if curve else None,
        points=_filled(listings.points_listing(view.frontier), TABLE_BYTES) if view.frontier and curve else None,
        leading=leading,
        further=further,
        budgets=[
            {"name": short(name), "price": summary.price_remark(view.outcome, prices.get(name)), **row}
            for name, row in budgets.items()
        ],
        tables=[_filled(listing, table_bytes // 10) for listing in _rule_listings(view)]
        + [_filled(listing, table_bytes) for listing in _listings(view)],
        facts=_facts(view),
    )


def _rule_listings(view: View) -> Iterator[Listing]:
    if (chosen := view.chosen) and chosen.rules:
        whole = "--json" if chosen is view.outcome else "frontier.knee.rules"
        yield from listings.rules_listings(chosen.rules, chosen.penalty or 0, whole)


def _listings(view: View) -> Iterator[Listing]:
    chosen, scene = view.chosen, view.scene
    if chosen is None or scene is None:
        return
    if chosen.changes:
        whole = "--changes FILE" if chosen is view.outcome else "frontier.knee.changes"
        yield listings.changes_listing(chosen.changes, whole)
    elif chosen.plan:
        yield listings.plan_listing(chosen.plan)
    if len(chosen.changes or ()) <= MOST_STEPS and (steps := steps_of(scene)):
        yield listings.steps_listing(steps, held_only_at_end(scene.problem))


def _drawn(charts: Iterator[Chart], key: str, room: int) -> tuple[list[Drawn], list[Drawn]]:
    """The leading charts, and as many further ones as there is room for."""
    leading: list[Drawn] = []
    further: list[Drawn] = []
    for chart in charts:
        drawn = Drawn(chart, svg.drawing(chart, key))
        room -= len(drawn.svg.encode()) + LEGEND_BYTES
        if room < 0 and chart.place:
            break
        (further if chart.place else leading).append(drawn)
    return leading, sorted(further, key=lambda drawn: drawn.chart.place or ())


def _filled(listing: Listing, room: int) -> dict[str, Any]:
    first, more = list(islice(listing.rows, OPEN_ROWS)), []
    for row in listing.rows:
        if (room := room - len(escape("".join(row)).encode()) - 6 * len(row) - 30 * bool(listing.badges)) < 0:
            break
        more.append(row)
    return {"listing": listing, "first": first, "more": more, "missing": listing.count - len(first) - len(more)}


def _facts(view: View) -> list[tuple[str, str]]:
    """What the rest of the page does not say already."""
    outcome = view.outcome
    if isinstance(outcome, ResultData):
        said = ("Planned", "Budget", "Change", "Penalties", "Rule", "Rules")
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
