"""What the charts draw of order."""

import io
from collections import Counter
from dataclasses import replace

import numpy as np

import replan
from replan.app.picture import scene_of
from replan.report import svg
from replan.report.charts import plan_charts
from replan.report.figure import figure_of
from replan.tables.problems.plans import read_plan


def charts(options, plan, old=None, **tables):
    problem = replan.Problem.from_tables(options, **tables)
    problem = replace(problem, change_by="order") if old else problem
    return plan_charts(scene_of(problem, *(each and read_plan(problem, each, "a plan") for each in (plan, old))))


def styles(panel):
    return Counter(mark.style for mark in (*panel.areas, *panel.lines, *panel.dots))


def test_a_project_has_a_row_for_each_item_and_its_crew_below():
    options = {"item": ["dig", "wire", "pour", "done"], "duration": [4, 2, 3, 0], "fitters": [2, 2, 2, 0]}
    links = {"before": ["dig", "dig", "pour"], "after": ["wire", "pour", "done"]}
    rules = [{"rule": "fitters", "per": "moment", "sum": "fitters", "max": 3, "penalty": 1}]
    [chart] = charts(options, {"item": options["item"], "start": [0, 4, 4, 7]}, precedences=links, rules=rules)
    [panel] = chart.panels
    assert [name for _, name in panel.y_ticks] == [*options["item"], "fitters"]
    arrows = {line.tip: line.style for line in panel.lines if line.tip}
    assert arrows == {"dig → wire": "precedence", "dig → pour": "critical link", "pour → done": "critical link"}
    assert [(dot.style, dot.x) for dot in panel.dots] == [("milestone", 7)]
    assert [tuple(area.x) for area in panel.areas if area.style == "over"] == [(4, 6)]
    assert 'data-style="critical"' in svg.drawing(chart, "key")
    figure_of("", [chart]).savefig(io.BytesIO(), format="svg")


def test_setups_pauses_and_slides_have_marks_of_their_own():
    options = {"item": [*"abc"], "resource": [*"xxx"], "duration": [2, 4, 1]}
    tables = {
        "resources": {"resource": [*"xx"], "start": [0, 8], "end": [6, 20]},
        "setups": [{"from": "a", "to": "b", "time": 1}],
    }
    old, new = ({"item": [*"abc"], "resource": [*"xxx"], "start": start} for start in ([0, 3, 9], [1, 4, 0]))
    [chart] = charts(options, new, old, pause=True, **tables)
    after = chart.panels[1]
    assert {area.style: tuple(area.x) for area in after.areas if area.style in ("setup", "pause")} == {
        "setup": (3, 4),
        "pause": (6, 8),
    }
    assert (styles(after)["later"], styles(after)["moved"]) == (2, 1) and chart.title.endswith("1 change, 2 slid")


def test_many_items_are_packed_without_overlap_and_many_links_give_way_to_the_path():
    names, start = [f"t{k}" for k in range(200)], np.arange(200) // 10
    options, links = {"item": names, "duration": [1] * 200}, {"before": names[:-10], "after": names[10:]}
    chart = next(charts(options, {"item": names, "start": start.tolist()}, precedences=links))
    [panel] = chart.panels
    assert len(panel.y_ticks) == 10 and len({(area.x[0], area.low[0]) for area in panel.areas}) == 200
    assert "Of 190 links, only those on the critical path" in chart.caption
    assert (styles(panel)["precedence"], styles(panel)["critical"]) == (0, 20)


def test_linked_items_on_a_shared_resource_have_rows_and_their_bars_name_it():
    options = {"item": [*"abc"], "resource": ["site"] * 3, "duration": [2, 2, 1]}
    tables = {"resources": [{"resource": "site", "capacity": 2}], "precedences": [{"before": "a", "after": "c"}]}
    [chart] = charts(options, {"item": [*"abc"], "resource": ["site"] * 3, "start": [0, 0, 2]}, **tables)
    [panel] = chart.panels
    assert [name for _, name in panel.y_ticks] == [*"abc"] and [area.label for area in panel.areas] == ["site"] * 3
