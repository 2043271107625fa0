from dataclasses import replace

import pytest

import replan
from replan.report import page as pages
from replan.report.charts import plan_charts
from tests.report.outcomes import ODD_NAMES, Page, frontier_of, named_update, page_of, result_of, selections

KINDS = ["schedule", "assign", "select", "cover", "tree"]


@pytest.mark.parametrize("kind", KINDS)
def test_names_stay_text_and_each_change_is_marked(kind, tmp_path):
    result = named_update(kind, ODD_NAMES)
    page = page_of(result, tmp_path)
    assert result.kind == kind and str(result).splitlines()[0] in page.texts
    assert not {"script", "img", "iframe", "a"} & {tag for tag, _ in page.tags}
    assert [a["href"] for _, a in page.tags if {"href", "src"} & a.keys()] == ["data:,"]
    for change in result.changes:
        assert change["item"] in page.texts
        assert any(tip.startswith(change["item"]) for tip in page.tips[change["change"]])


def test_long_names_are_cut_and_control_codes_spelt_out(tmp_path):
    page = page_of(named_update("schedule", ["a\x07\u202eb", "手術室", "x" * 50_000 + "end"]), tmp_path)
    assert "a\\x07\\u202eb" in page.texts and "手術室" in page.texts
    assert any(text.endswith("xend") for text in page.texts) and max(map(len, page.texts)) < 200


def test_forced_changes_and_prices_are_shown(tmp_path):
    [result] = selections([2])
    changes = [
        {**change, "forced": k == 0, "cause": None if k else "it is required"}
        for k, change in enumerate(result.changes)
    ]
    page = page_of(replace(result, changes=changes, prices={"cost": 2.5}), tmp_path)
    assert {"forced: it is required", "chosen"} <= set(page.texts) and "one more would earn about 2.5" in page.text
    assert "would earn" not in page_of(replace(result, prices={"cost": None}), tmp_path).text


def test_a_frontier_shows_its_points_and_the_plan_of_each(tmp_path):
    page = page_of(frontier_of(selections([0, 2, 8]), knee=1), tmp_path)
    assert "a change of 2 wins 75% of the profit" in page.text
    assert page.tips["knee"] == ["change 2, profit 384, bound 385"] and len(page.tips["point"]) == 2
    assert len(page.tips["added"]) == 2 + 8 and "510" in page.texts
    assert ["checked" in attributes for tag, attributes in page.tags if tag == "input"] == [False, True, False]


def test_a_notebook_shows_only_the_plan_at_the_knee():
    page = Page(frontier_of(selections([0, 2, 8]), knee=1)._repr_html_())
    assert len(page.tips["added"]) == 2 and "input" not in dict(page.tags)


def test_the_points_of_a_frontier_share_a_bounded_room(monkeypatch):
    result = large_update("schedule", 300, 5)
    alone = len(pages.page(result._view()))
    monkeypatch.setattr(pages, "POINTS_BYTES", 100_000)
    html = pages.page(frontier_of([replace(result, change=k, profit=k) for k in range(1, 11)], knee=0)._view())
    assert len(html) < alone + 150_000 and b"frontier.points[9].changes</code> has them all" in html
    assert b"no room here for this plan's charts" in html


def test_now_is_marked_if_the_chart_reaches_it():
    rows = [{"item": k, "start": k, "duration": 1} for k in range(4)]
    scene = result_of(replan.Problem.from_tables(rows), rows, rows)._scene
    for now, marks in ((2.5, [2.5, 2.5]), (-1, []), (9, [])):
        [chart] = plan_charts(replace(scene, problem=replace(scene.problem, now=now)))
        assert [line.x[0] for panel in chart.panels for line in panel.lines if line.style == "now"] == marks
        assert f"Now is {now}" in chart.caption


def test_a_plan_is_marked_on_a_frontier(tmp_path):
    page = page_of(*selections([3]), tmp_path, frontier=frontier_of(selections([0, 2, 8]), knee=1))
    assert page.tips["this"] == ["change 3, profit 448"] and len(page.tips["added"]) == 3


def test_no_plan_and_an_empty_plan_have_pages(tmp_path):
    [empty] = selections([0])
    none = replace(empty, status="infeasible", plan=None, profit=None, bound=None, notes=["a < b"], _scene=None)
    assert {"No plan is possible", "a < b"} <= set(page_of(none, tmp_path).texts) and none.steps is None
    assert "x, y" in page_of(replace(none, clash={"items": ["x", "y"], "limits": []}), tmp_path).texts
    assert "No plan is possible" in page_of(frontier_of([], None), tmp_path).texts
    assert "0 added, 0 moved, 0 dropped" in page_of(frontier_of([empty], 0), tmp_path).texts


def test_bad_arguments_write_nothing(tmp_path):
    [result] = selections([1])
    with pytest.raises(replan.InputError, match=r"must end in \.html"):
        result.write_report(tmp_path / "page.csv")
    with pytest.raises(replan.InputError, match="not list"):
        result.write_report(tmp_path / "page.html", frontier=[])
    assert not list(tmp_path.iterdir())


