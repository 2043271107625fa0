"""Seeing a plan, in a browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.app.browsing import middle
from tests.app.files import DAY, HOSTS, LEAK, ROTA, SITES, many

pytestmark = pytest.mark.wide
WHITE, NOW = [255, 255, 255], [122, 47, 181]


def test_a_timeline_has_items_opening_hours_and_the_present_moment(api, planner, visit):
    api.accept(name := planner(DAY), now="2027-03-01T09:00", change_price=1000)
    tab = visit(name)
    hip, knee, hand = tab.walk_to("hip"), tab.walk_to("knee"), tab.walk_to("hand", 1)
    expect(tab.page.locator(".tip")).to_contain_text("South, Mon 1 Mar 09:00\N{EN DASH}10:00")
    tab.press("Escape")
    hour = hip["width"] / 2 + 0.5
    assert knee["x"] == pytest.approx(hip["x"] + 2 * hour, abs=1) and hand["x"] == pytest.approx(hip["x"] + hour, abs=1)
    assert tab.pixel(hand["x"] - 0.5, middle(hip)[1]) == NOW
    after_twelve = knee["x"] + 2.3 * hour
    assert tab.pixel(after_twelve, middle(hip)[1]) != WHITE == tab.pixel(after_twelve, middle(hand)[1])


def test_search_filters_zoom_and_colour(planner, visit):
    tab = visit(planner(DAY))
    hip, knee, eye = tab.walk_to("hip"), tab.walk_to("knee"), tab.walk_to("eye", 1)
    bones, eyes = tab.fill_of(hip), tab.fill_of(eye)
    assert tab.fill_of(knee) == bones != eyes
    tab.field("Colour by").select_option("duration")
    expect(tab.page.locator(".legend button")).to_have_text(["60", "120", "400"])
    assert tab.fill_of(hip) != bones
    bones = tab.fill_of(hip)

    tab.field("Search").fill("KNE")
    tab.sees("1 of 6 items match")
    assert tab.fill_of(knee) == bones != tab.fill_of(hip)
    tab.field("Search").fill("nobody")
    tab.click("Show all")
    tab.click("Zoom in")
    assert tab.walk_to("hip")["width"] == pytest.approx(1.5 * hip["width"], abs=2)
    tab.press("0")
    assert tab.walk_to("hip")["width"] == pytest.approx(hip["width"])

    tab.click("Filter")
    tab.field("Filter: column").select_option("profit")
    tab.field("Filter: sign").select_option("is at least")
    tab.field("Filter: value").fill("700")
    tab.submit("Filter")
    tab.open_tab("Table")
    expect(tab.rows()).to_have_text(["hip", "knee", "spine"])
    tab.click("Remove the filter")
    tab.click("Profit")
    expect(tab.rows()).to_have_text(["toe", "eye", "hand", "knee", "hip", "spine"])


def test_items_say_why_and_limits_say_how_near(planner, visit):
    tab = visit(planner(DAY | {"rules.csv": "rule,per,sum,max\nhours,team,duration,300\n"}))
    tab.point_at("hip")
    tab.click("Why is it here?")
    tab.sees("hip could also go on South at Mon 1 Mar 10:00", tab.card)
    tab.open_tab("Left out")
    expect(tab.panel.locator(".rows b")).to_have_text(["spine", "toe"])
    tab.panel.get_by_text("spine").click()
    tab.click("Why is it left out?")
    tab.sees("spine fits nowhere", tab.card)
    tab.open_tab("Limits")
    tab.sees("900 of 1,000 · 100 left")
    tab.sees("Nearest: 240, against at most 300, for bones")
    expect(tab.page.get_by_role("meter", name="The rule hours")).to_have_attribute("aria-valuenow", "80")


def test_a_rota_is_a_grid_an_assignment_has_bins_and_a_selection_a_table(planner, visit):
    tab = visit(planner(ROTA, reading={"rota": True, "off": ["AL"]}))
    first, second, below = tab.walk_to("2027-03-01 E"), tab.walk_to("2027-03-02 L"), tab.walk_to("2027-03-01 L", 1)
    assert first["y"] == second["y"] < below["y"] and first["x"] == below["x"] < second["x"]
    expect(tab.page.locator(".legend .key")).to_have_text(["E", "L", "N", "away"])

    tab = visit(planner(HOSTS))
    db, web = tab.walk_to("db"), tab.walk_to("web")
    assert db["width"] == pytest.approx(3 * web["width"], abs=3) and web["x"] == pytest.approx(
        db["x"] + db["width"], abs=2
    )

    tab = visit(planner(SITES))
    expect(tab.rows()).to_have_text(["bay", "moor", "hill"])
    tab.page.get_by_role("grid", name="Items").focus()
    tab.press("End", "Enter")
    tab.sees("left out", tab.card)


def test_only_what_is_in_view_is_drawn(planner, visit):
    tab = visit(planner(many(5000, 250)))
    assert tab.page.locator(".board canvas").bounding_box()["height"] < 760
    tab.field("Search").fill("job-4999")
    tab.walk_to("job-4999")
    tab.field("Search").fill("")
    tab.open_tab("Table")
    tab.page.get_by_role("grid", name="Items").focus()
    tab.press("End")
    expect(tab.rows().last).to_have_text("job-4999")
    assert tab.rows().count() < 40


def test_light_and_dark_from_a_tablet_to_a_wide_screen(api, planner, visit):
    api.call("PUT", f"planners/{(name := planner(DAY))}/events", {"events": [LEAK]})
    tab = visit(name, scheme="dark")
    tab.click("Find repairs")
    tab.searched()
    corner = tab.page.locator(".board").bounding_box()
    assert max(tab.pixel(corner["x"] + 5, corner["y"] + 5)) < 60
    tab.click("Switch between light and dark")
    tab.page.reload()
    tab.searched()
    assert tab.pixel(corner["x"] + 5, corner["y"] + 5) == WHITE
    for width, height in ((768, 1024), (1024, 768), (2560, 1440)):
        tab.page.set_viewport_size({"width": width, "height": height})
        for control in ("Say what happened", "Zoom in", "Accept"):
            expect(tab.button(control)).to_be_in_viewport(ratio=1)
        assert tab.page.evaluate("document.documentElement.scrollWidth") == width
        assert tab.page.locator(".board").bounding_box()["height"] > height / 3


def test_names_stay_text_and_reach_the_right_row(api, visit):
    names = ['<img src=x onerror="document.title=1">', 'a=1;b|c "d"', "手術室 {x}"]
    cells = ['"' + name.replace('"', '""') + '"' for name in names]
    table = "item,resource,start,end,<b>note</b>\n" + "".join(
        f"{cell},<i>room</i>,{k},{k + 1},{cell}\n" for k, cell in enumerate(cells)
    )
    tab = visit(api.planner({"options.csv": table, "plan.csv": table}, "a & b #1 %"))
    for name in names:
        tab.point_at(name)
        tab.click("Cancel it") if name != names[-1] else tab.press("Escape")
        tab.searched()
    expect(tab.events).to_have_text([re.compile(f"^{re.escape(name)} is cancelled") for name in names[:2]])
    tab.accept(2, names[0])
    tab.open_tab("History")
    tab.open_tab("Table")
    expect(tab.rows()).to_have_text(names[2:])
    assert tab.page.locator("main img, main i:not([class])").count() == 0 and tab.page.title() == "a & b #1 % · replan"