def test_a_notebook_gets_a_fragment_with_ids_of_its_own():
    result = named_update("assign", ["a", "b", "c"])
    first, second = (Page(result._repr_html_()) for _ in range(2))
    assert first.tags[0][0] == "div" and "mathjax_ignore" in first.tags[0][1]["class"] and "moved" in first.tips
    ids = [{attributes["id"] for _, attributes in page.tags if "id" in attributes} for page in (first, second)]
    assert ids[0] and not ids[0] & ids[1]


def only_panel(options, new, **tables):
    [chart] = plan_charts(result_of(replan.Problem.from_tables(options, **tables), None, new)._scene)
    return chart.panels[0]


def test_the_axis_has_local_dates_and_skips_the_night():
    def at(day, hour):
        return f"2027-03-0{day}T{hour:02}:00+05:30"

    hours = [{"resource": "a", "start": at(day, 8), "end": at(day, 16)} for day in (1, 2)]
    hours.append({"resource": "b", "start": at(1, 8), "end": at(1, 16)})
    new = [{"item": day, "resource": "a", "start": at(day, 9)} for day in (1, 2)]
    panel = only_panel({"item": [1, 2], "duration": [60, 60]}, new, resources=hours)
    assert panel.x_range[1] - panel.x_range[0] == 16 * 3600
    days = {label: (x - panel.x_range[0]) / 3600 for x, label in panel.x_ticks if "\n" in label}
    assert days == {"08:00\nMon 1 Mar": 0, "08:00\nTue 2 Mar": 8}
    [closed] = [area for area in panel.areas if area.style == "closed"]
    assert closed.low == (1,) and closed.x == (panel.x_range[0] + 8 * 3600, panel.x_range[1])


@pytest.mark.parametrize(
    ("start", "duration", "title"),
    [
        (1e15 - 5, 1, "Time 999,999,999,999,995 to 999,999,999,999,996"),
        (0.1, 0.2, "Time 0.1 to 0.3"),
        ("23:00", 120, "23:00 to 25:00"),
        ("2027-12-31T23:00", 90, "Fri 31 Dec 2027 23:00 to Sat 1 Jan 2028 00:30"),
    ],
)
def test_times_are_spelt_as_they_were_given(start, duration, title):
    rows = [{"item": "a", "start": start, "duration": duration}]
    [chart] = plan_charts(result_of(replan.Problem.from_tables(rows), None, rows)._scene)
    assert chart.title == f"{title}: 1 item" and chart.panels[0].x_ticks


def test_demands_are_piled_up_to_the_capacity():
    options = {"item": ["a", "b"], "start": ["08:00", "09:00"], "end": ["10:00", "11:00"], "demand": [1, 3]}
    new = [{"item": item, "resource": "r", "start": start} for item, start in zip(options["item"], options["start"])]
    panel = only_panel(options, new, resources=[{"resource": "r", "capacity": 4}])
    (a, b), [full] = panel.areas, [line.y[0] for line in panel.lines if line.style == "capacity"]
    assert b.low == [a.high[0], a.low[0]] and b.high[0] == pytest.approx(full)


def test_load_bars_show_an_overload_and_a_resource_that_is_gone(tmp_path):
    problem = replan.Problem.from_tables({"item": [*"xyz"], "ram": [6, 6, 1]}, resources=[{"resource": "a", "ram": 10}])
    old = {"item": [*"xyz"], "resource": [*"aab"]}
    page = page_of(result_of(problem, old, {"item": [*"xz"], "resource": [*"aa"]}), tmp_path)
    assert {"120% !", "70%", "b (gone)", "2 steps in 2 waves, with no parking and no stop"} <= set(page.texts)


def large_update(kind, count, lanes):
    """Every item moves to the next resource, and has a name that takes much room."""
    names, hosts = [f"{'<手&' * 30}{k}" for k in range(count)], [f"r{k}" for k in range(lanes)]
    own, shared = (
        ({"duration": [1] * count}, {}) if kind == "schedule" else ({"ram": [1] * count}, {"ram": [1e6] * lanes})
    )
    problem = replan.Problem.from_tables({"item": names, **own}, resources={"resource": hosts, **shared})
    starts = [k // lanes for k in range(count)]
    old, new = (
        {"item": names, "resource": [hosts[(k + s) % lanes] for k in range(count)], "start": starts} for s in (0, 1)
    )
    return result_of(problem, old, new)


@pytest.mark.parametrize(("kind", "lanes"), [("schedule", 50), ("assign", 5000)])
@pytest.mark.wide
def test_ten_thousand_items_stay_under_five_megabytes(kind, lanes):
    html = pages.page(large_update(kind, 10_000, lanes)._view())
    assert len(html) < 5_000_000 and b"Overview" in html and b"--changes FILE</code> has them all" in html


def test_the_parts_of_a_large_schedule_hold_every_item_and_the_busiest_leads():
    problem = replan.Problem.from_tables({"item": range(400), "duration": [1] * 400})
    new = [{"item": k, "start": k} for k in range(400)]
    overview, *parts = plan_charts(result_of(problem, new[:300] + new[303:], new)._scene)
    assert sum(int(area.label or 0) for area in overview.panels[0].areas) == 3
    assert parts[0].title.endswith("3 changes") and parts[0].further == len(parts) - 1
    assert {area.label for part in parts for area in part.panels[1].areas} == set(map(str, range(400)))
